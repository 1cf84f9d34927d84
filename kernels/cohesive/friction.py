"""ELECTRON's filter (Niu and Sarıyüce, Algorithm 2): peel the nodes of least friction.

A node's tension is its pnn triangles minus its unbalanced ones, and its friction is that over the
number of pairs of other nodes. All nodes of least tension leave in one round. Tension can rise
as well as fall, but stays between minus the unbalanced and plus the pnn triangles at the start.
"""

import numpy as np

from riftline.kernels.arrays import Bools, Int64s
from riftline.kernels.graph.csr import Graph, upper_start
from riftline.kernels.jit import kernel
from riftline.kernels.prefetch import prefetch
from riftline.kernels.structures.buckets import (
    BucketQueue,
    bucket_queue,
    key_of,
    lowest_item,
    remove_item,
    shift_key,
)

# By a triangle's number of negative edges.
_TENSION = (0, -1, 1, -1)
_PER_CACHE_LINE = 16


def friction_filter(graph: Graph, node_supports: Int64s, threshold: float) -> Bools:
    """The nodes left once all have at least `threshold` friction: none, or three or more."""
    _, ppn, pnn, nnn = node_supports.T
    unbalanced = ppn + nnn
    queue = bucket_queue(pnn - unbalanced, -int(unbalanced.max()), int(pnn.max()))
    return _peel(graph, queue, pnn + unbalanced, threshold)


@kernel
def _peel(graph: Graph, queue: BucketQueue, triangles: Int64s, threshold: float) -> Bools:
    """`triangles` counts those that bear on a node's tension; without any it is passed over."""
    left = len(triangles)
    present = np.ones(left, np.bool_)
    leaving = np.empty(left, np.int32)
    sign_to = np.zeros(left, np.int8)
    change = np.zeros(left, np.int64)
    closing = np.empty(left, np.uint64)
    offsets, neighbors, signs = graph
    upper = _upper_starts(graph)
    while left >= 3:
        least = key_of(queue, lowest_item(queue))
        if least / ((left - 1) * (left - 2) / 2) >= threshold:
            return present
        count = 0
        while count < left and key_of(queue, lowest_item(queue)) == least:
            leaving[count] = lowest_item(queue)
            remove_item(queue, leaving[count])
            present[leaving[count]] = False
            count += 1
        left -= count

        for u in leaving[:count]:
            if not triangles[u]:
                continue
            for uv in range(offsets[u], offsets[u + 1]):
                sign_to[neighbors[uv]] = signs[uv] * (triangles[neighbors[uv]] > 0)
            for uv in range(offsets[u], offsets[u + 1]):
                prefetch(upper, neighbors[min(uv + 4, offsets[u + 1] - 1)])
                later = upper[neighbors[min(uv + 2, offsets[u + 1] - 1)]]
                for line in range(4):
                    prefetch(neighbors, later + line * _PER_CACHE_LINE)
                v = neighbors[uv]
                if not sign_to[v]:
                    continue
                found = np.uint64(0)
                for vw in range(np.uint64(upper[v]), np.uint64(offsets[v + 1])):
                    closing[found] = vw
                    found += np.uint64(sign_to[np.uint32(neighbors[vw])] != 0)
                for vw in closing[:found]:
                    w = neighbors[vw]
                    tension = _TENSION[(3 - sign_to[v] - sign_to[w] - signs[vw]) >> 1]
                    change[v] -= tension
                    change[w] -= tension
                    triangles[v] -= tension != 0
                    triangles[w] -= tension != 0
                # Later neighbours only touch higher nodes, so the change to v is complete.
                if change[v] and present[v]:
                    shift_key(queue, v, change[v])
                change[v] = sign_to[v] = 0
            triangles[u] = 0
    return np.zeros(len(present), np.bool_)


@kernel
def _upper_starts(graph: Graph) -> Int64s:
    starts = np.empty(len(graph.offsets) - 1, np.int64)
    for u in range(len(starts)):
        starts[u] = upper_start(graph, u)
    return starts
