"""The peel of GreSt, a baseline of Chen et al. 2024.

Under a fixed colouring, it removes again and again the node whose loss leaves the best score.
Putting the nodes back in reverse only ever merges components, so union-find can tell the size of
every component that the peel passed through.
"""

import numpy as np

from riftline.kernels.arrays import Int8s, Int32s, Int64s
from riftline.kernels.balanced.votes import Prices, Split, assign, edge_gain, stance_of, wide
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import kernel
from riftline.kernels.structures.heap import discard, empty_heap, set_key

_NODES, _EDGES, _FRUSTRATED = 0, 1, 2
_ABSENT = -1


@kernel
def peel_order(graph: Graph, split: Split, prices: Prices) -> Int32s:
    """The nodes in the order in which they leave. All must be members, and none is afterwards."""
    order = np.empty(len(split.spins), np.int32)
    members = empty_heap(len(order))
    for node in range(len(order)):
        stance = stance_of(split, node)
        set_key(members, node, edge_gain(prices, stance, stance.spin))
    for step in range(len(order)):
        order[step] = node = wide(members.items[0])
        discard(members, node)
        assign(graph, split, node, wide(0))
        for entry in range(graph.offsets[node], graph.offsets[node + 1]):
            neighbor = wide(graph.neighbors[entry])
            stance = stance_of(split, neighbor)
            if stance.spin:
                set_key(members, neighbor, edge_gain(prices, stance, stance.spin))
    return order


@kernel
def component_counts(graph: Graph, spins: Int8s, order: Int32s) -> Int64s:
    """Nodes, edges and frustrated edges of each node's component as it left; shape (nodes, 3)."""
    counts = np.zeros((len(order), 3), np.int64)
    # A restored node becomes the root of its component, so its counts never change again.
    parent = np.full(len(order), _ABSENT, np.int32)
    for step in range(len(order) - 1, -1, -1):
        node = parent[order[step]] = order[step]
        counts[node, _NODES] = 1
        for entry in range(graph.offsets[node], graph.offsets[node + 1]):
            root = graph.neighbors[entry]
            if parent[root] == _ABSENT:
                continue
            counts[node, _EDGES] += 1
            counts[node, _FRUSTRATED] += spins[node] * spins[root] != graph.signs[entry]
            while parent[root] != root:
                parent[root] = parent[parent[root]]
                root = parent[root]
            if root != node:
                parent[root] = node
                for column in range(3):
                    counts[node, column] += counts[root, column]
    return counts
