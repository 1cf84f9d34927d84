"""Whole groups of nodes as camps: which are one camp, and which K of many make the best camps."""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Int8s, Int32s, Int64s
from riftline.kernels.camps.polarity import NEUTRAL
from riftline.kernels.camps.strength import strengths, tally_of, ties_between
from riftline.kernels.graph.csr import Graph

# Merging takes time as the cube of this. The nodes of smaller communities join later, one by one.
MOST_COMMUNITIES = 200
# Friendly groups are one camp if their enemies overlap by more (Bhattacharyya's coefficient).
# A lower value would join parties with few enemies in common; a higher lets one camp pass as two.
SAME_ENEMIES = 0.5


class Groups(NamedTuple):
    """Disjoint groups of nodes. Merging changes the arrays in place, and leaves an empty group."""

    net: Int64s  # for each pair: friendly less hostile ties
    ties: Int64s
    merged_into: Int64s  # by the group's first number; its last entry keeps NEUTRAL as it is

    @classmethod
    def of(cls, graph: Graph, group: Int32s | Int8s, count: int) -> "Groups":
        net, ties = ties_between(graph, group.astype(np.int32), count)
        return cls(net, ties, np.r_[:count, NEUTRAL])

    @property
    def tally(self) -> Int64s:
        return tally_of(self.net, self.ties)

    def merge_closest(self, only_allies: bool) -> bool:
        """Merge the pair whose net friendship is the largest share of one's ties, if any."""
        volumes = self.ties.sum(axis=1).clip(1)
        closeness = np.triu(self.net, 1) / np.minimum.outer(volumes, volumes)
        if only_allies:
            enmity = self._enmity()
            roots = np.sqrt(enmity / enmity.sum(axis=1, keepdims=True).clip(1))
            closeness *= roots @ roots.T > SAME_ENEMIES
        if closeness.max() <= 0:
            return False
        kept, gone = divmod(int(closeness.argmax()), len(volumes))
        for matrix in self.net, self.ties:
            for lines in matrix, matrix.T:
                lines[kept] += lines[gone]
                lines[gone] = 0
        self.merged_into[self.merged_into == gone] = kept
        return True

    def merge_allies(self) -> bool:
        """Whether there were any."""
        merges = 0
        while self.merge_closest(only_allies=True):
            merges += 1
        return merges > 0

    def most_embattled(self, count: int) -> "Groups":
        """Those with most friends within times enemies without, numbered afresh."""
        promise = self.net.diagonal().clip(0) * self._enmity().sum(axis=1, dtype=np.float64)
        chosen = np.argsort(-promise, kind="stable")[:count]
        number = np.full(len(promise) + 1, NEUTRAL)
        number[chosen] = np.arange(len(chosen))
        among = np.ix_(chosen, chosen)
        return Groups(self.net[among], self.ties[among], number[self.merged_into])

    def _enmity(self) -> Int64s:
        enmity: Int64s = (np.diag(self.net.diagonal()) - self.net).clip(0)
        return enmity


def camps_from(graph: Graph, community: Int32s, count: int) -> Int8s:
    """Merge the communities pair by pair, and keep the strongest `count` camps of any step."""
    volumes = np.bincount(community, np.diff(graph.offsets)) * (np.bincount(community) > 1)
    largest = np.argsort(-volumes, kind="stable")[:MOST_COMMUNITIES]
    number = np.full(len(volumes), NEUTRAL, np.int32)
    number[largest] = np.arange(len(largest))
    groups = Groups.of(graph, number[community], len(largest))
    steps: list[Groups] = []
    while not steps or groups.merge_closest(only_allies=False):
        steps.append(groups.most_embattled(count))
        steps[-1].merge_allies()
    best = max(steps, key=lambda camps: strengths(camps.tally).clip(0).sum())
    return best.merged_into[number[community]].astype(np.int8)
