"""Peeling by net degree: agreeing minus disagreeing edges, or just the degree if all agree.

Requires a side for every node. A node of least net degree leaves until none is left, in linear time
with a bucket queue. A removal raises the net degree of disagreeing neighbours.

Most changes befall nodes far above the minimum, where their order does not matter yet. So the
queue is exact only up to a horizon, and holds some stale key above it for all other nodes.
"""

import numpy as np

from riftline.kernels.arrays import Int8s, Int32s, Int64s
from riftline.kernels.graph.csr import Graph, signed_sums
from riftline.kernels.jit import kernel
from riftline.kernels.structures.buckets import (
    BucketQueue,
    bucket_queue,
    is_queued,
    key_of,
    lowest_item,
    remove_item,
    shift_key,
)

_HORIZON_GROWTH = 8  # it moves on by an eighth, so all nodes are scanned only O(log n) times


def peeling_order(graph: Graph, spins: Int8s) -> tuple[Int32s, Int32s]:
    """The nodes from the last removed to the first, and the net degree that each left with."""
    net_degrees = signed_sums(graph, spins) * spins
    limit = int(np.diff(graph.offsets).max(initial=0))
    queue = bucket_queue(net_degrees.astype(np.int64), -limit, limit)
    wide_enough = net_degrees if limit < 2**30 else net_degrees.astype(np.int64)
    return _remove_all(graph, 2 * wide_enough + (spins < 0), queue)


@kernel
def _remove_all(graph: Graph, states: Int32s | Int64s, queue: BucketQueue) -> tuple[Int32s, Int32s]:
    """A node's state is twice its net degree, plus 1 on the negative side: one read gives both."""
    offsets, neighbors, signs = graph
    order = np.empty(len(states), np.int32)
    net_degrees = np.empty(len(states), np.int32)
    near = np.empty(len(states), np.int32)
    removed = np.zeros(len(states), np.bool_)  # small enough to stay in the cache
    horizon, left = queue.lowest_key - 1, len(states)
    while left:
        u = lowest_item(queue)
        key, count = key_of(queue, u), 0
        if key > horizon:
            horizon = key + abs(key) // _HORIZON_GROWTH
            count = _find_stale(queue, states, horizon, near)
        else:
            left -= 1
            order[left], net_degrees[left] = u, key
            remove_item(queue, u)
            side, removed[u] = states[u] & 1, True
            for entry in range(np.uint64(offsets[u]), np.uint64(offsets[u + 1])):
                v = np.uint32(neighbors[entry])
                if removed[v]:
                    continue
                states[v] -= signs[entry] * (2 - 4 * ((states[v] & 1) ^ side))
                if states[v] >> 1 <= horizon + 1:
                    near[count] = v
                    count += 1
        for at in range(count - 1, -1, -1):  # backwards, so that of a tie the lowest node leaves
            shift_key(queue, near[at], (states[near[at]] >> 1) - key_of(queue, near[at]))
    return order, net_degrees


@kernel
def _find_stale(queue: BucketQueue, states: Int32s | Int64s, horizon: int, stale: Int32s) -> int:
    """List the nodes whose key is wrong in a way that matters under this horizon."""
    count = 0
    for v in range(len(states)):
        net_degree, key = states[v] >> 1, key_of(queue, v)
        if is_queued(queue, v) & (net_degree != key) & (min(net_degree, key) <= horizon):
            stale[count] = v
            count += 1
    return count
