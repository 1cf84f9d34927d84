"""Find cycle rows that a point of the relaxation in `lp.py` violates.

Take a path from v to w, and for each of its edges one state, g or f. If all those states hold,
they fix whether v and w share a side. Where that frustrates the edge vw, every group meets

    sum of the path's states - sum of z over its inner nodes <= f[vw]

For an unbalanced triangle this is g[vu] + g[uw] - z[u] <= f[vw]. The most violated row is a
shortest path in the graph of (node, whether it is across from v), found by Bellman-Ford.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from riftline.kernels.arrays import Float64s, Int32s, Int64s
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import kernel

_EDGE_TOLL = 1 / 8  # of the margin; it makes the shorter of two equally good paths win


class CycleRows(NamedTuple):
    """Each row says that the sum of x[plus] - x[minus] over its terms is at most 0."""

    lengths: Int32s  # (rows,)
    terms: NDArray[np.uint32]  # (terms, 2): plus, minus. A row's first minus is f[vw]; the rest, z


class Query(NamedTuple):
    columns: Int32s  # for each entry of the graph, where its edge's g is in x; f follows it
    point: Float64s
    margin: float  # smaller violations are ignored; above 0
    reach: int  # layers of Bellman-Ford before the edge to w; 1 finds triangles


class _Paths(NamedTuple):
    """The best paths from v, by end: 2 * node, plus 1 if it is across from v."""

    worth: Float64s  # states less z, that of the end included; -inf where there is no path
    before: Int64s  # the end of the path without its last edge
    state: Int64s  # where that edge's state is in x
    layer: Int64s  # the last that the end was listed in; 0 where there is no path
    ends: Int64s  # all ends reached, layer by layer


@kernel
def violated_rows(
    graph: Graph, query: Query, first: int, budget: int
) -> tuple[CycleRows, int, int]:
    """At most one row an edge, for v from `first` on until the work or the room is spent.

    Also returns how many v were searched, and the work done.
    """
    nodes, point = len(graph.offsets) - 1, query.point
    paths = _Paths(
        np.full(2 * nodes, -np.inf),
        np.empty(2 * nodes, np.int64),
        np.empty(2 * nodes, np.int64),
        np.zeros(2 * nodes, np.int64),
        np.empty(2 * nodes * (query.reach + 1), np.int64),
    )
    lengths = np.empty(len(graph.neighbors) // 2, np.int32)
    room = len(graph.neighbors)
    terms = np.empty((room + 2 * nodes, 2), np.uint32)  # the last path may pass every end
    rows = size = searched = work = 0
    while searched < nodes and work < budget and size <= room:
        v = (first + searched) % nodes
        searched += 1
        reached, spent = _spread(graph, query, paths, v)
        work += spent
        for vw in range(graph.offsets[v], graph.offsets[v + 1]):
            w, base = graph.neighbors[vw], query.columns[vw] + 1
            needed = point[base] + query.margin
            if w > v or min(point[v], point[w]) <= needed or size > room:
                continue
            work += graph.offsets[w + 1] - graph.offsets[w]
            end, state = _best_arrival(graph, query, paths, vw, needed)
            if end >= 0:
                start, terms[size, 0], terms[size, 1] = size, state, base
                while end != 2 * v:
                    size += 1
                    terms[size, 0], terms[size, 1] = paths.state[end], end // 2
                    end = paths.before[end]
                size += 1
                lengths[rows] = size - start
                rows += 1
        for at in range(reached):
            paths.worth[paths.ends[at]], paths.layer[paths.ends[at]] = -np.inf, 0
    return CycleRows(lengths[:rows], terms[:size]), searched, work


@kernel
def _spread(graph: Graph, query: Query, paths: _Paths, v: int) -> tuple[int, int]:
    """Find the paths from v that could still violate a row. Returns len(ends) and the work."""
    point, (worth, before, last_state, listed_in_layer, ends) = query.point, paths
    worth[2 * v], ends[0] = 0.0, 2 * v
    start, count, work = 0, 1, 0
    for layer in range(1, query.reach + 1):
        stop = count
        for at in range(start, stop):
            end = ends[at]
            work += 2 * (graph.offsets[end // 2 + 1] - graph.offsets[end // 2])
            for entry in range(graph.offsets[end // 2], graph.offsets[end // 2 + 1]):
                u = graph.neighbors[entry]
                for frustrated in range(2):
                    state = query.columns[entry] + frustrated
                    step = min(point[state] - point[u], 0.0) - _EDGE_TOLL * query.margin
                    onward = 2 * u + ((end & 1) ^ (graph.signs[entry] < 0) ^ frustrated)
                    if worth[end] + step > max(worth[onward], query.margin - point[u]):
                        worth[onward], before[onward] = worth[end] + step, end
                        last_state[onward] = state
                        if listed_in_layer[onward] != layer:
                            listed_in_layer[onward], ends[count] = layer, onward
                            count += 1
        start = stop
    return count, work


@kernel
def _best_arrival(
    graph: Graph, query: Query, paths: _Paths, vw: int, needed: float
) -> tuple[int, int]:
    """The end and the state of the best last edge to w that frustrates vw; -1 if none will do."""
    w, point, worth = graph.neighbors[vw], query.point, paths.worth
    best_end = best_state = -1
    for wu in range(np.uint64(graph.offsets[w]), np.uint64(graph.offsets[w + 1])):
        for frustrated in range(2):
            end = 2 * graph.neighbors[wu] + ((graph.signs[vw] == graph.signs[wu]) ^ frustrated)
            state = query.columns[wu] + frustrated
            total = worth[np.uint32(end)] + point[np.uint32(state)]
            if total > needed:
                needed, best_end, best_state = total, end, state
    return best_end, best_state
