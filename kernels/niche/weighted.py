"""The unsigned graph with positive edge weights, in which niches are sought.

Weights and distances are summed in the order of the sorted rows, so they repeat to the last digit.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Bools, Float64s, Int32s, Int64s
from riftline.kernels.jit import inlined, kernel


class WeightedGraph(NamedTuple):
    """Each edge is in the rows of both its ends; rows are sorted."""

    offsets: Int64s  # (nodes + 1,)
    neighbors: Int32s  # (2 * edges,)
    weights: Float64s  # (2 * edges,); empty where all are 1, which saves two thirds of the memory


@inlined
def weight_of(weights: Float64s, entry: int) -> float:
    return float(weights[entry]) if len(weights) else 1.0


@kernel
def inner_degrees(graph: WeightedGraph, member: Bools) -> Float64s:
    """For each member, the weight of its edges to members; 0 for the rest."""
    offsets, neighbors, weights = graph
    degrees = np.zeros(len(member))
    for u in range(len(member)):
        if member[u]:
            degree = 0.0
            for entry in range(offsets[u], offsets[u + 1]):
                degree += weight_of(weights, entry) * member[neighbors[entry]]
            degrees[u] = degree
    return degrees


def restrict(graph: WeightedGraph, nodes: Int32s) -> WeightedGraph:
    """The subgraph on the ascending `nodes`; its node i is `nodes[i]`."""
    label = np.full(len(graph.offsets) - 1, -1, np.int32)
    if len(nodes) == len(label):
        return graph
    label[nodes] = np.arange(len(nodes), dtype=np.int32)
    room = int((graph.offsets[nodes + 1] - graph.offsets[nodes]).sum()) + 1
    part = WeightedGraph(
        np.zeros(len(nodes) + 1, np.int64),
        np.empty(room, np.int32),
        np.empty(room if len(graph.weights) else 0),
    )
    _copy_rows(graph, nodes, label, part)
    size = part.offsets[-1]
    return WeightedGraph(part.offsets, part.neighbors[:size], part.weights[:size])


@kernel
def _copy_rows(graph: WeightedGraph, nodes: Int32s, label: Int32s, part: WeightedGraph) -> None:
    size = 0
    for row, u in enumerate(nodes):
        for entry in range(graph.offsets[u], graph.offsets[u + 1]):
            part.neighbors[size] = label[graph.neighbors[entry]]
            if len(graph.weights):
                part.weights[size] = graph.weights[entry]
            size += part.neighbors[size] >= 0
        part.offsets[row + 1] = size


@kernel
def hop_distances(graph: WeightedGraph, sources: Int32s) -> Float64s:
    """The fewest edges from each node to one of the distinct `sources`; infinite if none leads."""
    hops = np.full(len(graph.offsets) - 1, np.inf)
    seen = np.zeros(len(hops), np.bool_)  # an eighth the size of `hops`, so it stays in the cache
    queue = np.empty(len(hops), np.int32)
    for at, source in enumerate(sources):
        hops[source], seen[source], queue[at] = 0.0, True, source
    head, tail = 0, len(sources)
    while head < tail:
        u = queue[head]
        head += 1
        for entry in range(graph.offsets[u], graph.offsets[u + 1]):
            v = graph.neighbors[entry]
            if not seen[v]:
                hops[v], seen[v], queue[tail] = hops[u] + 1, True, v
                tail += 1
    return hops
