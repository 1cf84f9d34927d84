"""Each group's entry in `changes`, and its rows of changes.parquet."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from riftline.changes.flows import regrouping
from riftline.changes.matching import Roster, match_sides, places_in
from riftline.changes.night import Identity, is_conflict
from riftline.changes.noise import conflict_has_moved, firm_members, has_moved
from riftline.kernels.arrays import Bools, Int8s, Int64s
from riftline.results.records import (
    BeforeAndAfter,
    Figure,
    GroupChange,
    GroupRecord,
    GroupStatus,
    MoveKind,
)
from riftline.results.roles import node_texts
from riftline.storage.conversions import from_text, repeat_text, table_of, to_arrow

_MOVES: tuple[MoveKind, ...] = ("joined", "left", "switched")
_SCORES: tuple[Figure, ...] = (
    "objective", "nodes", "edges", "frustrated_edges", "polarity", "agreement_ratio",
    "cohesiveness", "divisiveness", "edge_ratio", "dichotomy", "relative_3_balance",
    "random_walk_controversy", "average_degree", "proximity", "distance", "heat",
)  # fmt: skip
_EXAMPLES = 10  # accounts named in the summary for each kind of move


class Comparability(NamedTuple):
    """Whether the data can be what moved a group."""

    same_settings: bool
    other_graph: bool  # by its counts, which two accounts that trade sides may leave as they were


class _Move(NamedTuple):
    """Members who made one kind of move, with their side label before and after."""

    rows: Int64s
    before: pa.Array
    after: pa.Array
    beyond_noise: Bools


class Ledger:
    def __init__(self, nodes: pa.Table) -> None:
        self._nodes = nodes  # of both nights' members
        self.groups: list[GroupChange] = []
        nobody = _Move(np.empty(0, np.int64), _unlabelled(0), _unlabelled(0), np.empty(0, np.bool_))
        self.tables = [
            self._rows(dict.fromkeys(("group_id", "analysis", "method"), ""), "", nobody)
        ]

    def continued(
        self, old: Roster, was: Identity, new: Roster, overlap: float, comparability: Comparability
    ) -> Identity:
        earlier, labels = places_in(old, new), match_sides(was.side_labels, old, new)
        joined, stayed = np.flatnonzero(earlier < 0), np.flatnonzero(earlier >= 0)
        left = np.delete(np.arange(len(old.accounts)), earlier[stayed])
        differs, sides = np.not_equal.outer(labels, was.side_labels), None
        if is_conflict(new.entry):
            sides = regrouping(old, was.side_labels, new, labels)
            differs &= ~(sides.is_split | sides.is_merged)
        crossed = stayed[differs[new.sides[stayed], old.sides[earlier[stayed]]]]

        firm_before, firm_now = firm_members(old.seen), firm_members(new.seen)
        is_firm = firm_before[earlier[crossed]] & firm_now[crossed]
        if is_conflict(new.entry):
            switched, moved = crossed[is_firm], False
            real = [each & all(comparability) for each in (firm_now[joined], firm_before[left])]
            real.append(np.full(len(switched), comparability.same_settings))
        else:
            switched, moved = (
                crossed,
                all(comparability) and has_moved(old.entry, new.entry, overlap),
            )
            real = [np.full(len(each), moved) for each in (joined, left)]
            real.append(is_firm & comparability.same_settings | moved)
        moves: dict[MoveKind, _Move] = {
            "joined": _joining(new, joined, labels, real[0]),
            "left": _leaving(old, left, was.side_labels, real[1]),
            "switched": _joining(new, switched, labels, real[2])._replace(
                before=_labelled(old.sides[earlier[switched]], was.side_labels)
            ),
        }
        entries, is_real = (old.entry, new.entry), moved or bool(real[2].any())
        change = self._record(was.group_id, "continued", entries, moves, is_real)
        change["overlap"], change["wavered"] = overlap, len(crossed) - len(switched)
        if sides:
            counts = np.zeros_like(sides.stayers)
            np.add.at(counts, (new.sides[switched], old.sides[earlier[switched]]), 1)
            change["flows"] = list(sides.flows(counts))
            change["beyond_noise"] |= all(comparability) and conflict_has_moved(*entries, change)
        return Identity(was.group_id, labels)

    def appeared(self, new: Roster, identity: Identity, is_real: bool, missed: int = 0) -> None:
        everyone = np.arange(len(new.accounts))
        move = _joining(new, everyone, identity.side_labels, _sure_of(new, is_real))
        entries = None, new.entry
        change = self._record(identity.group_id, "appeared", entries, {"joined": move}, is_real)
        change["missed"] = missed

    def vanished(self, old: Roster, identity: Identity, is_real: bool) -> None:
        everyone = np.arange(len(old.accounts))
        move = _leaving(old, everyone, identity.side_labels, _sure_of(old, is_real))
        self._record(identity.group_id, "vanished", (old.entry, None), {"left": move}, is_real)

    def _record(
        self,
        group_id: str,
        status: GroupStatus,
        entries: tuple[GroupRecord | None, GroupRecord | None],
        moves: dict[MoveKind, _Move],
        beyond_noise: bool,
    ) -> GroupChange:
        old, new = entries
        group = new or old
        assert group, "a group is there on at least one of the nights"
        name = {"group_id": group_id, "analysis": group["analysis"], "method": group["method"]}
        tables = {kind: self._rows(name, kind, move) for kind, move in moves.items()}
        accounts = {kind: tables.get(kind, self.tables[0]) for kind in _MOVES}
        self.tables += tables.values()
        real = {kind: int(move.beyond_noise.sum()) for kind, move in moves.items()}
        change = GroupChange(
            group_id=group_id,
            analysis=group["analysis"],
            method=group["method"],
            status=status,
            previous_rank=old["rank"] if old else None,
            rank=new["rank"] if new else None,
            overlap=None,
            joined=len(accounts["joined"]),
            left=len(accounts["left"]),
            switched=len(accounts["switched"]),
            examples={kind: node_texts(rows[:_EXAMPLES]) for kind, rows in accounts.items()},
            scores=_scores(old, new),
            beyond_noise=beyond_noise,
            moves_beyond_noise={kind: real.get(kind, 0) for kind in _MOVES},
            wavered=0,
            missed=0,
        )
        self.groups.append(change)
        return change

    def _rows(self, name: Mapping[str, str], kind: str, move: _Move) -> pa.Table:
        count, nodes = len(move.rows), self._nodes.take(to_arrow(move.rows))
        rows = table_of(
            {column: repeat_text(text, count) for column, text in name.items()}
            | dict(zip(nodes.column_names, nodes.columns, strict=True))
            | {"change": repeat_text(kind, count)}
            | {"previous_side_label": move.before, "side_label": move.after}
            | {"beyond_noise": move.beyond_noise}
        )
        return rows.take(to_arrow(np.argsort(~move.beyond_noise, kind="stable")))


def _sure_of(group: Roster, is_real: bool) -> Bools:
    """Of the members of a group that came or went whole."""
    if is_real and is_conflict(group.entry):
        return firm_members(group.seen)
    return np.full(len(group.accounts), is_real)


def _joining(new: Roster, who: Int64s, labels: list[str], real: Bools) -> _Move:
    after = _labelled(new.sides[who], labels)
    return _Move(new.first_row + who, _unlabelled(len(who)), after, real)


def _leaving(old: Roster, who: Int64s, labels: list[str], real: Bools) -> _Move:
    before = _labelled(old.sides[who], labels)
    return _Move(old.first_row + who, before, _unlabelled(len(who)), real)


def _labelled(sides: Int8s, labels: list[str]) -> pa.Array:
    return pa.concat_arrays(list(map(from_text, labels))).take(to_arrow(sides))


def _unlabelled(count: int) -> pa.Array:
    return pa.nulls(count, pa.string())


def _scores(old: GroupRecord | None, new: GroupRecord | None) -> dict[Figure, BeforeAndAfter]:
    return {
        name: {
            "previous": old.get(name) if old else None,
            "current": new.get(name) if new else None,
        }
        for name in _SCORES
        if name in (old or ()) or name in (new or ())
    }
