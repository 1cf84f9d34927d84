"""Passes over the votes of accounts on items, which are the entries in the accounts' rows."""

import numpy as np

from riftline.kernels.arrays import Float32s, Float64s, Int32s
from riftline.kernels.graph.csr import Graph
from riftline.kernels.graph.layers import FRIENDLY, HOSTILE
from riftline.kernels.jit import kernel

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
def predict_voters(
    graph: Graph,
    voters: Int32s,
    weights: Float32s,
    odds: Float64s,
    observed: Float32s,
    expected: Float32s,
) -> Float32s:
    """Return the likelihood of each voter's votes on each side, over the highest of them.

    A side multiplies the Rasch `odds` by the ratio of its other voters' `observed` to their
    `expected` votes on the item, with a few imagined votes added to both. `weights` is what each
    voter added to them. The row is 0 if the sides hardly differ on the voter's items.
    """
    sides = weights.shape[1]
    likelihood, product, ratios = np.zeros_like(weights), np.empty(sides), np.empty(sides)
    for row, u in enumerate(voters):
        product[:], evidence = 1, 0.0
        for entry in range(graph.offsets[u], graph.offsets[u + 1]):
            item, vote = graph.neighbors[entry], graph.signs[entry]
            if vote == 0:
                continue
            way, against = int(vote < 0), 1 / (1 + odds[u] * odds[item])
            usual, middle, highest = against if vote < 0 else 1 - against, 0.0, 0.0
            for side in range(sides):
                own = weights[row, side]
                alike, unlike = observed[item, way, side] - own, observed[item, 1 - way, side]
                alike = (max(alike, 0) + _IMAGINED * usual) / (
                    max(expected[item, way, side] / usual - own, 0) + _IMAGINED
                )
                unlike = (unlike + _IMAGINED * (1 - usual)) / (
                    max(expected[item, 1 - way, side] / (1 - usual) - own, 0) + _IMAGINED
                )
                ratios[side] = alike / (alike + unlike)
                middle += ratios[side] / sides
                highest = max(highest, product[side] * ratios[side])
            for side in range(sides):
                evidence += abs(ratios[side] - middle)
                product[side] = max(product[side] * ratios[side] / highest, 1e-200)
        for side in range(sides if evidence >= _LEAST_EVIDENCE else 0):
            likelihood[row, side] = product[side]
    return likelihood
