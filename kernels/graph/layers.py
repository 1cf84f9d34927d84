"""Layers of ties in one graph, and each node's ties by layer and by side.

An entry's sign names its layer: +1 friendly, -1 hostile, and else the layer's number. A tie is
hidden by giving it the sign 0, so a part of the graph costs one byte an entry and shares the rest.
A node's side is -1 if it has none.
"""

import numpy as np

from riftline.kernels.arrays import Int8s, Int32s, Int64s
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import inlined, kernel

FRIENDLY, HOSTILE, NEUTRAL, LIGHT = range(4)  # a light tie is a friendly one of little weight
LAYERS = 4
NO_SIDE = -1


@inlined
def layer_of(sign: int) -> int:
    return HOSTILE if sign < 0 else FRIENDLY if sign == 1 else sign


@kernel
def hide_ties_among(graph: Graph, side: Int8s) -> None:
    """Hide, in place, the ties whose two ends have a side."""
    for u in range(len(side)):
        if side[u] != NO_SIDE:
            for entry in range(graph.offsets[u], graph.offsets[u + 1]):
                graph.signs[entry] *= side[graph.neighbors[entry]] == NO_SIDE


@kernel
def layer_degrees(graph: Graph) -> Int32s:
    """Return each node's ties by layer."""
    degrees = np.empty((len(graph.offsets) - 1, LAYERS), np.int32)
    for u in range(len(degrees)):
        friends = foes = neutral = light = 0
        for sign in graph.signs[graph.offsets[u] : graph.offsets[u + 1]]:
            friends += sign == 1
            foes += sign < 0
            neutral += sign == NEUTRAL
            light += sign == LIGHT
        degrees[u, FRIENDLY], degrees[u, HOSTILE] = friends, foes
        degrees[u, NEUTRAL], degrees[u, LIGHT] = neutral, light
    return degrees


def signed_degrees(graph: Graph) -> Int32s:
    """Return each node's numbers of friends and of foes."""
    return np.ascontiguousarray(layer_degrees(graph)[:, :NEUTRAL])


@kernel
def ties_to_sides(graph: Graph, nodes: Int32s, side: Int8s, sides: int) -> Int32s:
    """Return each given node's ties by sign and by the side of the other end."""
    counts = np.zeros((len(nodes), 2, sides), np.int32)
    for row, u in enumerate(nodes):
        for entry in range(graph.offsets[u], graph.offsets[u + 1]):
            other, sign = side[graph.neighbors[entry]], graph.signs[entry]
            counts[row, int(sign < 0), max(other, 0)] += (abs(sign) == 1) & (other != NO_SIDE)
    return counts


def sum_by_side(ties: Int32s, sides: Int8s) -> Int64s:
    """Return the ties by sign between each two sides, from all members' `ties_to_sides`."""
    count = ties.shape[2]
    by_column = [
        np.bincount(sides, column, count) for column in ties.reshape(len(ties), 2 * count).T
    ]
    ends = np.array(by_column, np.int64).reshape(2, count, count)
    return ends // (1 + np.eye(count, dtype=np.int64))
