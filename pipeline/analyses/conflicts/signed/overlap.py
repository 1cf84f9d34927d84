"""When two sets of sides are one conflict."""

import math
from typing import NamedTuple

import numpy as np

from riftline.analyses.conflicts.signed.contrast import (
    LEAST_ACROSS,
    Contrast,
    at_odds,
    hostile_across,
)
from riftline.analyses.conflicts.signed.view import MOST_SIDES, Sides, View
from riftline.kernels.arrays import Int64s
from riftline.kernels.conflicts.ties import FRIENDLY, HOSTILE, NO_SIDE, ties_to_sides

# Fewer ties than this between two groups say nothing about them.
FEW_TIES = 5
# Sides of one conflict are at least this share as hostile as each conflict was alone. A lower
# share would join conflicts that merely dislike each other.
_ALIKE = 0.7
# A feud with no foes in the rest of a conflict is part of it if it has this many friendly ties
# there for each of its own. A lower figure would join conflicts that hardly touch.
ATTACHED = 0.1
# The sharpness that outweighs a doubling in size.
_SIZE_COST = 0.02


class Tested(NamedTuple):
    members: Sides
    p_value: float  # multiplied by the number of tests that could have given it
    is_held: bool = False  # whether it comes from the previous night


def distinct(view: View, conflicts: list[Tested]) -> list[Tested]:
    """Each conflict once, with all its sides, `in_order`."""
    kept: list[Tested] = []
    for new in conflicts:
        place = 0
        while place < len(kept):
            if members := as_one(view, kept[place].members, new.members):
                new, place = Tested(members, min(kept.pop(place).p_value, new.p_value)), 0
            else:
                place += 1
        kept.append(new)
    return in_order(view, kept)


def in_order(view: View, conflicts: list[Tested]) -> list[Tested]:
    if len(conflicts) < 2:
        return conflicts
    return sorted(conflicts, key=lambda each: -merit(view, each.members))


def merit(view: View, members: Sides) -> float:
    """The sharp and small come first, as a large and blurred fit may have swallowed them."""
    return Contrast.of(view.ties(members)).gap - _SIZE_COST * math.log2(members.sizes.mean())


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
    """Whether each side of `one` lies in another side of `other`, and is much of them."""
    if not 2 <= one.side_count <= other.side_count:
        return False
    shared = shared_members(one, other)
    match, most = shared.argmax(axis=1), shared.max(axis=1)
    inside = (most >= 0.6 * one.sizes).all() and most.sum() >= 0.3 * other.sizes[match].sum()
    return bool(inside) and len(set(match.tolist())) == len(match)


def as_one(view: View, one: Sides, other: Sides) -> Sides | None:
    if not shared_members(one, other).any():
        return None
    blurred, sharp = sorted(
        (Contrast.of(view.ties(each)) for each in (one, other)), key=lambda each: each.gap
    )
    least = max(_ALIKE * float(min(blurred.across.min(), sharp.across.min())), LEAST_ACROSS)
    joint = _joint_sides(view, one, other, least)
    if not joint or not 2 <= joint.side_count <= MOST_SIDES:
        return None
    # A blurred fit may hide further sides, but adds nothing to the same ones.
    if 2 * blurred.gap < sharp.gap and joint.side_count <= max(one.side_count, other.side_count):
        return None
    ties = view.ties(joint)
    if not (at_odds(ties, joint.sizes, least) & (ties.sum(axis=0) >= FEW_TIES)).all():
        return None
    if not all(belongs(view, part, joint, least) for part in (one, other)):
        return None
    # Two fits of the same conflict differ in a few doubtful members, so the better one is kept.
    return max(one, other, joint, key=lambda each: (each.side_count, _explained(view.ties(each))))


def _explained(ties: Int64s) -> float:
    """The hostile ties across, times how much more hostile those are than the ties within."""
    return Contrast.of(ties).gap * hostile_across(ties)


def _joint_sides(view: View, one: Sides, other: Sides, least: float) -> Sides | None:
    """Sides that share most of the smaller one's members become one, and so do allies.

    A side that the other conflict splits gives way to its parts.
    """
    shared = shared_members(one, other)
    related = shared >= 0.5 * np.minimum.outer(one.sizes, other.sizes)
    is_split = related.sum(axis=1) > 1, related.sum(axis=0) > 1
    # A large side is not split by a few of its members who fight among themselves.
    barely = shared.sum(axis=1) < 0.5 * one.sizes, shared.sum(axis=0) < 0.5 * other.sizes
    if not related.any() or (is_split[0] & barely[0]).any() or (is_split[1] & barely[1]).any():
        return None
    first, second = one.by_node(view.nodes), other.by_node(view.nodes)
    # The joint side of each side; the last entry is for accounts with none.
    number = np.full(one.side_count + 1, NO_SIDE), np.full(other.side_count + 1, NO_SIDE)
    count = int((~is_split[0]).sum())
    number[0][:-1][~is_split[0]] = np.arange(count)
    for side in np.flatnonzero(~is_split[1]):
        twins = related[:, side]
        if not twins.any():
            nodes = other.nodes[other.sides == side]
            ties = ties_to_sides(view.graph, nodes, first, one.side_count).sum(axis=0)
            are_friends = (ties[FRIENDLY] >= FEW_TIES) & (ties[HOSTILE] < least / 2 * ties.sum(0))
            twins = are_friends & ~related.any(axis=1)
        twins = twins & ~is_split[0]
        number[1][side] = number[0][twins.argmax()] if twins.any() else count
        count += not twins.any()
    joint = np.where(number[0][first] != NO_SIDE, number[0][first], number[1][second])
    return Sides.of(joint.astype(np.int8)).without_empty_sides()


def belongs(view: View, part: Sides, joint: Sides, least: float) -> bool:
    """Whether the ties from `part` to the rest of `joint` follow the joint sides."""
    side = joint.by_node(view.nodes)
    nodes = part.nodes[side[part.nodes] != NO_SIDE]
    own = side[nodes]
    side[nodes] = NO_SIDE
    ties = ties_to_sides(view.graph, nodes, side, joint.side_count)
    friends = foes = 0
    for each in np.unique(own):
        to_rest = ties[own == each].sum(axis=0)
        across = to_rest.sum(axis=1) - to_rest[:, each]
        if across.sum() >= FEW_TIES and across[HOSTILE] < least * across.sum():
            return False
        friends, foes = friends + to_rest[FRIENDLY, each], foes + across[HOSTILE]
    if foes >= FEW_TIES or len(nodes) > 0.9 * len(joint.nodes):
        return True
    return bool(friends >= ATTACHED * view.ties(part)[FRIENDLY].trace())
