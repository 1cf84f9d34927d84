"""An account's posterior in the model of one conflict. docs/conflicts.md has the equations.

Beliefs have a row for each node: the probability of each side, that of being a bystander, and for
each layer the mean involvement, given that the account has a side.

An account's likelihood has the shape (layers, levels + 1, sides + 1). A bystander's is in the last
column of the first level, and the last level is room to work in.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Float32s, Float64s, Int8s
from riftline.kernels.jit import in_place

# The shares of its ties in a layer that an account may spend on the conflict.
LEVELS = (1.0, 1 / 3, 1 / 9)
# The share of accounts whose friends are those of a side drawn anew. It bounds their
# evidence, or a community's many ties would outweigh the few that show whom an account fights.
STRAY = 0.04
# An account that is less likely than this to have a side is taken for a plain bystander, so that a
# sweep costs only the ties near the conflict.
_NEGLIGIBLE = 0.05
TINY = 1e-40  # the least likelihood, so that a product of a few stays above zero

# Holds one entry for each side. A tuple's length is known to the compiler, which unrolls the loops.
EachSide = tuple[int, int] | Int8s


class Priors(NamedTuple):
    """Shares that sum to 1 along the last axis; or the posteriors summed over the accounts."""

    members: Float64s  # (degree strata, 2): with a side, and bystanders
    sides: Float64s  # (hostile-rate strata, sides)
    levels: Float64s  # (degree strata, layers, levels)


class Strata(NamedTuple):
    degree: Int8s  # by node
    hostile_rate: Int8s


def each_side(sides: int) -> EachSide:
    return (0, 0) if sides == 2 else np.empty(sides, np.int8)


def empty_likelihood(layers: int, sides: int) -> Float64s:
    return np.empty((layers, len(LEVELS) + 1, sides + 1))


@in_place
def update_belief(
    beliefs: Float32s,
    u: int,
    likelihood: Float64s,
    stray: float,
    strata: Strata,
    priors: Priors,
    sums: Priors,
    each_side: EachSide,
) -> float:
    """Set u's belief by Bayes's rule, add it to the sums, and return how far it moved."""
    sides, layers, summed = len(each_side), len(likelihood), len(LEVELS)
    degree, rate = max(strata.degree[u], 2), strata.hostile_rate[u]
    bystander, member = priors.members[degree, 1], 0.0
    for side in range(sides):
        likelihood[0, summed, side] = priors.members[degree, 0] * priors.sides[rate, side]
    for layer in range(layers):
        mean = 0.0
        for side in range(sides):
            for level in range(summed):
                likelihood[layer, level, side] *= priors.levels[degree, layer, level]
                mean += likelihood[layer, level, side] * priors.sides[rate, side]
        for side in range(sides):
            total = _over_levels(likelihood, layer, side)
            likelihood[0, summed, side] *= total + stray * (layer == 0) * (mean - total)
        bystander *= likelihood[layer, 0, sides]
    for side in range(sides):
        member += likelihood[0, summed, side]
    scale, moved = 1 / (member + bystander), 0.0
    sums.members[degree, 0] += member * scale
    if member * scale < _NEGLIGIBLE:
        return make_bystander(beliefs, u, sides)
    for side in range(sides):
        posterior = likelihood[0, summed, side] * scale
        sums.sides[rate, side] += posterior
        moved += abs(posterior - beliefs[u, side])
        beliefs[u, side] = posterior
    beliefs[u, sides] = bystander * scale
    for layer in range(layers):
        involvement = 0.0
        for side in range(sides):
            share = beliefs[u, side] / _over_levels(likelihood, layer, side)
            for level in range(summed):
                sums.levels[degree, layer, level] += share * likelihood[layer, level, side]
                involvement += share * likelihood[layer, level, side] * LEVELS[level]
        beliefs[u, sides + 1 + layer] = involvement / (member * scale)
    return moved


@in_place
def _over_levels(likelihood: Float64s, layer: int, side: int) -> float:
    total = 0.0
    for level in range(len(LEVELS)):
        total += likelihood[layer, level, side]
    return total


@in_place
def rescale(likelihood: Float64s, layer: int, sides: int, least: float) -> None:
    """Divide a layer by its largest entry, which keeps a long product within range."""
    largest = likelihood[layer, 0, sides]
    for level in range(len(LEVELS)):
        for side in range(sides):
            largest = max(largest, likelihood[layer, level, side])
    scale = 1 / largest
    for level in range(len(LEVELS)):
        for side in range(sides):
            likelihood[layer, level, side] = max(likelihood[layer, level, side] * scale, least)
    likelihood[layer, 0, sides] = max(likelihood[layer, 0, sides] * scale, least)


@in_place
def make_bystander(beliefs: Float32s, u: int, sides: int) -> float:
    """Take away u's side, and return how far that moved its belief."""
    moved = 1.0 - beliefs[u, sides]
    for column in range(beliefs.shape[1]):
        beliefs[u, column] = column >= sides
    return float(moved)
