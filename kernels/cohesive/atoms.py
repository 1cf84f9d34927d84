"""ATOM (Niu and Sarıyüce, Algorithm 1): peel edges by their support in chosen triangle types.

Requires each edge's exact support. No triangle is stored: a peeled edge finds its own by
intersecting the sorted rows of its ends. Keys stay true supports even below the current level,
so an intersection stops once it has found them all. It runs from the high ranks down, where most
triangles close, and a row is compacted whenever half of it has been peeled.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Bools, Int8s, Int32s, Int64s
from riftline.kernels.graph.csr import Oriented, edge_numbers, row_of_each_entry, symmetrize
from riftline.kernels.jit import inlined, kernel
from riftline.kernels.structures.buckets import (
    BucketQueue,
    bucket_queue,
    is_queued,
    key_of,
    lowest_item,
    remove_item,
    shift_key,
)


class Rows(NamedTuple):
    """A symmetric graph that shrinks: row u is starts[u]..ends[u], of which degrees[u] are live."""

    starts: Int64s
    ends: Int64s
    degrees: Int64s
    neighbors: Int32s
    signs: Int8s
    edges: Int32s


def atom_numbers(edges: Oriented, supports: Int64s, counted: Bools) -> Int32s:
    """The atom number of each edge. `counted`, shape (4,), marks the triangle types."""
    offsets, neighbors, signs = symmetrize(edges)
    numbers = edge_numbers(edges, offsets)
    rows = Rows(offsets, offsets[1:].copy(), np.diff(offsets), neighbors, signs, numbers)
    queue = bucket_queue(supports, 0, int(supports.max(initial=0)))
    return _peel(edges, row_of_each_entry(edges), rows, queue, counted)


@kernel
def _peel(
    edges: Oriented, sources: Int32s, rows: Rows, queue: BucketQueue, counted: Bools
) -> Int32s:
    numbers = np.empty(len(sources), np.int32)
    neighbors, signs, edge_at = rows.neighbors, rows.signs, rows.edges
    level = 0
    for _ in range(len(sources)):
        uv = lowest_item(queue)
        support = key_of(queue, uv)
        numbers[uv] = level = max(level, support)
        remove_item(queue, uv)
        u, v = sources[uv], edges.targets[uv]
        if rows.degrees[u] > rows.degrees[v]:
            u, v = v, u
        at_u, at_v, start_v = rows.ends[u], rows.ends[v] - 1, rows.starts[v]
        while support:
            at_u -= 1
            at_v = _last_not_above(neighbors, start_v, at_v, neighbors[at_u])
            if neighbors[at_v] != neighbors[at_u]:
                continue
            if not counted[(3 - edges.signs[uv] - signs[at_u] - signs[at_v]) >> 1]:
                continue
            uw, vw = edge_at[at_u], edge_at[at_v]
            if is_queued(queue, uw) and is_queued(queue, vw):
                shift_key(queue, uw, -1)
                shift_key(queue, vw, -1)
                support -= 1
        for end in (u, v):
            rows.degrees[end] -= 1
            if 2 * rows.degrees[end] < rows.ends[end] - rows.starts[end]:
                _compact(rows, end, queue)
    return numbers


@inlined
def _last_not_above(values: Int32s, start: int, last: int, wanted: int) -> int:
    """Gallop down from `last`. The answer must exist, as it does while a triangle is left."""
    step = 1
    while last - step >= start and values[np.uint64(last - step)] > wanted:
        last -= step
        step *= 2
    while step > 1:
        step >>= 1
        probe = max(last - step, start)
        last = probe if values[np.uint64(probe)] > wanted else last
    return last - int(values[np.uint64(last)] > wanted)


@kernel
def _compact(rows: Rows, node: int, queue: BucketQueue) -> None:
    end = rows.starts[node]
    for entry in range(rows.starts[node], rows.ends[node]):
        rows.neighbors[end], rows.signs[end] = rows.neighbors[entry], rows.signs[entry]
        rows.edges[end] = rows.edges[entry]
        end += is_queued(queue, rows.edges[entry])
    rows.ends[node] = end
