"""Peeling for the set S of highest value (e(S) + bonus(S)) / |S| (Fazzone et al. 2022).

Weights and bonuses must not be negative. A pass charges each edge to the end that leaves first,
and each node its bonus. Any set is charged at least its own edges and bonuses, so the highest
mean charge over any number of passes bounds the optimum.

Dropping a member of an optimum cannot raise the value, so each member's inner degree plus bonus
is at least that value. Hence every optimum lies in the core of any value already reached.
"""

import numpy as np

from riftline.kernels.arrays import Bools, Float64s, Int32s
from riftline.kernels.jit import kernel
from riftline.kernels.niche.weighted import WeightedGraph, inner_degrees, weight_of
from riftline.kernels.structures.heap import discard, empty_heap, set_key

# More than rounding can take from a sum of 2³¹ terms, so that no node is pruned in error.
_ROUNDING_MARGIN = 1 + 1e-6


@kernel
def peeling_order(graph: WeightedGraph, keys: Float64s) -> Int32s:
    """Remove the node of lowest key, lower each neighbour's by the edge's weight, and repeat."""
    offsets, neighbors, weights = graph
    heap = empty_heap(len(keys))
    for u in range(len(keys)):
        set_key(heap, u, keys[u])
    order = np.empty(len(keys), np.int32)
    for step in range(len(keys)):
        u = order[step] = heap.items[0]
        discard(heap, u)
        for entry in range(offsets[u], offsets[u + 1]):
            v = neighbors[entry]
            if heap.position[v] >= 0:
                set_key(heap, v, heap.keys[heap.position[v]] - weight_of(weights, entry))
    return order


@kernel
def leaving_degrees(graph: WeightedGraph, order: Int32s) -> Float64s:
    """For each node, the weight of its edges to those later in `order`.

    Summed afresh, because the keys of `peeling_order` lose digits by subtraction.
    """
    offsets, neighbors, weights = graph
    step_of = np.empty(len(order), np.int32)
    for step, u in enumerate(order):
        step_of[u] = step
    degrees = np.empty(len(order))
    for u in range(len(order)):
        degree = 0.0
        for entry in range(offsets[u], offsets[u + 1]):
            degree += weight_of(weights, entry) * (step_of[neighbors[entry]] > step_of[u])
        degrees[u] = degree
    return degrees


def weighted_core(graph: WeightedGraph, degrees: Float64s, bonus: Float64s, floor: float) -> Bools:
    """The largest set in which each member's inner degree plus bonus reaches `floor`."""
    member = (degrees + bonus) * _ROUNDING_MARGIN >= floor
    _drop_below_floor(
        graph, (inner_degrees(graph, member) + bonus) * _ROUNDING_MARGIN - floor, member
    )
    return member


@kernel
def _drop_below_floor(graph: WeightedGraph, surplus: Float64s, member: Bools) -> None:
    offsets, neighbors, weights = graph
    dropped = np.empty(len(member), np.int32)
    count = 0
    for u in range(len(member)):
        if member[u] and surplus[u] < 0:
            member[u], dropped[count] = False, u
            count += 1
    while count:
        count -= 1
        u = dropped[count]
        for entry in range(offsets[u], offsets[u + 1]):
            v = neighbors[entry]
            if member[v]:
                surplus[v] -= weight_of(weights, entry)
                if surplus[v] < 0:
                    member[v], dropped[count] = False, v
                    count += 1
