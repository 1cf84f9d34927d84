"""Which of tonight's groups continue last night's, and which side continues which."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Int8s, Int32s
from riftline.results.entries import SIDE_LABELS, request_of
from riftline.results.records import (
    GroupRecord,
)

# The least Jaccard overlap of one group on two nights. It lets a group grow fourfold, or replace
# three members in five, and keeps apart groups that only share a few hubs.
MIN_OVERLAP = 0.25


class Roster(NamedTuple):
    """A group on one night. Accounts have the same numbers on both nights."""

    entry: GroupRecord
    first_row: int  # in the two nights' members, end to end
    accounts: Int32s
    sides: Int8s


class Match(NamedTuple):
    old: int
    overlap: float


def match_groups(old: Sequence[Roster], new: Sequence[Roster]) -> dict[int, Match]:
    """One to one, by the new group's index. The largest overlap is settled first."""
    if not (old and new):
        return {}
    candidates = []
    for i, j, shared in _shared_members(old, new):
        overlap = shared / (len(old[i].accounts) + len(new[j].accounts) - shared)
        if overlap >= MIN_OVERLAP and _question(old[i].entry) == _question(new[j].entry):
            candidates.append((-overlap, abs(old[i].entry["rank"] - new[j].entry["rank"]), j, i))
    matches: dict[int, Match] = {}
    taken = set()
    for negated_overlap, _, j, i in sorted(candidates):
        if j not in matches and i not in taken:
            matches[j] = Match(i, -negated_overlap)
            taken.add(i)
    return matches


def match_sides(old_labels: list[str], old: Int8s, new: Int8s, side_count: int) -> list[str]:
    """Labels for the new sides that let most members keep theirs.

    `old` and `new` are the sides, on each night, of the members who stayed.
    """
    from scipy.optimize import linear_sum_assignment

    pairs = new.astype(np.int64) * len(old_labels) + old
    stayers = np.bincount(pairs, minlength=side_count * len(old_labels)).reshape(side_count, -1)
    heirs = dict(zip(*linear_sum_assignment(stayers, maximize=True), strict=True))
    unused = (label for label in SIDE_LABELS if label not in old_labels)
    return [old_labels[heirs[s]] if s in heirs else next(unused) for s in range(side_count)]


def _question(entry: GroupRecord) -> tuple[str, float | None]:
    """Answers to different questions are different groups, however much they overlap."""
    return request_of(entry), entry.get("tolerance")


def _shared_members(old: Sequence[Roster], new: Sequence[Roster]) -> list[tuple[int, int, int]]:
    from scipy.sparse import csr_array

    rosters = [*old, *new]
    accounts = np.concatenate([roster.accounts for roster in rosters])
    offsets = np.cumsum([0, *(len(roster.accounts) for roster in rosters)])
    membership = csr_array((np.ones(len(accounts), np.int32), accounts, offsets))
    shared = (membership[: len(old)] @ membership[len(old) :].T).tocoo()
    return list(zip(shared.row.tolist(), shared.col.tolist(), shared.data.tolist(), strict=True))
