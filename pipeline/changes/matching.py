"""Which of tonight's groups continue earlier ones, and which side continues which."""

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.changes.night import Snapshot, is_conflict
from riftline.kernels.arrays import Int8s, Int32s, Int64s
from riftline.results.entries import SIDE_LABELS, ids_as_text, request_of
from riftline.results.records import GroupRecord
from riftline.results.roles import IS_ITEM, item_rows
from riftline.storage.conversions import table_of, to_numpy

# The least Jaccard overlap of one group on two nights. It lets a group grow fourfold, or replace
# three members in five, and keeps apart groups that only share a few hubs.
MIN_OVERLAP = 0.25
# A conflict may also continue one that holds this share of it, or that it holds this share of: a
# faint one is seen only in part. Lower values would join feuds that share a few accounts.
_MIN_CONTAINED = 0.5
# Cohen's kappa of the sides of those who are in a conflict on both nights. It lets a third of them
# defect. Below it, the same accounts have fallen out along another line.
MIN_SIDE_AGREEMENT = 0.3


class Roster(NamedTuple):
    """A group on one night. Accounts have the same numbers in all rosters of a `Lineup`."""

    seen: Snapshot
    first_row: int  # in the lineup's `nodes`
    accounts: Int32s
    sides: Int8s

    @property
    def entry(self) -> GroupRecord:
        return self.seen.entry


class Lineup(NamedTuple):
    nodes: pa.Table  # `node`, and `is_item` with --items, of all the members end to end
    old: list[Roster]
    new: list[Roster]


class Match(NamedTuple):
    old: int
    overlap: float


class Matching(NamedTuple):
    matches: dict[int, Match]  # one to one, by the new group's index
    # The groups that could have had a match, had it not been taken: they split or merged.
    old_with_kin: set[int]
    new_with_kin: set[int]


def line_up(old: Sequence[Snapshot], new: Sequence[Snapshot], like: pa.Table) -> Lineup:
    """Ids get the type of those in `like`, or become text if one of them does not fit it."""
    tables = [like[:0], *(each.members for each in (*old, *new))]
    ids = _in_one_type([table["node"] for table in tables])
    accounts, nodes = to_numpy(pc.dictionary_encode(ids).indices), {"node": ids}
    if any(IS_ITEM in table.column_names for table in tables):
        nodes[IS_ITEM] = is_item = np.concatenate(list(map(item_rows, tables)))
        accounts = 2 * accounts + is_item
    starts = np.cumsum(list(map(len, tables))).tolist()
    rosters = [
        Roster(each, start, accounts[start:end], to_numpy(each.members["side"]))
        for each, start, end in zip((*old, *new), starts, starts[1:], strict=False)
    ]
    return Lineup(table_of(nodes), rosters[: len(old)], rosters[len(old) :])


def match_groups(old: Sequence[Roster], new: Sequence[Roster]) -> Matching:
    """Last night's groups are settled before dormant ones, and the largest overlap first."""
    candidates = []
    for i, j, shared in _shared_members(old, new):
        if _could_continue(old[i], new[j], shared):
            overlap = shared / (len(old[i].accounts) + len(new[j].accounts) - shared)
            rank_gap = abs(old[i].entry["rank"] - new[j].entry["rank"])
            candidates.append((old[i].seen.missed > 0, -overlap, rank_gap, j, i))
    matches: dict[int, Match] = {}
    taken = set()
    for _, negated_overlap, _, j, i in sorted(candidates):
        if j not in matches and i not in taken:
            matches[j] = Match(i, -negated_overlap)
            taken.add(i)
    return Matching(matches, {each[-1] for each in candidates}, {each[-2] for each in candidates})


def places_in(old: Roster, new: Roster) -> Int32s:
    """For each member of `new`, its place in `old`, or -1."""
    place = np.full(1 + max(old.accounts.max(), new.accounts.max()), -1, np.int32)
    place[old.accounts] = np.arange(len(old.accounts))
    return place[new.accounts]


def match_sides(old_labels: list[str], old: Roster, new: Roster) -> list[str]:
    """Labels for the new sides that let most members keep theirs."""
    stayers = stayers_of(old, new)
    heirs = dict(zip(*_heirs(stayers), strict=True))
    if is_conflict(new.entry):
        # When one side splits as two others merge, the letter that is left over fits nobody.
        is_main = (stayers == stayers.max(axis=0)) | (stayers.max(axis=1) == stayers.T).T
        heirs = {now: before for now, before in heirs.items() if is_main[now, before]}
    unused = (label for label in SIDE_LABELS if label not in old_labels)
    return [old_labels[heirs[s]] if s in heirs else next(unused) for s in range(len(stayers))]


def _could_continue(old: Roster, new: Roster, shared: int) -> bool:
    if _question(old.entry) != _question(new.entry):
        return False
    sizes = len(old.accounts), len(new.accounts)
    overlaps = shared / (sum(sizes) - shared) >= MIN_OVERLAP
    if not is_conflict(new.entry):
        return overlaps
    return (overlaps or shared >= _MIN_CONTAINED * min(sizes)) and _sides_agree(old, new)


def side_agreement(stayers: Int64s) -> tuple[float, float]:
    """Return the share of accounts on matched sides, and the share that chance would give.

    `stayers` counts the accounts that two conflicts share, by their side in each.
    """
    # Where one has more sides, those that lie in one side of the other count as one.
    if (surplus := stayers.shape[0] - stayers.shape[1]) != 0:
        finer = stayers if surplus > 0 else stayers.T
        stayers = np.eye(finer.shape[1], dtype=np.int64)[finer.argmax(axis=1)].T @ finer
    shares = stayers / stayers.sum()
    now, before = _heirs(stayers)
    return float(shares[now, before].sum()), float(shares.sum(1)[now] @ shares.sum(0)[before])


def _sides_agree(old: Roster, new: Roster) -> bool:
    kept, by_chance = side_agreement(stayers_of(old, new))
    # Those of one side alone agree trivially, and say nothing of whom that side is fighting.
    return kept - by_chance > MIN_SIDE_AGREEMENT * (1 - by_chance) + 1e-9


def stayers_of(old: Roster, new: Roster) -> Int64s:
    """Return how many are in both, by new side and old side."""
    places = places_in(old, new)
    rows, columns = len(new.entry["side_sizes"]), len(old.entry["side_sizes"])
    pairs = new.sides[places >= 0].astype(np.int64) * columns + old.sides[places[places >= 0]]
    return np.bincount(pairs, minlength=rows * columns).reshape(rows, columns)


def _heirs(stayers: Int64s) -> tuple[Int64s, Int64s]:
    from scipy.optimize import linear_sum_assignment

    now, before = linear_sum_assignment(stayers, maximize=True)
    return now, before


def _question(entry: GroupRecord) -> tuple[str, float | None]:
    """Answers to different questions are different groups, however much they overlap."""
    return request_of(entry), entry.get("tolerance")


def _shared_members(old: Sequence[Roster], new: Sequence[Roster]) -> list[tuple[int, int, int]]:
    if not (old and new):
        return []
    from scipy.sparse import csr_array

    rosters = [*old, *new]
    accounts = np.concatenate([roster.accounts for roster in rosters])
    offsets = np.cumsum([0, *(len(roster.accounts) for roster in rosters)])
    membership = csr_array((np.ones(len(accounts), np.int32), accounts, offsets))
    shared = (membership[: len(old)] @ membership[len(old) :].T).tocoo()
    return list(zip(shared.row.tolist(), shared.col.tolist(), shared.data.tolist(), strict=True))


def _in_one_type(columns: list[pa.ChunkedArray]) -> pa.Array:
    fitted = [_fitted(column, columns[0].type) for column in columns]
    if len({column.type for column in fitted}) > 1:
        fitted = list(map(ids_as_text, columns))
    chunks = [chunk for column in fitted for chunk in column.chunks]
    return pa.chunked_array(chunks, fitted[0].type).combine_chunks()


def _fitted(ids: pa.ChunkedArray, kind: pa.DataType) -> pa.ChunkedArray:
    with contextlib.suppress(pa.ArrowException):
        # "007" must not become 7.
        if ids.type != kind and ids_as_text(cast := ids.cast(kind)).equals(ids_as_text(ids)):
            return cast
    return ids
