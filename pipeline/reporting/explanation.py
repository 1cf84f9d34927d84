"""Why one account is where it is: its rows of accounts.parquet, tonight and on earlier nights."""

import contextlib
import decimal
import difflib
from collections.abc import Callable, Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from riftline.errors import InputError
from riftline.reporting.labels import Labels
from riftline.results.entries import conflicts_of, id_texts, ids_as_text, side_labels
from riftline.results.explanations import (
    ACCOUNTS_FILE,
    KINDS,
    EarlierNight,
    Explanation,
    Partner,
    Standing,
    Ties,
)
from riftline.results.records import Summary
from riftline.results.roles import item_name
from riftline.storage.conversions import from_text
from riftline.storage.exports.values import arrays
from riftline.storage.exports.values.accounts import folded
from riftline.storage.location import Location
from riftline.storage.sorted_tables import open_sorted, rows_with

_NIGHTS = 7  # each costs a few requests
_SUGGESTED, _COMPARED = 5, 2000


def explain(
    out: Location,
    summary: Summary,
    account: str,
    labels: Labels | None,
    open_run: Callable[[Location], Summary],
) -> Explanation:
    """Explain the account of this id or, failing that, of this name."""
    if ACCOUNTS_FILE not in summary.get("outputs", {}):
        raise InputError(
            f"{out} has no {ACCOUNTS_FILE}, which a run with --find conflicts writes. "
            f"Run the export or {out / 'graph.zarr'} into a new --out."
        )
    node, standings = account, _standings(out, summary, account)
    if not standings and (other := _meant(out, summary, account, labels)) is not None:
        node, standings = other, _standings(out, summary, other)
    if not standings:
        near = _near_matches(account, out, labels)
        cure = f"Did you mean {' or '.join(map(repr, near))}?" if near else "Give its id or name."
        raise InputError(f"{out} has no account {account!r} with a tie. {cure}")
    partners = [partner for standing in standings for partner in standing["partners"]]
    names = labels.names_of([node, *(p["node"] for p in partners)], warns=False) if labels else {}
    for partner in partners:
        partner["name"] = names.get(partner["node"])
    return Explanation(
        node=node,
        name=names.get(node),
        votes="items" in summary["graph"],
        standings=standings,
        earlier=list(_earlier(out, summary, node, open_run)),
    )


def _meant(out: Location, summary: Summary, account: str, labels: Labels | None) -> str | None:
    """Return the id that has this name, or else the id that --fold-ids made of it."""
    wanted = from_text(account).cast(pa.large_string())
    if labels:
        names = arrays.plain(labels.names)
        is_named = pc.equal(names, wanted[0])
        if not is_named.true_count:
            is_named = pc.equal(folded(names), folded(wanted)[0])
        ids = sorted(set(labels.ids.filter(is_named).to_pylist()))
        if len(ids) > 1:
            raise InputError(
                f"{len(ids):,} accounts of {out} are called {account!r}. Give one's id, such as "
                f"{' or '.join(map(repr, ids[:_SUGGESTED]))}."
            )
        if ids:
            return str(ids[0])
    return folded(wanted)[0].as_py() if summary["options"].get("fold_ids") else None


def _near_matches(account: str, out: Location, labels: Labels | None) -> list[str]:
    """Compare closely only those ids and names that hold the text, or share one of its ends."""
    from riftline.storage.store.graph_store import GraphStore  # Zarr is slow to load

    ids = GraphStore.open(out / "graph.zarr").read_ids().accounts
    columns = [
        ids_as_text(pa.chunked_array([ids.drop_null()])),
        *([labels.names] if labels else []),
    ]
    texts = arrays.joined([arrays.plain(each) for each in columns], pa.large_string())
    wanted, half = account.lower(), max(1, len(account) // 2)
    found = texts[-_COMPARED:].to_pylist()  # the best connected, or all of a small graph
    if len(texts) > _COMPARED:
        lowered = pc.utf8_lower(texts)
        for part in (wanted, wanted[:-1], wanted[:half], wanted[half:]):
            found += texts.filter(pc.match_substring(lowered, part))[-_COMPARED:].to_pylist()
    spellings = {text.lower(): text for text in found}
    close = difflib.get_close_matches(wanted, spellings, _SUGGESTED)
    holding = [text for text in spellings if wanted in text]
    return [spellings[text] for text in dict.fromkeys(close + holding)][:_SUGGESTED]


def _earlier(
    out: Location, summary: Summary, node: str, open_run: Callable[[Location], Summary]
) -> Iterator[EarlierNight]:
    """Follow --previous back, as far as the runs are still there."""
    seen, settings = {out.url}, out.options
    for _ in range(_NIGHTS):
        if "changes" not in summary or not summary["changes"]["graph"]:
            return
        recorded = summary["changes"]["previous"]
        # Nights that were moved or copied together still lie side by side.
        beside = f"{out.url.rpartition('/')[0]}/{recorded.rpartition('/')[2]}"
        for url in (recorded, beside):
            with contextlib.suppress(InputError, PermissionError):
                place = Location(url, settings)
                if url not in seen and ACCOUNTS_FILE in (was := open_run(place)).get("outputs", {}):
                    break
        else:
            return
        out, summary = place, was
        seen.add(out.url)
        yield EarlierNight(out=str(out), standings=_standings(out, summary, node))


def _standings(out: Location, summary: Summary, node: str) -> list[Standing]:
    try:
        with open_sorted(out / ACCOUNTS_FILE) as file:
            keys = _as_ids(node, file.schema_arrow.types[0])
            rows = [row for key in keys for row in rows_with(file, key).to_pylist()]
    except (FileNotFoundError, pa.ArrowInvalid):
        raise InputError(
            f"{out / ACCOUNTS_FILE} is missing or damaged. Run the job into a new --out."
        ) from None
    return [_standing(row, summary) for row in rows]


def _as_ids(text: str, kind: pa.DataType) -> list[Any]:
    """Return the ids of this type that are shown as this text."""
    ids: list[Any] = [text] if kind in arrays.STRINGS else []
    with contextlib.suppress(ValueError, decimal.InvalidOperation):
        if pa.types.is_integer(kind):
            ids = [int(text)]
        elif pa.types.is_decimal(kind):
            ids = [number] if (number := decimal.Decimal(text)).is_finite() else []
        elif not ids:
            ids.append(text.encode())
            ids.append(bytes.fromhex(text))
    return [each for each, shown in zip(ids, id_texts(ids), strict=True) if shown == text]


def _standing(row: dict[str, Any], summary: Summary) -> Standing:
    conflict = next((each for each in conflicts_of(summary) if each["rank"] == row["rank"]), None)
    letters = side_labels(conflict) if conflict else []
    ties = []
    for side, letter in enumerate([*letters, None]):
        for kind in (kind for kind in KINDS if kind in row and row[kind][side]):
            ties.append(Ties(side=letter, kind=kind, count=row[kind][side]))
            if f"{kind}_out" in row:
                ties[-1]["outgoing"] = row[f"{kind}_out"][side]
                ties[-1]["incoming"] = row[f"{kind}_in"][side]
    nodes = id_texts(row["partners"])
    if "items" in summary["graph"]:
        nodes = list(map(item_name, nodes))
    partners = zip(nodes, row["partner_signs"], row["partner_points_to"], strict=True)
    return Standing(
        rank=row["rank"] or None,
        group_id=conflict.get("group_id") if conflict else None,
        side=None if row["side"] is None else letters[row["side"]],
        faction=row["faction"],
        confidence=row["confidence"],
        reason=row["reason"],
        ties=ties,
        partners=[
            Partner(node=n, name=None, sign=s, points_to=letters[to]) for n, s, to in partners
        ],
    )
