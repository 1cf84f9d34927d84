"""When two sets of sides are one conflict."""

from itertools import combinations

import numpy as np

from riftline.analyses.conflicts.signed.contrast import LEAST_ACROSS, Contrast
from riftline.analyses.conflicts.signed.view import MOST_SIDES, Sides, View
from riftline.kernels.arrays import Int64s
from riftline.kernels.conflicts.ties import HOSTILE, NO_SIDE

# Fewer ties than this between two groups say nothing about them.
_FEW_TIES = 5
# Sides of one conflict are at least this share as hostile as each conflict was alone. A lower
# share would join conflicts that merely dislike each other.
_ALIKE = 0.7


def shared_members(one: Sides, other: Sides) -> Int64s:
    """By the side in `one` and the side in `other`."""
    if len(one.nodes) > len(other.nodes):
        return shared_members(other, one).T
    places = np.minimum(np.searchsorted(other.nodes, one.nodes), len(other.nodes) - 1)
    both = other.nodes[places] == one.nodes
    cells = one.sides[both].astype(np.int64) * other.side_count + other.sides[places[both]]
    shape = one.side_count, other.side_count
    return np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)


def is_most_of(one: Sides, other: Sides) -> bool:
    """Whether each side of `one` lies in another side of `other`, and makes up much of it."""
    if not 2 <= one.side_count <= other.side_count:
        return False
    shared = shared_members(one, other)
    match, most = shared.argmax(axis=1), shared.max(axis=1)
    inside = (most >= 0.6 * one.sizes).all() and most.sum() >= 0.3 * other.sizes[match].sum()
    return bool(inside) and len(set(match.tolist())) == len(match)


def joined(view: View, one: Sides, other: Sides) -> Sides | None:
    """One conflict with the sides of both, if all of those are hostile to each other.

    A side that the other conflict splits gives way to its parts. Sides that share most of the
    smaller one's members become one.
    """
    first, second = one.by_node(view.nodes), other.by_node(view.nodes)
    side_of_cell = _common_sides(one, other)
    count = int(side_of_cell.max()) + 1
    if not 2 <= count <= MOST_SIDES:
        return None
    # The parts that only one conflict has are checked apart, so a large part cannot hide a small.
    origin = (first != NO_SIDE) + 2 * (second != NO_SIDE) - 1
    side = side_of_cell[first, second]
    parts = Sides.of(np.where(side == NO_SIDE, NO_SIDE, 3 * side + origin).astype(np.int8))
    ties = np.zeros((2, 3 * count, 3 * count), np.int64)
    ties[:, : parts.side_count, : parts.side_count] = view.ties(parts)
    alone = min(float(Contrast.of(view.ties(each)).across.min()) for each in (one, other))
    least = max(LEAST_ACROSS, _ALIKE * alone)
    sizes = np.bincount(parts.sides, minlength=3 * count).reshape(count, 3)
    sizable = (sizes >= 0.2 * min(one.sizes.min(), other.sizes.min())).ravel()
    for a, b in combinations(range(count), 2):
        block = np.ix_(range(3 * a, 3 * a + 3), range(3 * b, 3 * b + 3))
        total, hostile = ties.sum(axis=0)[block], ties[HOSTILE][block]
        telling = (total >= 4 * _FEW_TIES) & np.outer(sizable, sizable)[block]
        if total.sum() < _FEW_TIES or hostile.sum() < least * total.sum():
            return None
        if (telling & (hostile < _ALIKE * least * total)).any():
            return None
    return Sides.of(side.astype(np.int8)).without_empty_sides()


def _common_sides(one: Sides, other: Sides) -> Int64s:
    """The joint side of an account, by its side in each. The last row and column are for none."""
    shared = shared_members(one, other)
    related = shared >= 0.5 * np.minimum.outer(one.sizes, other.sizes)
    is_split = related.sum(axis=1) > 1, related.sum(axis=0) > 1
    number = np.full(one.side_count + 1, NO_SIDE), np.full(other.side_count + 1, NO_SIDE)
    count = int((~is_split[0]).sum())
    number[0][:-1][~is_split[0]] = np.arange(count)
    for side in np.flatnonzero(~is_split[1]):
        twins = np.flatnonzero(related[:, side] & ~is_split[0])
        number[1][side] = number[0][twins[0]] if len(twins) else count
        count += not len(twins)
    # A large side is not split by a few of its members who fight among themselves.
    for split, covered, sizes in zip(
        is_split, (shared.sum(axis=1), shared.sum(axis=0)), (one.sizes, other.sizes), strict=True
    ):
        if (split & (covered < 0.5 * sizes)).any():
            return np.full((1, 1), NO_SIDE)
    return np.where(number[0][:, None] != NO_SIDE, number[0][:, None], number[1][None, :])
