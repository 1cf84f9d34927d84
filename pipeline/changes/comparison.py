"""What changed between two runs. docs/changes.md has the rules and the fields."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Final, NamedTuple

import pyarrow as pa

from riftline.changes.ledger import Comparability, Ledger
from riftline.changes.matching import Roster, line_up, match_groups, match_sides
from riftline.changes.night import (
    Identity,
    Night,
    Snapshot,
    is_conflict,
    open_night,
    own_identities,
)
from riftline.changes.noise import index_change, is_faint, stands_out
from riftline.changes.settings import REDEFINED, caveats, other_settings, requests_of
from riftline.results.entries import conflicts_run, request_of
from riftline.results.records import ChangesRecord, Request, Summary
from riftline.storage.location import Location

_GRAPH_FIGURES: Final = ("nodes", "edges", "negative_edges")
# A plain conflict that is back after this many runs has flared up again, and is news. After fewer,
# it may only have slipped under the test's level.
_LONG_ABSENCE = 7


@dataclass(frozen=True)
class Changes:
    """`summary` is what summary.json holds as `changes`; `members` is changes.parquet."""

    summary: dict[str, Any]
    members: pa.Table


class Comparison(NamedTuple):
    changes: ChangesRecord
    moves: pa.Table
    identities: list[Identity]  # of the new night's groups
    earlier: dict[str, Snapshot]  # last night's conflicts and the dormant ones, by `group_id`


def diff(
    old: str | os.PathLike[str],
    new: str | os.PathLike[str],
    storage_options: Mapping[str, Any] | None = None,
) -> Changes:
    """Return what changed between two finished runs, as `riftline diff` does.

    The result has `summary`, which is what summary.json holds as `changes`, and `members`, the
    Arrow table of changes.parquet.

    Args:
        old: The output folder of the earlier run.
        new: That of the later run.
        storage_options: The keywords of the store's fsspec filesystem, as for `run`.

    Raises:
        InputError: Either run is missing.
    """
    places = [Location.parse(each, storage_options) for each in (old, new)]
    comparison = compare(str(places[0]), *map(open_night, places))
    return Changes(dict(comparison.changes), comparison.moves)


def compare(previous: str, old: Night, new: Night) -> Comparison:
    was, now = old.summary, new.summary
    earlier = [*old.groups, *old.dormant]
    nodes, before, after = line_up(earlier, new.groups, like=new.members)
    old_identities = own_identities(earlier)
    identities = own_identities(new.groups, (each.group_id for each in old_identities))
    matches, old_with_kin, new_with_kin = match_groups(before, after)
    ledger = Ledger(nodes)

    for index, roster in enumerate(after):
        comparability, match = _comparability(was, now, roster.entry), matches.get(index)
        if match is None:
            is_real = _is_news(roster, was, index in new_with_kin)
            missed = 0
        else:
            last, known = before[match.old], old_identities[match.old]
            if not (missed := last.seen.missed):
                identities[index] = ledger.continued(
                    last, known, roster, match.overlap, comparability
                )
                continue
            labels = match_sides(known.side_labels, last, roster)
            identities[index] = known._replace(side_labels=labels)
            is_real = missed >= _LONG_ABSENCE and not is_faint(roster.entry)
        if request_of(roster.entry) in requests_of(was):
            ledger.appeared(roster, identities[index], is_real and all(comparability), missed)

    continued = {match.old for match in matches.values()}
    for index, roster in enumerate(before[: len(was["results"])]):
        if index not in continued and request_of(roster.entry) in requests_of(now):
            is_real = _is_news(roster, now, index in old_with_kin) and not _flickers(roster, was)
            is_real = is_real and all(_comparability(was, now, roster.entry))
            ledger.vanished(roster, old_identities[index], is_real)

    conflicts = {
        identity.group_id: seen._replace(entry={**seen.entry, "side_labels": identity.side_labels})
        for seen, identity in zip(earlier, old_identities, strict=True)
        if is_conflict(seen.entry)
    }
    changes = _record(previous, was, now, ledger)
    return Comparison(changes, pa.concat_tables(ledger.tables), identities, conflicts)


def _record(previous: str, was: Summary, now: Summary, ledger: Ledger) -> ChangesRecord:
    facts = conflicts_run(now)
    is_same_question = facts and set(other_settings(was, now, facts)) <= {REDEFINED}
    for group in ledger.groups:
        group["other_settings"] = other_settings(was, now, group)
    return ChangesRecord(
        previous=previous,
        note=caveats(was, now),
        graph={
            n: {"previous": was["graph"][n], "current": now["graph"][n]} for n in _GRAPH_FIGURES
        },
        groups=ledger.groups,
        index=index_change(was, now) if is_same_question else None,
    )


def _comparability(was: Summary, now: Summary, request: Request) -> Comparability:
    return Comparability(not other_settings(was, now, request), was["graph"] != now["graph"])


def _is_news(group: Roster, other_night: Summary, has_kin: bool) -> bool:
    """Of a group that the other night lacks. A conflict has passed a test, so it needs no peer."""
    if is_conflict(group.entry):
        return not has_kin
    return stands_out(group.entry, other_night["results"], has_kin)


def _flickers(group: Roster, night: Summary) -> bool:
    if not is_conflict(group.entry):
        return False
    has_returned = "memory" in night and group.entry["group_id"] in night["memory"]["returned"]
    return has_returned or is_faint(group.entry)
