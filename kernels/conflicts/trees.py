"""The trees that hang from a graph's 2-core, found by peeling off leaves.

A node keeps the XOR of its remaining neighbours, so a leaf knows its only neighbour without a look
at its row, and each edge needs to be stored only once.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Int32s, Int64s
from riftline.kernels.graph.csr import Oriented
from riftline.kernels.jit import kernel


class Trees(NamedTuple):
    root: Int32s  # the node of the core that each hangs from; itself in the core; else -1
    depth: Int32s  # the steps to that node
    degrees: Int64s


@kernel
def hanging_trees(edges: Oriented) -> Trees:
    count = len(edges.offsets) - 1
    degrees, neighbor = np.zeros(count, np.int64), np.zeros(count, np.int32)
    for u in range(count):
        for v in edges.targets[edges.offsets[u] : edges.offsets[u + 1]]:
            degrees[u] += 1
            degrees[v] += 1
            neighbor[u] ^= v
            neighbor[v] ^= u
    left, order, peeled = degrees.copy(), np.empty(count, np.int32), 0
    for start in range(count):
        u = start
        while left[u] == 1:
            parent = neighbor[u]
            left[u], order[peeled] = 0, u
            peeled += 1
            left[parent] -= 1
            neighbor[parent] ^= u
            u = parent
    root, depth = np.empty(count, np.int32), np.zeros(count, np.int32)
    for u in range(count):
        root[u] = u if left[u] else -1
    for step in range(peeled - 1, -1, -1):
        u = order[step]
        root[u], depth[u] = root[neighbor[u]], depth[neighbor[u]] + 1
    return Trees(root, depth, degrees)
