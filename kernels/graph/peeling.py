"""Peeling for polarity: Greedy-2PC of Gullo, Mandaglio and Tagarelli (2025).

With every node's side fixed, polarity is the mean net degree (agreeing minus disagreeing edges).
So, as for the densest subgraph, remove a node of least net degree until none is left, and keep
the best of the groups on the way. A removal raises the net degree of disagreeing neighbors.

Most changes befall nodes far above the minimum, where their order does not matter yet. So the
queue is exact only up to a horizon, and holds some stale key above it for all other nodes.
"""

import numpy as np

from riftline.kernels.arrays import Bools, Int8s, Int32s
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


def peel(graph: Graph, spins: Int8s) -> Int8s:
    """The most polarized group met while peeling, for spins of +1 and -1."""
    return best_prefix(spins, *peeling_order(graph, spins))


def peeling_order(graph: Graph, spins: Int8s) -> tuple[Int32s, Int32s]:
    """The nodes from the last removed to the first, and the net degree that each left with."""
    net_degrees = signed_sums(graph, spins) * spins
    limit = int(np.diff(graph.offsets).max(initial=0))
    queue = bucket_queue(net_degrees.astype(np.int64), -limit, limit)
    return _remove_all(graph, 2 * net_degrees + (spins < 0), queue)


def best_prefix(
    spins: Int8s, order: Int32s, net_degrees: Int32s, may_end: Bools | bool = True
) -> Int8s:
    """The longest best prefix of `order`, given each node's net degree among those before it."""
    means = np.cumsum(net_degrees, dtype=np.int64) / np.arange(1, len(order) + 1)
    size = len(order) - np.argmax(np.where(may_end, means, -np.inf)[::-1])
    group = np.zeros_like(spins)
    group[order[:size]] = spins[order[:size]]
    return group


def polarity_of(graph: Graph, spins: Int8s) -> float:
    """x'Ax / x'x, or 0 for no members. Only the members' rows are read."""
    members = np.flatnonzero(spins).astype(np.int32)
    return 2 * int(net_degrees_on_arrival(graph, spins, members).sum()) / max(1, len(members))


@kernel
def net_degrees_on_arrival(graph: Graph, spins: Int8s, order: Int32s) -> Int32s:
    """The net degree of each node of `order` among those before it."""
    arrived = np.zeros(len(spins), np.int8)
    net_degrees = np.empty(len(order), np.int32)
    for step in range(len(order)):
        u, pull = order[step], 0
        for entry in range(np.uint64(graph.offsets[u]), np.uint64(graph.offsets[u + 1])):
            pull += graph.signs[entry] * arrived[np.uint32(graph.neighbors[entry])]
        arrived[u], net_degrees[step] = spins[u], spins[u] * pull
    return net_degrees


@kernel
def _remove_all(graph: Graph, states: Int32s, queue: BucketQueue) -> tuple[Int32s, Int32s]:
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
def _find_stale(queue: BucketQueue, states: Int32s, horizon: int, stale: Int32s) -> int:
    """List the nodes whose key is wrong in a way that matters under this horizon."""
    count = 0
    for v in range(len(states)):
        net_degree, key = states[v] >> 1, key_of(queue, v)
        if is_queued(queue, v) & (net_degree != key) & (min(net_degree, key) <= horizon):
            stale[count] = v
            count += 1
    return count
