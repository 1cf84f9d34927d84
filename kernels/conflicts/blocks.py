"""Gibbs sampling of the sides in a degree-corrected block model (Karrer and Newman 2011).

With the rates between sides at their most likely values, an account's degree drops out of the
comparison of its sides, and each of its ties adds the log of one rate. The rates are fitted again
before each sweep. Averaging the conditional chances, not the draws, gives the chance of each side
with little noise, and needs no message on each tie as belief propagation does.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Float32s, Float64s, Int8s, Int32s, Int64s, UInt64s
from riftline.kernels.jit import kernel
from riftline.kernels.structures.randomness import uniform


class Ties(NamedTuple):
    """A weighted graph in CSR form. Each tie is in the rows of both its ends."""

    offsets: Int64s
    neighbors: Int32s
    weights: Float32s


@kernel
def ends_between(ties: Ties, side: Int8s, sides: int) -> Float64s:
    """The weight of the entries from each side to each. Accounts of side -1 are passed over."""
    ends = np.zeros((sides + 1, sides + 1))
    for u in range(len(side)):
        row = ends[side[u] + 1]
        for entry in range(ties.offsets[u], ties.offsets[u + 1]):
            row[side[ties.neighbors[entry]] + 1] += ties.weights[entry]
    return ends[1:, 1:].copy()


@kernel
def gibbs_sweep(
    ties: Ties,
    side: Int8s,
    ends: Float64s,
    log_rates: Float64s,
    log_prior: Float64s,
    chances: Float32s,
    state: UInt64s,
) -> None:
    """Draw each side anew, keep `ends` true, and add to `chances`. Every account needs a side."""
    sides = len(log_prior)
    tally, odds = np.empty(sides), np.empty(sides)
    for u in range(len(side)):
        tally[:] = 0
        for entry in range(ties.offsets[u], ties.offsets[u + 1]):
            tally[side[ties.neighbors[entry]]] += ties.weights[entry]
        highest, total = -np.inf, 0.0
        for k in range(sides):
            odds[k] = log_prior[k]
            for other in range(sides):
                odds[k] += tally[other] * log_rates[k, other]
            highest = max(highest, odds[k])
        for k in range(sides):
            odds[k] = np.exp(odds[k] - highest)
            total += odds[k]
        old, new, lot = side[u], 0, uniform(state) * total
        for k in range(sides):
            chances[u, k] += odds[k] / total
            lot -= odds[k]
            new += lot > 0 and k + 1 < sides
        if new != old:
            side[u] = new
            for other in range(sides):
                ends[old, other] -= tally[other]
                ends[other, old] -= tally[other]
                ends[new, other] += tally[other]
                ends[other, new] += tally[other]


@kernel
def induce_ties(ties: Ties, label: Int32s, nodes: Int32s, room: int) -> Ties:
    """The ties among `nodes`. `label` is each one's place among them, and -1 for the rest."""
    offsets = np.zeros(len(nodes) + 1, np.int64)
    neighbors, weights = np.empty(room + 1, np.int32), np.empty(room + 1, np.float32)
    size = 0
    for row, u in enumerate(nodes):
        for entry in range(ties.offsets[u], ties.offsets[u + 1]):
            neighbors[size], weights[size] = label[ties.neighbors[entry]], ties.weights[entry]
            size += neighbors[size] >= 0
        offsets[row + 1] = size
    return Ties(offsets, neighbors[:size], weights[:size])
