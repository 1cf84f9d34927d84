"""report.html: one file that needs no network. This module gathers what templates/ shows."""

import base64
import hashlib
from collections.abc import Iterator, Mapping
from functools import partial
from importlib import resources
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from markupsafe import Markup

from riftline.analyses.supports import supports_by_node
from riftline.analyses.workspace import Workspace
from riftline.explaining.atlas import Atlas
from riftline.options import TRIANGLE_TYPES, Options, flag
from riftline.reporting import account_map, charts
from riftline.reporting import items as items_shown
from riftline.reporting.anonymous import Pseudonyms, without_quotations
from riftline.reporting.cards import SURE, Card, Roster, card_of
from riftline.reporting.conflict_sentences import reading_of
from riftline.reporting.hierarchy import outlines
from riftline.reporting.labels import Labels
from riftline.reporting.overview import survey
from riftline.reporting.rendering import environment
from riftline.reporting.selection import select
from riftline.reporting.topics import topic_section, without_accounts
from riftline.reporting.verdict import judge
from riftline.reporting.wording import printable, shortened
from riftline.results.entries import (
    conflicts_of,
    conflicts_run,
    id_texts,
)
from riftline.results.records import (
    GroupRecord,
    Summary,
)
from riftline.storage.conversions import to_arrow
from riftline.storage.location import Location, hide_url_secrets
from riftline.storage.tables import read_table

# These trade what the page shows against its size, which has to suit an e-mail attachment.
MAX_BYTES, _MAP_BYTES = 2_900_000, 7_000_000
_GROUPS_LISTED = 200
_CONFLICTS_LISTED = 60
_ACCOUNTS_IN_CONFLICT = 10
_OPTION_LENGTH = 300


class _Budget(NamedTuple):
    groups: int  # that get pictures and members
    name_length: int


# Tried in turn until the page fits. The last fits whatever the names are.
_BUDGETS = (_Budget(40, 600), _Budget(30, 80), _Budget(16, 24))


def render_report(
    summary: Summary,
    rosters: list[Roster],
    workspace: Workspace,
    out: Location,
    labels: Labels | None,
    atlas: Atlas | None,
    is_anonymous: bool = False,
) -> str:
    """`out` is the folder that holds the result's other tables."""
    topics = topic_section(summary, out)
    if is_anonymous:
        accounts = workspace.typed_ids.accounts.drop_null()
        summary = without_quotations(summary, accounts, labels)
        topics = topics and without_accounts(topics, summary, accounts, labels)
    verdict, selection, run = judge(summary), select(summary), conflicts_run(summary)
    conflicts, reading = conflicts_of(summary), reading_of(run)
    roster = dict(zip(map(_key, summary["results"]), rosters, strict=True))
    overview = survey(len(workspace.ids), conflicts, [roster[_key(c)].nodes for c in conflicts])
    drawn, all_conflicts = account_map.draw(atlas, workspace) if atlas else None, conflicts
    # Every method's first group comes before any second one, and the tiny ones come last.
    by_rank = sorted(conflicts + selection.groups, key=lambda entry: entry["rank"]) + selection.tiny
    by_rank.sort(key=lambda entry: entry is not verdict.group)
    cards = [
        card_of(entry, roster[_key(entry)], workspace, overview)
        for entry in by_rank[: _BUDGETS[0].groups]
    ]
    listed, conflicts = set(map(_key, by_rank[:_GROUPS_LISTED])), conflicts[:_CONFLICTS_LISTED]
    has_pnn = summary["graph"]["triangles"]["pnn"] and reading == "signed"
    in_conflict = _most_pnn_triangles(workspace) if has_pnn else []
    items = _table(out, "items") if conflicts else None
    item_lists = items_shown.item_lists(items, len(conflicts[0]["side_sizes"])) if items else None
    grid = _table(out, "vote_grid") if items else None
    atoms = _table(out, "atoms") if selection.is_signed else None
    ids = [
        *(drawn.ids if drawn else []),
        *_ids_shown(summary, conflicts, cards),
        *(account for account, _, _ in in_conflict),
        *(item_lists.names() if item_lists else []),
        *(topics.leaders if topics else []),
    ]
    names = labels.names_of(ids) if labels else {}
    if is_anonymous:
        of_items = item_lists.names() if item_lists else []
        of_items += drawn.ids[drawn.shown :] if drawn else []
        names = Pseudonyms({each: names.get(each, each) for each in of_items})
    context = _own_files() | {
        "summary": summary,
        "verdict": verdict,
        "selection": selection,
        "conflicts_run": run,
        "reading": reading,
        "conflicts": conflicts,
        "sure": {_key(each): roster[_key(each)].sure for each in conflicts},
        "SURE": SURE,
        "map": drawn,
        "topics": topics,
        "tones": account_map.tones(all_conflicts),
        "is_anonymous": is_anonymous,
        "item_lists": item_lists,
        "grid": items_shown.grid(grid) if grid else None,
        "listed": [entry for entry in selection.groups if _key(entry) in listed],
        "tiny": [entry for entry in selection.tiny if _key(entry) in listed],
        "in_conflict": in_conflict,
        "outlines": outlines(atoms) if atoms else [],
        "options": _options(summary["options"]),
        "names": names,
        "charts": charts,
    }
    template = environment().get_template("report.html")
    for budget in _BUDGETS:
        shown = partial(_shown, length=budget.name_length)
        manner = workspace.is_item is not None, is_anonymous, budget is _BUDGETS[-1]
        page = template.render(
            map_data=drawn and account_map.script_data(drawn, all_conflicts, names, shown, *manner),
            **context,
            cards={_key(card.entry): card for card in cards[: budget.groups]},
            key=_key,
            shown=shown,
        )
        if len(page.encode()) <= MAX_BYTES + _MAP_BYTES * bool(drawn):
            break
    return page


def _shown(text: str, length: int) -> str:
    return shortened(printable(text), length)


def _key(entry: GroupRecord) -> str:
    return f"{entry['analysis']}-{entry['method']}-{entry['rank']}"


def _table(out: Location, name: str) -> pa.Table | None:
    table = out / f"{name}.parquet"
    return read_table(table) if table.exists() else None


def _most_pnn_triangles(workspace: Workspace) -> list[tuple[str, int, float]]:
    """Id, pnn triangles, and their share of its triangles, for the accounts that have most."""
    supports = supports_by_node(workspace)
    pnn = supports[:, TRIANGLE_TYPES.index("pnn")]
    top = np.flatnonzero(pnn)
    top = top[np.argsort(-pnn[top], kind="stable")[:_ACCOUNTS_IN_CONFLICT]]
    ids, shares = id_texts(workspace.ids.take(to_arrow(top))), pnn[top] / supports[top].sum(axis=1)
    return list(zip(ids, pnn[top].tolist(), shares.tolist(), strict=True))


def _ids_shown(summary: Summary, conflicts: list[GroupRecord], cards: list[Card]) -> Iterator[str]:
    yield from (member.id for card in cards for member in card.members.values())
    for conflict in conflicts:
        yield from chain(*conflict["leaders"], conflict["bridges"])
        yield from chain(conflict.get("most_attacking", []), conflict.get("most_attacked", []))
    for divide in summary.get("divides", []):
        yield from chain(*divide["leaders"])
    for run in summary["analyses"]:
        yield from run.get("most_shunned", [])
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
    names = "report.css", "map.css", "topics.css", "report.js", "map.js", "topics.js"
    texts = [(folder / name).read_text("utf-8") for name in names]
    style, script = "".join(texts[:3]), "".join(texts[3:])
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return {"style": Markup(style), "script": Markup(script), "script_hash": digest}
