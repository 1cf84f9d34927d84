"""Factions within sides. Once they are known, each side is a union of them."""

from collections.abc import Callable

import numpy as np

from riftline.analyses.conflicts.judging import LEAST_CONTRAST, Halves, halve
from riftline.analyses.conflicts.layers import Fold
from riftline.analyses.conflicts.membership import Membership
from riftline.analyses.conflicts.records import LEVEL
from riftline.kernels.arrays import Float64s, Int64s


def split_sides(fold: Fold, sides: Membership, most: int) -> tuple[Membership, Int64s]:
    """Return up to `most` factions, and the side of each.

    The weightiest split goes first, and each must hold on the held-out observations.
    """
    faction, side_of = sides.by_node(len(fold.seen.degrees)), list(range(sides.side_count))
    splits: dict[int, Halves] = {}
    new = list(side_of)
    while len(side_of) < most:
        for each in new:
            halves = halve(fold, np.flatnonzero(faction == each).astype(np.int32))
            is_real = halves.contrast.heat().p_value(LEAST_CONTRAST) <= LEVEL
            if is_real and halves.members.sizes.all():
                splits[each] = halves
        if not splits:
            break
        first = max(splits, key=lambda at: splits[at].strength * len(splits[at].members.nodes))
        members = splits.pop(first).members
        faction[members.nodes[members.sides == 1]] = len(side_of)
        new = [first, len(side_of)]
        side_of.append(side_of[first])
    return Membership.certain(faction, len(side_of), sides.has_bystanders), np.array(side_of)


def regrouped(objective: Callable[[Float64s], float], side_of: Int64s) -> Int64s:
    """Move one faction after another to another side, for as long as the objective rises."""
    count = side_of.max() + 1
    while True:
        moves = [
            np.where(np.arange(len(side_of)) == faction, side, side_of)
            for faction in np.flatnonzero(np.bincount(side_of)[side_of] > 1)
            for side in range(count)
        ]
        best = max([side_of, *moves], key=lambda each: objective(np.eye(count)[each]))
        if best is side_of:
            return side_of
        side_of = best
