"""The triangles on an edge, for a peel that asks about every edge once.

Requires nodes numbered by ascending degree to be quick, though not to be right. The shorter of the
two rows is read from its high end down, because most triangles close at hubs, and reading stops
once the edge's known support is found. Each node of it is looked up in the longer row: a hub with
one probe of that row's bitmap, and any other node by galloping. A bitmap covers as many of the
highest nodes as its row's length pays for, so all of them together take linear space.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from riftline.kernels.arrays import Bools, Int32s, Int64s
from riftline.kernels.bits import count_ones
from riftline.kernels.graph.csr import (
    Graph,
    Oriented,
    edge_numbers,
    node_count,
    row_of_each_entry,
    symmetrize,
)
from riftline.kernels.jit import inlined, kernel
from riftline.kernels.prefetch import prefetch

NEVER = 2**31 - 1  # the turn of an edge that has not left

_CELL_BITS = 32
# More cells for a row's entries would cover more nodes with its bitmap, at 8 bytes each.
_ENTRIES_PER_CELL = 2
# Entries probed at once: more save mispredicted branches, but read on past the last triangle.
_STRIDE = 48
_BITS, _ENTRY = 0, 1


class RowIndex(NamedTuple):
    """Bit b of a row's cell c stands for the node 32c + b places below the highest."""

    graph: Graph
    edge_at: Int32s  # by entry of `graph`
    edges: Oriented
    sources: Int32s  # by edge
    first_cells: Int64s  # (nodes + 1,)
    cells: NDArray[np.uint32]  # (cells, 2): the bits, and how many are set in the cells before


def index_rows(edges: Oriented) -> RowIndex:
    graph = symmetrize(edges)
    cells_for_all = node_count(graph) // _CELL_BITS + 1
    counts = np.minimum(np.diff(graph.offsets) // _ENTRIES_PER_CELL, cells_for_all)
    first_cells = np.r_[0, np.cumsum(counts)]
    cells = np.zeros((first_cells[-1], 2), np.uint32)
    _fill_cells(graph, first_cells, cells)
    edge_at = edge_numbers(edges, graph.offsets)
    return RowIndex(graph, edge_at, edges, row_of_each_entry(edges), first_cells, cells)


@kernel
def _fill_cells(graph: Graph, first_cells: Int64s, cells: NDArray[np.uint32]) -> None:
    highest = len(first_cells) - 2
    for v in range(highest + 1):
        for entry in range(graph.offsets[v + 1] - 1, graph.offsets[v] - 1, -1):
            place = highest - graph.neighbors[entry]
            cell = first_cells[v] + place // _CELL_BITS
            if cell >= first_cells[v + 1]:
                break
            cells[cell, _BITS] |= 1 << place % _CELL_BITS
        for cell in range(first_cells[v] + 1, first_cells[v + 1]):
            cells[cell, _ENTRY] = cells[cell - 1, _ENTRY] + count_ones(cells[cell - 1, _BITS])


@kernel
def list_triangles(
    index: RowIndex,
    counted: Bools,
    turns: Int32s,
    supports: Int32s,
    leaving: Int32s,
    since: int,
    out: Int32s,
) -> int:
    """List the other two edges of each triangle in which a `leaving` edge has the first turn.

    `supports` counts these, and those whose first turn is `since` or later. Nothing is changed but
    `out`, which needs room for one triangle more than that. Return the length of the list.
    """
    (offsets, neighbors, signs), edge_at, edges, sources, first_cells, cells = index
    highest, size = len(offsets) - 2, np.uint64(0)
    from_u, from_v = np.empty(_STRIDE + 1, np.uint64), np.empty(_STRIDE + 1, np.uint64)
    for step, uv in enumerate(leaving):
        soon = sources[leaving[min(step + 2, len(leaving) - 1)]]
        prefetch(neighbors, offsets[soon + 1] - 1)
        prefetch(edge_at, offsets[soon + 1] - 1)
        u, v, missing, own_turn = sources[uv], edges.targets[uv], supports[uv], turns[uv]
        if offsets[u + 1] - offsets[u] > offsets[v + 1] - offsets[v]:
            u, v = v, u
        end_u, last_v, first_cell = offsets[u + 1], offsets[v + 1] - 1, np.uint64(first_cells[v])
        lowest_covered = highest + 1 - _CELL_BITS * (first_cells[v + 1] - first_cells[v])
        at_v = last_v
        while missing and end_u > offsets[u]:
            found = np.uint64(0)
            if neighbors[end_u - 1] >= lowest_covered:
                stop = max(end_u - _STRIDE, offsets[u])
                while end_u > stop and neighbors[np.uint64(end_u - 1)] >= lowest_covered:
                    end_u -= 1
                    place = np.uint64(highest - neighbors[np.uint64(end_u)])
                    bits = cells[first_cell + (place >> np.uint64(5)), _BITS]
                    from_u[found] = end_u  # kept only on a match: no branch to mispredict
                    found += (bits >> (place & np.uint64(31))) & np.uint64(1)
                for hit in range(found):
                    place = np.uint64(highest - neighbors[from_u[hit]])
                    cell = first_cell + (place >> np.uint64(5))
                    higher = (np.uint64(1) << (place & np.uint64(31))) - np.uint64(1)
                    before = cells[cell, _ENTRY] + count_ones(cells[cell, _BITS] & higher)
                    from_v[hit] = np.uint64(last_v) - before
                    prefetch(edge_at, from_v[hit])
                    prefetch(signs, from_v[hit])
            else:
                end_u -= 1
                at_v = _last_not_above(neighbors, offsets[v], at_v, neighbors[end_u])
                from_u[0], from_v[0] = end_u, at_v
                found = np.uint64(neighbors[at_v] == neighbors[end_u])
            for hit in range(found):
                uw, vw = np.uint32(edge_at[from_u[hit]]), np.uint32(edge_at[from_v[hit]])
                negative = (3 - edges.signs[uv] - signs[from_u[hit]] - signs[from_v[hit]]) >> 1
                is_counted, earliest = counted[np.uint8(negative)], min(turns[uw], turns[vw])
                missing -= is_counted & (earliest >= min(since, own_turn))
                out[size], out[size + np.uint64(1)] = uw, vw
                size += np.uint64(2 * (is_counted & (earliest > own_turn)))
    return int(np.int64(size))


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
