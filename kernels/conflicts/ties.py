"""Hiding ties, and counting the rest by the sides of their ends.

A tie is hidden by giving it the sign 0, so a part of the graph costs one byte an entry and shares
the rest. Every kernel of the signed reading passes over hidden ties. A node's side is -1 if it has
none, and counts by sign are in the order friendly, hostile.
"""

import numpy as np

from riftline.kernels.arrays import Float64s, Int8s, Int32s, Int64s
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import inlined, kernel
from riftline.kernels.structures.randomness import scramble

FRIENDLY, HOSTILE = 0, 1
NO_SIDE = -1


@inlined
def lot_of(u: int, v: int, salt: int) -> float:
    """A number in [0, 1) that both entries of a tie draw alike."""
    pair = np.uint64(min(u, v)) << np.uint64(32) | np.uint64(max(u, v))
    return float(scramble(pair + np.uint64(salt)) >> np.uint64(11)) * 2.0**-53


@kernel
def hide_lots(graph: Graph, salt: int, low: float, high: float) -> Int8s:
    """The signs, with the ties whose lot lies in [low, high) hidden."""
    signs = np.empty_like(graph.signs)
    for u in range(len(graph.offsets) - 1):
        for entry in range(graph.offsets[u], graph.offsets[u + 1]):
            lot = lot_of(u, graph.neighbors[entry], salt)
            signs[entry] = graph.signs[entry] * ((lot < low) | (lot >= high))
    return signs


@kernel
def hide_ties_across(graph: Graph, members: Int32s, side: Int8s) -> None:
    """Hide, in place, the ties between different sides."""
    for u in members:
        for entry in range(graph.offsets[u], graph.offsets[u + 1]):
            other = side[graph.neighbors[entry]]
            graph.signs[entry] *= (other == NO_SIDE) | (other == side[u])


@kernel
def signed_degrees(graph: Graph) -> Int32s:
    """Shape (nodes, 2)."""
    degrees = np.empty((len(graph.offsets) - 1, 2), np.int32)
    for u in range(len(degrees)):
        friends = foes = 0
        for sign in graph.signs[graph.offsets[u] : graph.offsets[u + 1]]:
            friends += sign > 0
            foes += sign < 0
        degrees[u, FRIENDLY], degrees[u, HOSTILE] = friends, foes
    return degrees


@kernel
def thin_out(graph: Graph, chance: Float64s, salt: int, room: int) -> Graph:
    """A copy in which a tie stays with the lesser chance of its ends; `room` bounds its entries."""
    offsets = np.zeros_like(graph.offsets)
    neighbors, signs = np.empty(room + 1, np.int32), np.empty(room + 1, np.int8)
    size = 0
    for u in range(len(chance)):
        for entry in range(graph.offsets[u], graph.offsets[u + 1]):
            v = graph.neighbors[entry]
            lot = lot_of(u, v, salt)
            if (graph.signs[entry] != 0) & (lot < chance[u]) and lot < chance[v]:
                neighbors[size], signs[size] = v, graph.signs[entry]
                size += 1
        offsets[u + 1] = size
    return Graph(offsets, neighbors[:size].copy(), signs[:size].copy())


@kernel
def ties_to_sides(graph: Graph, nodes: Int32s, side: Int8s, sides: int) -> Int32s:
    """Shape (nodes given, 2, sides): each one's ties by sign and by the side of the other end."""
    counts = np.zeros((len(nodes), 2, sides), np.int32)
    for row, u in enumerate(nodes):
        for entry in range(graph.offsets[u], graph.offsets[u + 1]):
            other, sign = side[graph.neighbors[entry]], graph.signs[entry]
            counts[row, int(sign < 0), max(other, 0)] += (sign != 0) & (other != NO_SIDE)
    return counts


def sum_by_side(ties: Int32s, sides: Int8s) -> Int64s:
    """From all members' `ties_to_sides`, shape (2, sides, sides). A tie within counts once."""
    count = ties.shape[2]
    by_column = [
        np.bincount(sides, column, count) for column in ties.reshape(len(ties), 2 * count).T
    ]
    ends = np.array(by_column, np.int64).reshape(2, count, count)
    return ends // (1 + np.eye(count, dtype=np.int64))
