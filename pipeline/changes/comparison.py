"""What changed between two runs. docs/changes.md has the rules and the fields."""

import contextlib
import hashlib
import itertools
import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Final, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.changes.matching import Roster, match_groups, match_sides
from riftline.changes.night import Night, Previous, open_night
from riftline.kernels.arrays import Int8s, Int32s, Int64s
from riftline.options import flag
from riftline.results.entries import (
    id_texts,
    ids_as_text,
    member_spans,
    request_of,
    side_labels,
)
from riftline.results.records import (
    BeforeAndAfter,
    ChangesRecord,
    Figure,
    GroupChange,
    GroupRecord,
    GroupStatus,
    MoveKind,
    Summary,
)
from riftline.results.roles import IS_ITEM, item_rows, node_texts
from riftline.storage.conversions import from_text, repeat_text, table_of, to_arrow, to_numpy
from riftline.storage.location import Location

MOVES: tuple[MoveKind, ...] = ("joined", "left", "switched")
_GRAPH_FIGURES: Final = ("nodes", "edges", "negative_edges")
_SCORES: tuple[Figure, ...] = (
    "objective", "nodes", "edges", "frustrated_edges", "polarity", "agreement_ratio",
    "cohesiveness", "divisiveness", "edge_ratio", "dichotomy", "relative_3_balance",
    "random_walk_controversy", "average_degree", "proximity", "distance",
)  # fmt: skip
_EXAMPLES = 10  # accounts named in the summary for each kind of move
_MEMBERS_HASHED = 64

log = logging.getLogger("riftline")


@dataclass(frozen=True)
class Changes:
    """`summary` is what summary.json holds as `changes`; `members` is changes.parquet."""

    summary: dict[str, Any]
    members: pa.Table


class _Identity(NamedTuple):
    group_id: str
    side_labels: list[str]


class _Move(NamedTuple):
    """Members who made one kind of move, with their side label before and after."""

    rows: Int64s
    before: pa.Array
    after: pa.Array


def diff(
    old: str | os.PathLike[str],
    new: str | os.PathLike[str],
    storage_options: Mapping[str, Any] | None = None,
) -> Changes:
    """Compare the finished runs in two output folders, as `riftline diff` does."""
    places = [Location.parse(each, storage_options) for each in (old, new)]
    changes, moved, _ = _compare(str(places[0]), *map(open_night, places))
    return Changes(dict(changes), moved)


def follow(previous: Previous, summary: Summary, members: pa.Table) -> pa.Table | None:
    """Add `changes` and steady identities to tonight's summary, and return who moved."""
    place, old = str(previous.location), previous.night
    if old is None:
        note = f"Nothing was compared with {place}. {previous.problem}"
        log.info("%s", note)
        summary["changes"] = {"previous": place, "note": note, "graph": None, "groups": []}
        identities, moved = _own_identities(Night(summary, members)), None
    else:
        summary["changes"], moved, identities = _compare(place, old, Night(summary, members))
    for entry, identity in zip(summary["results"], identities, strict=True):
        entry["group_id"], entry["side_labels"] = identity
    return moved


def _compare(
    previous: str, old: Night, new: Night
) -> tuple[ChangesRecord, pa.Table, list[_Identity]]:
    ids = _ids_of_both(old.members["node"], new.members["node"])
    accounts, nodes = to_numpy(pc.index_in(ids, pc.unique(ids))), {"node": ids}
    if any(IS_ITEM in night.members.column_names for night in (old, new)):
        is_item = np.r_[item_rows(old.members), item_rows(new.members)]
        nodes[IS_ITEM] = to_arrow(is_item)
        accounts = np.unique(2 * accounts + is_item, return_inverse=True)[1].astype(np.int32)
    before, after = _rosters(old, accounts, 0), _rosters(new, accounts, len(old.members))
    old_identities = _own_identities(old)
    identities = _own_identities(new, taken=[identity.group_id for identity in old_identities])
    matches = match_groups(before, after)
    asked_before, asked_now = _requests(old), _requests(new)
    ledger = _Ledger(table_of(nodes))
    for index, roster in enumerate(after):
        if match := matches.get(index):
            earlier = before[match.old], old_identities[match.old]
            identities[index] = ledger.continued(*earlier, roster, match.overlap)
        elif request_of(roster.entry) in asked_before:
            ledger.appeared(roster, identities[index])
    continued = {match.old for match in matches.values()}
    for index, roster in enumerate(before):
        if index not in continued and request_of(roster.entry) in asked_now:
            ledger.vanished(roster, old_identities[index])
    was, now = old.summary["graph"], new.summary["graph"]
    changes: ChangesRecord = {
        "previous": previous,
        "note": _caveats(old, new),
        "graph": {name: {"previous": was[name], "current": now[name]} for name in _GRAPH_FIGURES},
        "groups": ledger.groups,
    }
    return changes, pa.concat_tables(ledger.tables), identities


class _Ledger:
    """Collects each group's entry in `changes` and its rows of changes.parquet."""

    def __init__(self, nodes: pa.Table) -> None:
        self._nodes = nodes  # of both nights' members
        self.groups: list[GroupChange] = []
        nobody = _Move(np.empty(0, np.int64), _unlabelled(0), _unlabelled(0))
        self.tables = [
            self._rows(dict.fromkeys(("group_id", "analysis", "method"), ""), "", nobody)
        ]

    def continued(self, old: Roster, was: _Identity, new: Roster, overlap: float) -> _Identity:
        position = np.full(len(self._nodes), -1, np.int32)
        position[old.accounts] = np.arange(len(old.accounts))
        earlier = position[new.accounts]
        joined, stayed = np.flatnonzero(earlier < 0), np.flatnonzero(earlier >= 0)
        left = np.delete(np.arange(len(old.accounts)), earlier[stayed])
        sides_before, sides_after = old.sides[earlier[stayed]], new.sides[stayed]
        labels = match_sides(
            was.side_labels, sides_before, sides_after, len(new.entry["side_sizes"])
        )
        crossed = np.not_equal.outer(was.side_labels, labels)[sides_before, sides_after]
        moves: dict[MoveKind, _Move] = {
            "joined": _joining(new, joined, labels),
            "left": _leaving(old, left, was.side_labels),
            "switched": _joining(new, stayed[crossed], labels)._replace(
                before=_labelled(sides_before[crossed], was.side_labels)
            ),
        }
        self._record(was.group_id, "continued", (old.entry, new.entry), overlap, moves)
        return _Identity(was.group_id, labels)

    def appeared(self, new: Roster, identity: _Identity) -> None:
        move = _joining(new, np.arange(len(new.accounts)), identity.side_labels)
        self._record(identity.group_id, "appeared", (None, new.entry), None, {"joined": move})

    def vanished(self, old: Roster, identity: _Identity) -> None:
        move = _leaving(old, np.arange(len(old.accounts)), identity.side_labels)
        self._record(identity.group_id, "vanished", (old.entry, None), None, {"left": move})

    def _record(
        self,
        group_id: str,
        status: GroupStatus,
        entries: tuple[GroupRecord | None, GroupRecord | None],
        overlap: float | None,
        moves: dict[MoveKind, _Move],
    ) -> None:
        old, new = entries
        group = new or old
        assert group, "a group is there on at least one of the nights"
        name = {"group_id": group_id, "analysis": group["analysis"], "method": group["method"]}
        tables = {kind: self._rows(name, kind, move) for kind, move in moves.items()}
        accounts = {kind: tables.get(kind, self.tables[0]) for kind in MOVES}
        self.tables += tables.values()
        self.groups.append(
            GroupChange(
                group_id=group_id,
                analysis=group["analysis"],
                method=group["method"],
                status=status,
                previous_rank=old["rank"] if old else None,
                rank=new["rank"] if new else None,
                overlap=overlap,
                joined=len(accounts["joined"]),
                left=len(accounts["left"]),
                switched=len(accounts["switched"]),
                examples={kind: node_texts(rows[:_EXAMPLES]) for kind, rows in accounts.items()},
                scores=_scores(old, new),
            )
        )

    def _rows(self, name: Mapping[str, str], kind: str, move: _Move) -> pa.Table:
        count, nodes = len(move.rows), self._nodes.take(to_arrow(move.rows))
        return table_of(
            {column: repeat_text(text, count) for column, text in name.items()}
            | dict(zip(nodes.column_names, nodes.columns, strict=True))
            | {"change": repeat_text(kind, count)}
            | {"previous_side_label": move.before, "side_label": move.after}
        )


def _joining(new: Roster, who: Int64s, labels: list[str]) -> _Move:
    return _Move(new.first_row + who, _unlabelled(len(who)), _labelled(new.sides[who], labels))


def _leaving(old: Roster, who: Int64s, labels: list[str]) -> _Move:
    return _Move(old.first_row + who, _labelled(old.sides[who], labels), _unlabelled(len(who)))


def _labelled(sides: Int8s, labels: list[str]) -> pa.Array:
    return pa.concat_arrays(list(map(from_text, labels))).take(to_arrow(sides))


def _unlabelled(count: int) -> pa.Array:
    return pa.nulls(count, pa.string())


def _ids_of_both(old: pa.ChunkedArray, new: pa.ChunkedArray) -> pa.Array:
    """Both nights' members end to end: in tonight's type, or as text if the types do not agree."""
    if old.type != new.type:
        old, new = _in_one_type(old, new)
    return pa.chunked_array(old.chunks + new.chunks, new.type).combine_chunks()


def _in_one_type(old: pa.ChunkedArray, new: pa.ChunkedArray) -> tuple[pa.ChunkedArray, ...]:
    spelled = ids_as_text(old)
    with contextlib.suppress(pa.ArrowException):
        if ids_as_text(cast := old.cast(new.type)).equals(spelled):  # "007" must not become 7
            return cast, new
    return spelled, ids_as_text(new)


def _rosters(night: Night, accounts: Int32s, first_row: int) -> list[Roster]:
    entries, sides = night.summary["results"], to_numpy(night.members["side"])
    return [
        Roster(entry, first_row + span.start, accounts[first_row:][span], sides[span])
        for entry, span in zip(entries, member_spans(entries), strict=True)
    ]


def _own_identities(night: Night, taken: Sequence[str] = ()) -> list[_Identity]:
    """The stored ones, or else made from the groups alone, so that any reader gets the same."""
    used, identities = set(taken), []
    entries = night.summary["results"]
    for entry, span in zip(entries, member_spans(entries), strict=True):
        leaders = id_texts(night.members["node"][span][:_MEMBERS_HASHED])
        seed = (request_of(entry), entry["rank"], entry["side_sizes"], leaders)
        digests = (hashlib.sha256(ascii((seed, n)).encode()).hexdigest() for n in itertools.count())
        made = (f"{entry['analysis']}-{digest[:8]}" for digest in digests)
        stored = [entry["group_id"]] if "group_id" in entry else []
        group_id = next(name for name in itertools.chain(stored, made) if name not in used)
        used.add(group_id)
        identities.append(_Identity(group_id, side_labels(entry)))
    return identities


def _requests(night: Night) -> set[str]:
    return set(map(request_of, night.summary["analyses"]))


def _caveats(old: Night, new: Night) -> str | None:
    notes = []
    if alone := sorted(_requests(old) ^ _requests(new)):
        notes.append(f"Not compared, as only one of the runs has it: {', '.join(alone)}.")
    # A time window moves every night, and the other three leave the groups as they are.
    expected = {"since", "until", "previous", "labels", "find"}
    was, now = old.summary["options"], new.summary["options"]
    if differing := [name for name in now if name not in expected and was.get(name) != now[name]]:
        flags = ", ".join(map(flag, differing))
        notes.append(f"The runs differ in {flags}, which may explain some changes.")
    return " ".join(notes) or None


def _scores(old: GroupRecord | None, new: GroupRecord | None) -> dict[Figure, BeforeAndAfter]:
    return {
        name: {
            "previous": old.get(name) if old else None,
            "current": new.get(name) if new else None,
        }
        for name in _SCORES
        if name in (old or ()) or name in (new or ())
    }
