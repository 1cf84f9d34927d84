"""report.html: one file that needs no network. This module gathers what templates/ shows."""

import base64
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from importlib import resources
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from markupsafe import Markup

from riftline.analyses.accounts import find_members
from riftline.analyses.supports import supports_by_node
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int32s
from riftline.options import TRIANGLE_TYPES, Options, flag
from riftline.partitioning.stages.encoding import positions_in
from riftline.reporting import charts, drawings
from riftline.reporting.hierarchy import outlines
from riftline.reporting.labels import Labels
from riftline.reporting.rendering import environment
from riftline.reporting.verdict import judge
from riftline.reporting.wording import printable, shortened
from riftline.results.entries import id_texts, member_spans, request_of, side_labels
from riftline.results.records import (
    GroupRecord,
    Summary,
)
from riftline.results.roles import node_texts
from riftline.storage.conversions import to_arrow, to_numpy
from riftline.storage.location import hide_url_secrets

# These trade what the page shows against its size, which has to suit an e-mail attachment.
MAX_BYTES = 2_900_000
_GROUPS_LISTED = 200
_MEMBERS_LISTED = 150
_ACCOUNTS_IN_CONFLICT = 10
_OPTION_LENGTH = 300


class _Budget(NamedTuple):
    groups: int  # that get pictures and members
    name_length: int


# Tried in turn until the page fits. The last fits whatever the names are.
_BUDGETS = (_Budget(40, 600), _Budget(30, 80), _Budget(16, 24))


class Member(NamedTuple):
    id: str
    side: int
    net_degree: int


class Card(NamedTuple):
    """One group in full."""

    entry: GroupRecord
    sides: list[str]
    members: dict[int, Member]  # the leading ones, by row
    network: drawings.Network
    matrix: drawings.Matrix


def render_report(
    summary: Summary,
    members: pa.Table,
    workspace: Workspace,
    atoms: pa.Table | None,
    labels: Labels | None,
) -> str:
    verdict, results = judge(summary), summary["results"]
    # Every method's first group comes before any second one.
    by_rank = sorted(range(len(results)), key=lambda index: results[index]["rank"])
    by_rank.sort(key=lambda index: results[index] is not verdict.group)
    cards = _cards(results, by_rank[: _BUDGETS[0].groups], members, workspace)
    in_conflict = _most_pnn_triangles(workspace) if summary["graph"]["triangles"]["pnn"] else []
    names = labels.names_of(list(_ids_shown(summary, cards, in_conflict))) if labels else {}
    context = _own_files() | {
        "summary": summary,
        "verdict": verdict,
        "listed": [results[index] for index in sorted(by_rank[:_GROUPS_LISTED])],
        "in_conflict": in_conflict,
        "outlines": outlines(atoms) if atoms else [],
        "options": _options(summary["options"]),
        "names": names,
        "charts": charts,
    }
    template = environment().get_template("report.html")
    for budget in _BUDGETS:
        page = template.render(
            context,
            cards={_key(card.entry): card for card in cards[: budget.groups]},
            key=_key,
            shown=lambda text, length=budget.name_length: shortened(printable(text), length),
        )
        if len(page.encode()) <= MAX_BYTES:
            break
    return page


def _key(entry: GroupRecord) -> str:
    return f"{entry['analysis']}-{entry['method']}-{entry['rank']}"


def _cards(
    results: Sequence[GroupRecord], chosen: list[int], members: pa.Table, workspace: Workspace
) -> list[Card]:
    if not chosen:
        return []
    if workspace.is_item is None:
        nodes = positions_in(workspace.ids, *members["node"].chunks)  # quicker, for one role
    else:
        nodes = find_members(workspace, members, "members.parquet")
    spans = member_spans(results)
    return [_card(results[i], members[spans[i]], nodes[spans[i]], workspace) for i in chosen]


def _card(entry: GroupRecord, members: pa.Table, nodes: Int32s, workspace: Workspace) -> Card:
    sizes, rng = entry["side_sizes"], workspace.rng(f"report {request_of(entry)}", entry["rank"])
    sides, net_degrees = to_numpy(members["side"]), to_numpy(members["net_degree"])
    rows = drawings.leading_members(sizes, _MEMBERS_LISTED)
    place_in_side = rows - np.searchsorted(sides, sides[rows])
    rows = rows[np.argsort(place_in_side, kind="stable")]
    ids = node_texts(members.take(to_arrow(rows)))
    leading = map(Member, ids, sides[rows].tolist(), net_degrees[rows].tolist())
    return Card(
        entry,
        side_labels(entry),
        dict(zip(rows.tolist(), leading, strict=True)),
        drawings.network(workspace.edges, nodes, sizes, net_degrees),
        drawings.matrix(workspace.edges, nodes, sizes, rng),
    )


def _most_pnn_triangles(workspace: Workspace) -> list[tuple[str, int, float]]:
    """Id, pnn triangles, and their share of its triangles, for the accounts that have most."""
    supports = supports_by_node(workspace)
    pnn = supports[:, TRIANGLE_TYPES.index("pnn")]
    top = np.flatnonzero(pnn)
    top = top[np.argsort(-pnn[top], kind="stable")[:_ACCOUNTS_IN_CONFLICT]]
    ids, shares = id_texts(workspace.ids.take(to_arrow(top))), pnn[top] / supports[top].sum(axis=1)
    return list(zip(ids, pnn[top].tolist(), shares.tolist(), strict=True))


def _ids_shown(
    summary: Summary, cards: list[Card], in_conflict: list[tuple[str, int, float]]
) -> Iterator[str]:
    yield from (member.id for card in cards for member in card.members.values())
    yield from (account for account, _, _ in in_conflict)
    for group in summary["changes"]["groups"] if "changes" in summary else []:
        for accounts in group["examples"].values():
            yield from accounts


def _options(options: Mapping[str, Any]) -> list[tuple[str, str, bool]]:
    """Flag, value, and whether that is the default."""
    defaults = Options()
    rows = []
    for name, value in options.items():
        values = tuple(value) if isinstance(value, list) else value
        text = shortened(printable(hide_url_secrets(_spelled(value))), _OPTION_LENGTH)
        rows.append((flag(name), text, values == getattr(defaults, name, None)))
    return rows


def _spelled(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value in (None, []):
        return "not set"
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _own_files() -> dict[str, Any]:
    """The style sheet and the script, whose hash lets the page forbid every other script."""
    folder = resources.files("riftline.reporting") / "templates"
    style, script = ((folder / name).read_text("utf-8") for name in ("report.css", "report.js"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return {"style": Markup(style), "script": Markup(script), "script_hash": digest}
