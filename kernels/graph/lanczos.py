"""The steps of the Lanczos recurrence on the signed adjacency matrix A.

The product is bound by memory. It reads each edge once, for both its ends, and keeps x[v] beside
(Ax)[v] in float32, so that an edge touches one cache line. With nodes ranked by degree that line is
mostly a hub's, and so in the cache. Sums run in a fixed order, which a threaded BLAS would not
promise.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Float32s, Int32s
from riftline.kernels.graph.csr import Oriented
from riftline.kernels.jit import kernel

# A float32 sum of a million like terms is off by a percent. So that none gets longer than this,
# the sums of nodes with more edges are moved to float64 after every so many rows.
LONGEST_SUM = 2048


class Part(NamedTuple):
    """The edges in rows `start` to `stop`. They reach no node before `start`."""

    start: int
    stop: int
    hubs: Int32s  # the nodes with more than LONGEST_SUM edges, counted from `start`
    pairs: Float32s  # (nodes - start, 2): x, and what these edges add to Ax


@kernel
def multiply_part(edges: Oriented, part: Part, vector: Float32s) -> None:
    offsets, targets, signs = edges.offsets, edges.targets, edges.signs
    pairs, hub_sums = part.pairs.reshape(-1), np.zeros(len(part.hubs), np.float64)
    for v in range(len(part.pairs)):
        pairs[2 * v], pairs[2 * v + 1] = vector[part.start + v], 0.0
    for first in range(part.start, part.stop, LONGEST_SUM):
        for u in range(first, min(first + LONGEST_SUM, part.stop)):
            own, total = vector[u], 0.0
            # Unsigned indices spare Numba's test for negative ones.
            for edge in range(np.uint64(offsets[u]), np.uint64(offsets[u + 1])):
                at, sign = np.uint64(2 * (targets[edge] - part.start)), np.float32(signs[edge])
                total += sign * pairs[at]
                pairs[at + np.uint64(1)] += sign * own
            pairs[2 * (u - part.start) + 1] += total
        for index, hub in enumerate(part.hubs):
            hub_sums[index] += pairs[2 * hub + 1]
            pairs[2 * hub + 1] = 0.0
    for index, hub in enumerate(part.hubs):
        pairs[2 * hub + 1] = hub_sums[index]


@kernel
def inner_product(first: Float32s, second: Float32s) -> float:
    total = 0.0
    for u in range(len(first)):
        total += np.float64(first[u]) * second[u]
    return total


@kernel
def add_multiple(target: Float32s, factor: float, vector: Float32s) -> None:
    for u in range(len(target)):
        target[u] += factor * vector[u]
