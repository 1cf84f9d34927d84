"""The last fits, on all observations: who is on which side and in which faction, and how surely."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from riftline.analyses.conflicts.judging import Halves, halve
from riftline.analyses.conflicts.layers import BRIEF, THOROUGH, Fold, Layers
from riftline.analyses.conflicts.membership import Extent, Membership
from riftline.analyses.conflicts.records import LEAST_CONTRAST, LEVEL
from riftline.kernels.arrays import Int8s, Int32s, Int64s

_MOST_FACTIONS, _CHAINS = 10, 4


class Placing(NamedTuple):
    sides: Membership
    factions: Membership
    side_of: Int64s  # by faction


def place(data: Layers, fold: Fold, sample: Int32s, start: Membership) -> Placing:
    """Fit the sides, and then their factions, which are sought in a fold of the `sample` nodes."""
    # In a whole graph, outcasts would take one side for themselves and leave all others the second.
    is_outcast = data.outcasts(start) & (start.extent is Extent.WHOLE)
    # A start of the hubs alone holds too few of their ties to tell who is one.
    is_outcast &= is_outcast.any() and 2 * data.volumes(start).sum() > 1
    among = None
    if is_outcast.any():
        among = np.delete(np.arange(len(data.degrees), dtype=np.int32), start.nodes[is_outcast])
    # A feud's rim has many doubtful members, on whom one chain of draws seldom changes its mind.
    chains = _CHAINS if start.extent is Extent.FEUD else 1
    fits = [data.fit(start.where(~is_outcast), fold.rng, THOROUGH, among) for _ in range(chains)]
    sides = _mean(fits, len(data.degrees))
    if start.extent is Extent.FEUD:
        # A tight knot keeps the side that it starts on, so a further chain starts without the rim.
        afresh = data.fit(_best_connected_half(start), fold.rng, THOROUGH)
        sides = _with_second_opinion(sides, afresh)
    factions, side_of = _split_sides(fold, sides.within(sample))
    if len(side_of) == sides.side_count:
        return Placing(sides, sides, side_of)
    factions = factions.renumbered(sample)
    # The fit is among the members alone, or each faction would draw in bystanders.
    factions = data.fit(factions, fold.rng, BRIEF, sides.nodes)
    objective = data.union_objective(factions)
    moved = _regrouped(objective, side_of)
    rows, posterior = np.isin(sides.nodes, factions.nodes, kind="table"), sides.posterior.copy()
    shares = factions.posterior @ np.eye(sides.side_count, dtype=np.float32)[moved]
    posterior[rows] = shares * posterior[rows].sum(axis=1, keepdims=True)
    plain, unions = Placing(sides, factions, side_of), replace(sides, posterior=posterior)

    def score(each: Placing) -> float:
        return data.union_objective(each.sides)(np.arange(sides.side_count))

    # Along a spectrum the factions are arbitrary slices, and the plain sides divide it better.
    if moved is side_of:
        both = replace(sides, posterior=(2 * posterior + sides.posterior) / 3)
        return plain._replace(sides=both) if objective(moved) > score(plain) else plain
    # A move must gain clearly, or it would come and go with the seed. Failing that, it is a start.
    if objective(moved) > score(plain) * (1 + LEAST_CONTRAST / 2):
        return Placing(unions, factions, moved)
    return max(
        plain, Placing(data.fit(unions, fold.rng, THOROUGH, among), factions, moved), key=score
    )


def combined(placings: list[Placing], nodes: int) -> tuple[Membership, Int8s]:
    """Return the mean of the posteriors, and each member's faction in the first placing.

    So an account that the placings differ on is in doubt.
    """
    first, factions, side_of = placings[0]
    members = _mean([each.sides for each in placings], nodes)
    faction = np.zeros(len(members.nodes), np.int8)
    if len(side_of) > first.side_count:
        total = np.zeros((nodes, len(side_of)), np.float32)
        total[factions.nodes] = factions.posterior
        for side in np.unique(members.sides):
            options = total[members.nodes[members.sides == side]][:, side_of == side]
            # An account that the first placing left out goes to the largest faction of its side.
            best = (options + 1e-6 * options.mean(axis=0)).argmax(axis=1)
            faction[members.sides == side] = np.argsort(
                np.argsort(-np.bincount(best), stable=True)
            )[best]
    return members, faction


def _best_connected_half(members: Membership) -> Membership:
    """Return that of each side. Nodes are in order of degree."""
    medians = [np.median(members.nodes[members.sides == s]) for s in range(members.side_count)]
    return members.where(members.nodes >= np.take(medians, members.sides))


def _with_second_opinion(sides: Membership, other: Membership) -> Membership:
    """Return the same members, with one more chain's say on which side those in both are."""
    rows = np.isin(sides.nodes, other.nodes, kind="table")
    theirs, posterior = other.where(np.isin(other.nodes, sides.nodes)), sides.posterior.copy()
    scale = posterior[rows].sum(axis=1) / theirs.posterior.sum(axis=1)
    posterior[rows] += (theirs.posterior * scale[:, None] - posterior[rows]) / (_CHAINS + 1)
    return replace(sides, posterior=posterior)


def _mean(fits: list[Membership], nodes: int) -> Membership:
    """Return the mean of the posteriors, with the sides numbered as in the first fit."""
    total = np.zeros((nodes, fits[0].side_count), np.float32)
    for each in fits:
        matched = linear_sum_assignment(-fits[0].shared_with(each))[1]
        total[each.nodes] += each.posterior[:, matched] / len(fits)
    return Membership.likely(total, fits[0].extent)


def _split_sides(fold: Fold, sides: Membership) -> tuple[Membership, Int64s]:
    """Return the factions, and the side of each.

    The weightiest split goes first, and each must hold on the held-out observations.
    """
    faction, side_of = sides.by_node(len(fold.seen.degrees)), list(range(sides.side_count))
    splits: dict[int, Halves] = {}
    new = list(side_of)
    while len(side_of) < _MOST_FACTIONS:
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
    return Membership.certain(faction, len(side_of)), np.array(side_of)


def _regrouped(objective: Callable[[Int64s], float], side_of: Int64s) -> Int64s:
    """Move one faction after another to another side, for as long as the objective rises."""
    while True:
        moves = [
            np.where(np.arange(len(side_of)) == faction, side, side_of)
            for faction in np.flatnonzero(np.bincount(side_of)[side_of] > 1)
            for side in range(side_of.max() + 1)
        ]
        best = max([side_of, *moves], key=objective)
        if best is side_of:
            return side_of
        side_of = best
