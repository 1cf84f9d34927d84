"""The whole graph as a few bodies: the sides of each conflict, the bystanders and the shunned."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int32s, Int64s
from riftline.kernels.graph.measures import tally_entries
from riftline.results.records import GroupRecord

BYSTANDERS, SHUNNED, _ITEMS, _FIRST_SIDE = range(4)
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
    sizes: Int64s  # by body
    ties: Int64s  # (bodies, bodies, 2): friendly and hostile; a tie within counts once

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
    workspace: Workspace,
    conflicts: Sequence[GroupRecord],
    members: Sequence[Int32s],
    shunned: Int32s,
) -> Overview:
    """`members` has each conflict's nodes, side by side. One in several counts in the smallest."""
    body = np.full(len(workspace.ids), BYSTANDERS, np.int32)
    if workspace.is_item is not None:
        body[workspace.is_item] = _ITEMS
    body[shunned] = SHUNNED
    *firsts, count = np.cumsum([_FIRST_SIDE, *(len(c["side_sizes"]) for c in conflicts)]).tolist()
    for index in sorted(range(len(conflicts)), key=lambda index: -len(members[index])):
        sizes = conflicts[index]["side_sizes"]
        body[members[index]] = firsts[index] + np.repeat(np.arange(len(sizes)), sizes)
    edges = workspace.edges
    ties = tally_entries(edges.offsets, edges.targets, edges.signs, body, count)
    ties = (ties + ties.transpose(1, 0, 2)) // (1 + np.eye(count, dtype=np.int64))[:, :, None]
    return Overview(conflicts, firsts, body, np.bincount(body, minlength=count), ties)
