"""ELECTRON's filter (Niu and Sarıyüce, Algorithm 2): peel the nodes of least friction.

Requires each node's exact triangle counts. A node's tension is its pnn triangles minus its
unbalanced ones, and its friction is that over the number of pairs of other nodes. All nodes of
least tension leave in one round. Tension can rise as well as fall, but stays between minus the
unbalanced and plus the pnn triangles at the start. Each triangle of a node has an edge of its own
opposite that node, so these counts fit 32 bits wherever edge numbers do.

A leaving node marks its neighbours, and finds its triangles in their oriented rows, which are
short and shed the nodes that have left as they are read. Most changes befall nodes far above the
minimum, so the queue is kept exact only up to a horizon.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from riftline.kernels.arrays import Bools, Int32s, Int64s, UInt8s
from riftline.kernels.graph.csr import Graph, Oriented
from riftline.kernels.jit import in_place, kernel
from riftline.kernels.prefetch import AHEAD, prefetch
from riftline.kernels.structures.buckets import (
    BucketQueue,
    bucket_queue,
    is_queued,
    key_of,
    lowest_item,
    remove_item,
    shift_key,
)

# A node's marks. It is spent once it has left, or has no triangle that bears on tension.
_SPENT, _UNMARKED, _FRIEND, _FOE = range(4)
_START, _END, _TENSION, _TRIANGLES = range(4)
_PER_CACHE_LINE = 16


class _Remainder(NamedTuple):
    """What is left of the graph."""

    nodes: Int32s  # (nodes, 4): a row's start and end, tension, and the triangles that bear on it
    rows: NDArray[np.uint32]  # by edge: twice its higher end, plus 1 if it is negative
    marks: UInt8s


def friction_filter(
    edges: Oriented, graph: Graph, node_supports: Int64s, threshold: float
) -> Bools:
    """The nodes left once all have at least `threshold` friction: none, or three or more.

    `edges` and `graph` are the two forms of one graph.
    """
    _, ppn, pnn, nnn = node_supports.T
    unbalanced = ppn + nnn
    nodes = np.empty((len(pnn), 4), np.int32)
    nodes[:, _START], nodes[:, _END] = edges.offsets[:-1], edges.offsets[1:]
    nodes[:, _TENSION], nodes[:, _TRIANGLES] = pnn - unbalanced, pnn + unbalanced
    rows = edges.targets.view(np.uint32) << np.uint32(1)
    rows |= edges.signs < 0
    marks = (nodes[:, _TRIANGLES] > 0).astype(np.uint8)
    queue = bucket_queue(pnn - unbalanced, -int(unbalanced.max()), int(pnn.max()))
    return _peel(graph, _Remainder(nodes, rows, marks), queue, threshold)


@kernel
def _peel(graph: Graph, rest: _Remainder, queue: BucketQueue, threshold: float) -> Bools:
    nodes, _, marks = rest
    left, horizon = len(nodes), queue.lowest_key - 1
    present = np.ones(left, np.bool_)
    leaving = np.empty(left, np.int32)
    around, closing = np.empty(left + 1, np.uint32), np.empty(left + 1, np.uint32)
    while left >= 3:
        least = key_of(queue, lowest_item(queue))
        if least > horizon:
            horizon = least + abs(least) // 2  # so all nodes are scanned only O(log n) times
            for v in range(len(nodes)):
                if nodes[v, _TENSION] <= horizon:
                    _update_key(queue, nodes, v)
            continue
        count = 0
        while count < left and key_of(queue, lowest_item(queue)) == least:
            u = lowest_item(queue)
            if nodes[u, _TENSION] == least:
                remove_item(queue, u)
                leaving[count] = u
                count += 1
            else:  # it has risen beyond the horizon
                _update_key(queue, nodes, int(np.int64(u)))
        if count and least / ((left - 1) * (left - 2) / 2) >= threshold:
            return present
        left -= count
        for u in leaving[:count]:
            present[u] = False
            if marks[u] != _SPENT:
                for v in around[: _remove_triangles(graph, rest, u, around, closing)]:
                    if nodes[v, _TENSION] <= horizon:
                        _update_key(queue, nodes, int(np.int64(v)))
    return np.zeros(len(present), np.bool_)


@in_place
def _update_key(queue: BucketQueue, nodes: Int32s, v: int) -> None:
    if is_queued(queue, v) and key_of(queue, v) != nodes[v, _TENSION]:
        shift_key(queue, v, nodes[v, _TENSION] - key_of(queue, v))


@in_place
def _remove_triangles(
    graph: Graph,
    rest: _Remainder,
    u: int,
    around: NDArray[np.uint32],
    closing: NDArray[np.uint32],
) -> int:
    """Take u's triangles from its neighbours, list those in `around`, and return how many.

    Lists grow by arithmetic, as a branch would be mispredicted; indices are unsigned, which spares
    Numba's test for negative ones.
    """
    nodes, rows, marks = rest
    marks[u], count, one = _SPENT, 0, np.uint32(1)
    for uv in range(np.uint64(graph.offsets[u]), np.uint64(graph.offsets[u + 1])):
        v = around[np.uint64(count)] = np.uint32(graph.neighbors[uv])
        count += marks[v]
        marks[v] *= _FRIEND + (graph.signs[uv] < 0)
    for at in range(count):
        prefetch(nodes, 4 * np.int64(around[min(at + AHEAD, count - 1)]))
        later = nodes[around[min(at + AHEAD // 2, count - 1)], _START]
        for line in range(3):
            prefetch(rows, later + line * _PER_CACHE_LINE)
        v = around[at]
        end, found = np.uint64(nodes[v, _START]), np.uint64(0)
        for vw in range(end, np.uint64(nodes[v, _END])):
            word = rows[vw]
            mark = marks[word >> one]
            rows[end] = closing[found] = word
            end += np.uint64(mark != _SPENT)
            found += np.uint64(mark >> one)
        tension = triangles = 0
        for hit in range(found):
            w = closing[hit] >> one
            negative = np.int64((marks[v] & 1) + (marks[w] & 1) + (closing[hit] & 1))
            share = (negative == 2) - (negative & 1)
            nodes[w, _TENSION] -= share
            nodes[w, _TRIANGLES] -= share & 1
            tension += share
            triangles += share & 1
        # Later neighbours only touch higher nodes, so the change to v is complete.
        nodes[v, _END] = end
        nodes[v, _TENSION] -= tension
        nodes[v, _TRIANGLES] -= triangles
        marks[v] = _UNMARKED if nodes[v, _TRIANGLES] else _SPENT
    return count
