"""The groups of the previous night, which tonight's searches start from."""

from dataclasses import dataclass

import numpy as np

from riftline.kernels.arrays import Int8s, Int32s
from riftline.results.records import GroupRecord

# An earlier group gives way only to one that scores this share more. Wider margins are steadier,
# and cost more of the score. Lower ranks get less of the search, so their scores scatter more.
TOP_MARGIN, LOWER_RANK_MARGIN = 0.02, 0.1


@dataclass(frozen=True)
class EarlierGroup:
    """In tonight's node numbers, without the members who are gone. A side may be empty."""

    record: GroupRecord  # as last night's summary.json has it
    nodes: Int32s  # ascending
    sides: Int8s  # by member, numbered as they were

    def spins(self, node_count: int) -> Int8s:
        """By node: +1 for side 0, -1 for the other, and 0 for outsiders."""
        spins = np.zeros(node_count, np.int8)
        spins[self.nodes] = np.where(self.sides == 0, 1, -1)
        return spins

    def camps(self, node_count: int) -> Int8s:
        """By node: the side, and -1 for outsiders."""
        camp = np.full(node_count, -1, np.int8)
        camp[self.nodes] = self.sides
        return camp


def is_clearly_better(score: float, earlier: float, margin: float) -> bool:
    return score > earlier + margin * abs(earlier)
