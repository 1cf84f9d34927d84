"""The inner loops of the rough guesses at sides."""

import numpy as np

from riftline.kernels.arrays import Float32s, Float64s, Int8s, Int64s
from riftline.kernels.graph.csr import Graph
from riftline.kernels.graph.layers import NO_SIDE
from riftline.kernels.jit import in_place


@in_place
def multiply_beyond_chance(
    graph: Graph,
    scale: Float32s,
    chance: Float32s,
    vector: Float32s,
    places: Float32s,
    product: Float32s,
) -> None:
    """Set `product` to S (A - f fᵀ + h hᵀ) S times the vector, with `places` as room to work in.

    A has the signed ties, S has `scale` on its diagonal, and f and h are the rows of `chance`.
    """
    friendly = hostile = 0.0
    for u in range(len(vector)):
        places[u] = scale[u] * vector[u]
        friendly += chance[0, u] * places[u]
        hostile += chance[1, u] * places[u]
    for u in range(len(vector)):
        total = chance[1, u] * hostile - chance[0, u] * friendly
        for entry in range(np.uint64(graph.offsets[u]), np.uint64(graph.offsets[u + 1])):
            sign = graph.signs[entry]
            total += np.float32(sign * (sign <= 1)) * places[np.uint32(graph.neighbors[entry])]
        product[u] = scale[u] * total


@in_place
def join_by_lift(ties: Float64s, volumes: Float64s, root: Int64s, sides: Int8s) -> None:
    """Join groups by average linkage, first those with most `ties` for their `volumes`.

    Each row of `sides` is set to one join: 0 and 1 for the groups in its two parts. The other
    arrays are used up, and `root` starts as each group's own number.
    """
    count = len(volumes)
    for step in range(count - 1):
        one, other, highest = 0, 0, -1.0
        for i in range(count):
            for j in range(i + 1, count if root[i] == i else 0):
                product = (volumes[i] + 1) * (volumes[j] + 1)
                if (root[j] == j) & (ties[i, j] + 1e-3 > highest * product):
                    one, other, highest = i, j, (ties[i, j] + 1e-3) / product
        volumes[one] += volumes[other]
        for i in range(count):
            ties[one, i] = ties[i, one] = ties[one, i] + ties[other, i]
            sides[step, i] = 0 if root[i] == one else 1 if root[i] == other else NO_SIDE
            root[i] = one if root[i] == other else root[i]
