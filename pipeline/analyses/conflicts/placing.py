"""The last fits, on all observations: who is on which side and in which faction, and how surely."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from riftline.analyses.conflicts.factions import regrouped, split_sides
from riftline.analyses.conflicts.layers import Fold, Layers
from riftline.analyses.conflicts.membership import Membership
from riftline.analyses.conflicts.model import SEARCH_WORK, fit
from riftline.kernels.arrays import Int8s, Int32s, Int64s

_WORK, _LEAST_SWEEPS = 4 * SEARCH_WORK, 3  # of a last fit
_SPREADING = 2  # further sweeps, in which the sides of a sample reach all accounts
# A sweep takes time with the members' ties times the square of the factions. So there are fewer
# factions where that would exceed this much work, though never fewer than two for each side.
_MOST_FACTIONS, _FACTIONS_WORK = 10, 2e7


class Placing(NamedTuple):
    sides: Membership
    factions: Membership
    side_of: Int64s  # by faction


def place(data: Layers, fold: Fold, sample: Int32s, start: Membership) -> Placing:
    """Fit the sides, and then their factions, which are sought in a fold of the `sample` nodes."""
    is_sampled = len(sample) < len(data.degrees)
    sweeps = _LEAST_SWEEPS + _SPREADING * is_sampled
    sides = fit(data, start, _WORK, sweeps, is_sampled)
    entries = int(data.degrees[sides.nodes].sum()) + 1
    most = int(np.clip(math.sqrt(_FACTIONS_WORK / entries), 2 * sides.side_count, _MOST_FACTIONS))
    factions, side_of = split_sides(fold, sides.within(sample), most)
    if len(side_of) == sides.side_count:
        return Placing(sides, sides, side_of)
    factions = factions.renumbered(sample)
    if sides.has_bystanders:
        # Factions only divide the members. Left open, each would draw in a crowd of bystanders.
        members, nodes = data.among(sides.nodes)
        closed = Membership.certain(factions.by_node(len(data.degrees))[nodes], len(side_of), False)
        factions = fit(members, closed, _WORK, sweeps, is_sampled).renumbered(nodes)
        is_member = sides.within(factions.nodes).posterior.sum(axis=1, keepdims=True)
        factions = replace(factions, posterior=factions.posterior * is_member)
    else:
        factions = fit(data, factions, _WORK, sweeps, is_sampled)
    objective, each_side = data.union_objective(factions), np.eye(sides.side_count)
    unions = each_side[moved := regrouped(objective, side_of)]
    # Along a spectrum the factions are arbitrary slices, and the plain sides divide it better.
    if (moved == side_of).all() and objective(unions) < data.union_objective(sides)(each_side):
        return Placing(sides, factions, side_of)
    posterior = factions.posterior @ unions.astype(np.float32)
    return Placing(replace(factions, posterior=posterior), factions, moved)


def combined(placings: list[Placing], nodes: int) -> tuple[Membership, Int8s]:
    """Return the mean of the posteriors, and each member's faction in the first placing.

    So an account that the placings differ on is in doubt. Sides and factions are numbered by size.
    """
    first = placings[0].sides
    total = np.zeros((nodes, first.side_count), np.float32)
    for sides in (placing.sides for placing in placings):
        matched = linear_sum_assignment(-first.shared_with(sides))[1]
        total[sides.nodes] += sides.posterior[:, matched] / len(placings)
    kept = np.flatnonzero(np.einsum("uk->u", total) > 1 / 2).astype(np.int32)
    members = Membership(kept, np.minimum(total[kept], 1))

    _, factions, side_of = placings[0]
    placed, posterior = factions.nodes, factions.posterior
    rows = np.searchsorted(placed, kept).clip(max=len(placed) - 1)
    side, faction = members.sides, np.zeros(len(kept), np.int8)
    for each in range(members.side_count):
        own = np.flatnonzero(side == each)
        # An account that the first placing left out goes to the largest faction of its side.
        options = (
            posterior[rows[own]][:, side_of == each] * (placed[rows[own]] == kept[own])[:, None]
        )
        best = (options + 1e-6 * options.mean(axis=0)).argmax(axis=1) if len(own) else own
        faction[own] = _ranks(np.bincount(best))[best]
    by_size = np.argsort(-members.sizes, kind="stable")
    return replace(members, posterior=members.posterior[:, by_size]), faction


def _ranks(sizes: Int64s) -> Int64s:
    return np.argsort(np.argsort(-sizes, kind="stable"))
