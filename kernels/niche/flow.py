"""Goldberg's question, by push-relabel: has any set a value (e(S) + bonus(S)) / |S| above a limit?

Share each edge's weight between its ends; a node's load is its shares plus its bonus. Flow hands
shares from nodes above the limit towards nodes below it. Once no more can move, take the nodes
that cannot reach one below the limit. They hold no share of an outward edge, so their loads add
up to e(S) + bonus(S): they maximize e(S) + bonus(S) - limit |S|, and hold every set of highest
value if that value exceeds the limit. If there are none, the loads prove the limit a bound.

Rows must be sorted, which is how an entry finds its twin. SciPy's maximum flow takes only 32-bit
whole capacities, which real weights do not fit.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Bools, Float64s, Int32s, Int64s
from riftline.kernels.jit import inlined, kernel
from riftline.kernels.niche.weighted import WeightedGraph


class _Network(NamedTuple):
    offsets: Int64s
    neighbors: Int32s
    twin: Int64s  # by entry: the same edge in the other end's row
    share: Float64s  # by entry: the part of the edge that the row's node holds
    excess: Float64s  # by node: load - limit
    height: Int32s  # by node: at most the steps to a node with room; `nodes` if there is no way
    queue: Int32s  # (nodes,)


def overloaded_nodes(
    graph: WeightedGraph, excess: Float64s, budget: float
) -> tuple[Bools | None, int]:
    """The nodes described above and the entries visited; None if that exceeds `budget`.

    `excess` is each node's half degree plus bonus minus the limit. It is used up.
    """
    nodes, entries = len(excess), len(graph.neighbors)
    share = graph.weights / 2 if len(graph.weights) else np.full(entries, 0.5)
    height, queue = np.empty((2, nodes), np.int32)
    network = _Network(graph.offsets, graph.neighbors, _twins(graph), share, excess, height, queue)
    work = 0
    while work <= budget:
        reached = queue[: _measure_heights(network)]
        active = reached[excess[reached] > 0][::-1]  # highest first, so that excess travels merged
        work += nodes + entries
        if not len(active):
            return height == nodes, work
        queue[: len(active)] = active
        work += _push_and_relabel(network, len(active))
    return None, work


@kernel
def _twins(graph: WeightedGraph) -> Int64s:
    twin = np.empty(len(graph.neighbors), np.int64)
    unpaired = graph.offsets.copy()
    for entry, v in enumerate(graph.neighbors):
        twin[entry] = unpaired[v]
        unpaired[v] += 1
    return twin


@kernel
def _measure_heights(network: _Network) -> int:
    """Search backwards from the nodes with room. Returns how many are in the queue, by height."""
    offsets, neighbors, twin, share, excess, height, queue = network
    nodes, head, tail = len(excess), 0, 0
    for u in range(nodes):
        height[u] = nodes
        if excess[u] < 0:
            height[u], queue[tail] = 0, u
            tail += 1
    while head < tail:
        u = queue[head]
        head += 1
        for entry in range(offsets[u], offsets[u + 1]):
            v = neighbors[entry]
            if height[v] == nodes and share[twin[entry]] > 0:
                height[v], queue[tail] = height[u] + 1, v
                tail += 1
    return tail


@kernel
def _push_and_relabel(network: _Network, waiting: int) -> int:
    """Serve the queue until it is empty, or the work done would pay for measuring heights anew."""
    offsets, neighbors, twin, share, excess, height, queue = network
    nodes, head, work = len(excess), 0, 0
    while waiting and work < 2 * (nodes + len(neighbors)):
        u = queue[head]
        head, waiting = (head + 1) % nodes, waiting - 1
        work += 1 + offsets[u + 1] - offsets[u]
        lowest = nodes - 1
        for entry in range(offsets[u], offsets[u + 1]):
            v = neighbors[entry]
            if share[entry] > 0 and height[v] >= height[u]:
                lowest = min(lowest, height[v])
            elif share[entry] > 0 and excess[u] > 0:
                amount = min(excess[u], share[entry])
                share[entry] -= amount
                share[twin[entry]] += amount
                excess[u] -= amount
                if excess[v] <= 0 < excess[v] + amount:
                    waiting = _enqueue(queue, head, waiting, v)
                excess[v] += amount
        if excess[u] > 0:
            height[u] = lowest + 1
            if height[u] < nodes:
                waiting = _enqueue(queue, head, waiting, u)
    return work


@inlined
def _enqueue(queue: Int32s, head: int, waiting: int, node: int) -> int:
    queue[(head + waiting) % len(queue)] = node
    return waiting + 1
