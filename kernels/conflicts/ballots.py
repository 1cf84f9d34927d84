"""Passes over the votes of accounts on items, which are the entries in the accounts' rows."""

import numpy as np

from riftline.kernels.arrays import Float32s, Float64s, Int32s
from riftline.kernels.conflicts.beliefs import (
    LEVELS,
    TINY,
    EachSide,
    Priors,
    Strata,
    make_bystander,
    rescale,
    update_belief,
)
from riftline.kernels.conflicts.ties import FRIENDLY, HOSTILE
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import kernel

DEFECTORS = 0.01  # the share of voters who vote with a side drawn anew, which bounds confidence
_IMAGINED = 3.0  # votes at the own rates, which keep a side with few votes on an item near those
# The sides' gaps in support, summed over a voter's items. With less, their sizes would place it.
_LEAST_EVIDENCE = 0.075


@kernel
def rasch_residuals(
    graph: Graph, voters: Int32s, odds: Float64s, residuals: Float32s
) -> tuple[Float64s, Float64s]:
    """Fill in each vote less its probability, if the odds of its voter and its item multiply.

    Returns each node's sum of residuals and of their variances: the gradient and the curvature of
    the log-likelihood in its log odds.
    """
    slope, curvature = np.zeros(len(odds)), np.zeros(len(odds))
    for u in voters:
        for entry in range(graph.offsets[u], graph.offsets[u + 1]):
            item, vote = graph.neighbors[entry], graph.signs[entry]
            expected = 1 - 1 / (1 + odds[u] * odds[item])
            residuals[entry] = residual = ((vote > 0) - expected) * (vote != 0)
            variance = expected * (1 - expected) * (vote != 0)
            slope[u] += residual
            slope[item] += residual
            curvature[u] += variance
            curvature[item] += variance
    return slope, curvature


@kernel
def tally_votes(graph: Graph, voters: Int32s, weights: Float32s) -> Float32s:
    """Return the weight for and against each node, in the shape (nodes, 2, weight columns)."""
    tallies = np.zeros((len(graph.offsets) - 1, 2, weights.shape[1]), np.float32)
    for row in range(len(voters)):
        u = voters[row]
        for entry in range(graph.offsets[u], graph.offsets[u + 1]):
            vote = graph.signs[entry]
            if vote != 0:
                item, way = graph.neighbors[entry], int(vote < 0)
                for column in range(weights.shape[1]):
                    tallies[item, way, column] += weights[row, column]
    return tallies


@kernel
def expected_votes(graph: Graph, voters: Int32s, weights: Float32s, odds: Float64s) -> Float32s:
    """Return what `tally_votes` would, were each vote split between for and against by the odds."""
    tallies = np.zeros((len(graph.offsets) - 1, 2, weights.shape[1]), np.float32)
    for row in range(len(voters)):
        u = voters[row]
        for entry in range(graph.offsets[u], graph.offsets[u + 1]):
            if graph.signs[entry] != 0:
                item = graph.neighbors[entry]
                against = 1 / (1 + odds[u] * odds[item])
                for column in range(weights.shape[1]):
                    tallies[item, FRIENDLY, column] += weights[row, column] * (1 - against)
                    tallies[item, HOSTILE, column] += weights[row, column] * against
    return tallies


@kernel
def sweep_votes(
    graph: Graph,
    voters: Int32s,
    weights: Float32s,
    beliefs: Float32s,
    strata: Strata,
    odds: Float64s,
    observed: Float32s,
    expected: Float32s,
    priors: Priors,
    sums: Priors,
    each_side: EachSide,
) -> float:
    """Update the voters, add them to `sums`, and return how far their beliefs moved.

    A bystander votes by the Rasch `odds`. A side multiplies them by the ratio of its other voters'
    `observed` to their `expected` votes on the item, with a few imagined votes added to both.
    `weights` is what each voter added to them. The level of involvement has no bearing on votes.
    """
    sides, moved = len(each_side), 0.0
    likelihood, ratios = np.empty((1, len(LEVELS) + 1, sides + 1)), np.empty(sides)
    for row, u in enumerate(voters):
        likelihood[:] = 1
        evidence = 0.0
        for entry in range(graph.offsets[u], graph.offsets[u + 1]):
            item, vote = graph.neighbors[entry], graph.signs[entry]
            if vote == 0:
                continue
            way, against = int(vote < 0), 1 / (1 + odds[u] * odds[item])
            usual, middle = against if vote < 0 else 1 - against, 0.0
            for side in range(sides):
                own = weights[row, side]
                alike, unlike = observed[item, way, side] - own, observed[item, 1 - way, side]
                alike = (max(alike, 0) / usual + _IMAGINED) / (
                    max(expected[item, way, side] / usual - own, 0) + _IMAGINED
                )
                unlike = (unlike / (1 - usual) + _IMAGINED) / (
                    max(expected[item, 1 - way, side] / (1 - usual) - own, 0) + _IMAGINED
                )
                ratios[side] = alike / (usual * alike + (1 - usual) * unlike)
                middle += ratios[side] / sides
            for side in range(sides):
                evidence += usual * abs(ratios[side] - middle)
                for level in range(len(LEVELS)):
                    likelihood[0, level, side] *= ratios[side]
            if entry % 16 == 0:
                rescale(likelihood, 0, sides, TINY**4)
        if evidence >= _LEAST_EVIDENCE:
            rescale(likelihood, 0, sides, TINY)
            moved += update_belief(
                beliefs, u, likelihood, DEFECTORS, strata, priors, sums, each_side
            )
        else:
            moved += make_bystander(beliefs, u, sides)
    return moved
