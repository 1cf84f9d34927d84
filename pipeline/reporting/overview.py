"""Which side each node is on, so that a paper's group can be said to lie in a conflict."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Int32s
from riftline.results.records import GroupRecord

_FIRST_SIDE = 1  # the body 0 has all who are on no side
# A group lies in a conflict if this share of each of its two main sides lies on one side of it.
# A lower share would call groups cores that only brush a conflict.
_MOSTLY = 2 / 3


class Core(NamedTuple):
    """Where a group of a paper's analysis lies in a conflict."""

    conflict: GroupRecord
    sides: tuple[int, int]  # of the conflict, for the group's two main sides


class Overview(NamedTuple):
    conflicts: Sequence[GroupRecord]
    first_bodies: list[int]  # by conflict, the body of its side 0; the others follow
    body: Int32s  # by node

    def core_of(self, nodes: Int32s, side_sizes: Sequence[int]) -> Core | None:
        """`nodes` are a group's members, side by side."""
        if len(side_sizes) < 2 or not side_sizes[1]:
            return None
        homes = []
        for side in np.split(nodes, np.cumsum(side_sizes[:2]))[:2]:
            counts = np.bincount(self.body[side])
            if counts.max() < _MOSTLY * len(side) or counts.argmax() < _FIRST_SIDE:
                return None
            homes.append(int(counts.argmax()))
        one, other = (np.searchsorted(self.first_bodies, homes, side="right") - 1).tolist()
        if one != other:
            return None
        first = self.first_bodies[one]
        return Core(self.conflicts[one], (homes[0] - first, homes[1] - first))


def survey(
    node_count: int, conflicts: Sequence[GroupRecord], members: Sequence[Int32s]
) -> Overview:
    """`members` has each conflict's nodes, side by side. One in several counts in the smallest."""
    body = np.zeros(node_count, np.int32)
    *firsts, _ = np.cumsum([_FIRST_SIDE, *(len(c["side_sizes"]) for c in conflicts)]).tolist()
    for index in sorted(range(len(conflicts)), key=lambda index: -len(members[index])):
        sizes = conflicts[index]["side_sizes"]
        body[members[index]] = firsts[index] + np.repeat(np.arange(len(sizes)), sizes)
    return Overview(conflicts, firsts, body)
