"""How a conflict's sides split and merge, which is no switch of their accounts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from riftline.changes.matching import Roster, stayers_of
from riftline.kernels.arrays import Bools, Int64s
from riftline.results.records import Flow, FlowKind


class Regrouping(NamedTuple):
    """Each matrix goes by new side and old side."""

    before: list[str]  # the letters of the sides
    after: list[str]
    stayers: Int64s
    is_split: Bools  # a side with a new letter, and the side that most of it came from
    is_merged: Bools  # a side whose letter is gone, and the side that most of it went to

    def flows(self, switched: Int64s) -> Iterator[Flow]:
        """Yield each split and merger, and each count of accounts that switched."""
        counts: dict[FlowKind, Int64s] = {
            "split": self.stayers * self.is_split,
            "merged": self.stayers * (self.is_merged & ~self.is_split),
            "switched": switched,
        }
        for kind, matrix in counts.items():
            for new, old in np.argwhere(matrix):
                sides = [self.before[old], self.after[new]]
                yield Flow(kind=kind, sides=sides, accounts=int(matrix[new, old]))


def regrouping(old: Roster, before: list[str], new: Roster, after: list[str]) -> Regrouping:
    """Return the splits and mergers between two nights, whose sides have these letters."""
    stayers = stayers_of(old, new)
    is_split = (stayers == stayers.max(axis=1, keepdims=True)) & ~np.isin(after, before)[:, None]
    is_merged = (stayers == stayers.max(axis=0)) & ~np.isin(before, after)
    return Regrouping(before, after, stayers, is_split, is_merged)
