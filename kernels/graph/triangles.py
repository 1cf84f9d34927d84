"""Signed triangle supports, shard against shard.

Requires edges that point from lower to higher degree rank, in sorted rows. Then a triangle
u < v < w is met once, as a w that follows v in the row of u and is also in the row of v, and no
row is longer than sqrt(2 * edges). A triangle's type is its number of negative edges.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from riftline.kernels.arrays import Int32s, Int64s
from riftline.kernels.graph.csr import Oriented
from riftline.kernels.jit import inlined, kernel
from riftline.kernels.prefetch import AHEAD, prefetch

Supports = NDArray[np.uint32]  # (edges, 4): ppp, ppn, pnn, nnn
PPP, PPN, PNN, NNN = range(4)

_LONGEST_ROW = 2**16  # sqrt(2 * edges), for as many edges as 32 bits can number
_SLOTS = 2**15  # small enough to stay in the nearest caches
_ROWS_AHEAD = AHEAD // 2  # each asks for several cache lines, and a core awaits only so many


class Arrivals(NamedTuple):
    """The edges of one shard to the nodes of another, by target."""

    starts: Int32s  # (targets + 2,): those to v are starts[v]..starts[v + 1]
    edges: Int32s  # (edges, 2): the edge, and the end of its row


def no_supports(edges: int = 0) -> Supports:
    return np.zeros((edges, 4), np.uint32)


def edge_supports(edges: Oriented) -> Supports:
    """The supports of a whole graph."""
    supports = no_supports(len(edges.targets))
    count_pair(edges, edges, supports, supports)
    return supports


def triangle_totals(edges: Oriented) -> Int64s:
    """The triangles of a whole graph by type, shape (4,)."""
    top_edges = no_supports(len(edges.targets))
    count_pair(edges, edges, no_supports(), top_edges)
    return np.einsum("ij->j", top_edges, dtype=np.int64)  # type: ignore[no-any-return]


def count_pair(
    low: Oriented, high: Oriented, low_supports: Supports, high_supports: Supports
) -> None:
    """Add the triangles with u in `low` and v in `high`. An empty array of supports is skipped."""
    starts = np.zeros(len(high.offsets) + 1, np.int32)
    arrivals = Arrivals(starts, np.empty((len(low.targets), 2), np.int32))
    _list_arrivals(low, high.first_node, arrivals)
    _close_wedges(low, high, arrivals, low_supports, high_supports)


@kernel
def _list_arrivals(low: Oriented, first: int, arrivals: Arrivals) -> None:
    """A counting sort of edges by target. A row's last edge starts no triangle and is left out."""
    starts, edges = arrivals
    offsets, targets, count = low.offsets, low.targets, len(starts) - 2
    chosen = np.empty((len(targets) + 1, 2), np.int32)
    size = np.uint64(0)
    for u in range(len(offsets) - 1):
        end = offsets[u + 1]
        for uv in range(np.uint64(offsets[u]), np.uint64(max(end - 1, 0))):
            chosen[size, 0], chosen[size, 1] = uv, end
            size += np.uint64(np.uint32(targets[uv] - first) < count)
    for uv in chosen[:size, 0]:
        starts[targets[uv] - first + 2] += 1
    for v in range(count):
        starts[v + 2] += starts[v + 1]
    last = len(chosen[:size]) - 1
    for at in range(last + 1):
        later = chosen[min(at + AHEAD, last), 0]
        prefetch(edges, 2 * starts[targets[later] - first + 1])
        slot = targets[chosen[at, 0]] - first + 1
        edges[starts[slot], 0], edges[starts[slot], 1] = chosen[at, 0], chosen[at, 1]
        starts[slot] += 1


@kernel
def _close_wedges(
    low: Oriented,
    high: Oriented,
    arrivals: Arrivals,
    low_supports: Supports,
    high_supports: Supports,
) -> None:
    """Hash the row of each v, and scan the rest of every row that points to v.

    That takes half the steps of the usual way round. Indices are unsigned, which spares Numba's
    test for negative ones.
    """
    place = np.zeros(_SLOTS, np.uint16)  # by the low bits of w: 1 + its position in the row of v
    same_slot = np.empty(_LONGEST_ROW, np.uint16)  # by place: the next place with those bits
    closing = np.empty(_LONGEST_ROW, np.uint32)
    (starts, edges), targets, signs = arrivals, low.targets, low.signs
    tops, top_signs, last = high.targets, high.signs, starts[-1] - 1
    for v in range(len(high.offsets) - 1):
        row, row_end = np.uint64(high.offsets[v]), np.uint64(high.offsets[v + 1])
        if starts[v] == starts[v + 1] or row == row_end:
            continue
        before_row = row - np.uint64(1)
        for vw in range(row, row_end):
            same_slot[np.uint16(vw - before_row)] = place[_slot(tops[vw])]
            place[_slot(tops[vw])] = vw - before_row
        for arrival in range(starts[v], starts[v + 1]):
            later = edges[np.uint64(min(arrival + _ROWS_AHEAD, last)), 0]
            prefetch(targets, later + 1)
            prefetch(targets, later + 17)
            prefetch(signs, later)
            if len(low_supports):
                for edge in range(later, later + 16, 4):  # four edges fill a cache line
                    prefetch(low_supports, 4 * edge)
            uv = np.uint64(edges[np.uint64(arrival), 0])
            found = np.uint64(0)
            for uw in range(uv + np.uint64(1), np.uint64(edges[np.uint64(arrival), 1])):
                closing[found] = uw  # kept only on a match: no branch to mispredict
                found += np.uint64(place[_slot(targets[uw])] != 0)
            if not found:
                continue
            # The triangles on uv, 16 bits for each type: in memory, each would wait for the last.
            on_uv, sign_uv = np.uint64(0), signs[uv]
            for hit in range(found):
                side = closing[hit]
                w = targets[side]
                at = place[_slot(w)]
                while at and tops[before_row + at] != w:
                    at = same_slot[at]
                if not at:
                    continue
                top = before_row + at
                kind = np.uint64((3 - sign_uv - signs[side] - top_signs[top]) >> 1)
                if len(low_supports):
                    low_supports[side, kind] += 1
                    on_uv += np.uint64(1) << np.uint64(16) * kind
                if len(high_supports):
                    high_supports[top, kind] += 1
            if len(low_supports):
                for column in range(4):
                    low_supports[uv, column] += np.uint16(on_uv >> np.uint64(16 * column))
        for vw in range(row, row_end):
            place[_slot(tops[vw])] = 0


@inlined
def _slot(node: int) -> np.uint16:
    return np.uint16(node & _SLOTS - 1)


@kernel
def sum_at_nodes(shard: Oriented, supports: Supports, nodes: int) -> Int64s:
    """Each node's sum over its edges in `shard`, shape (nodes, 4): twice its triangles in all."""
    sums = np.zeros((nodes, 4), np.int64)
    for row in range(len(shard.offsets) - 1):
        for edge in range(shard.offsets[row], shard.offsets[row + 1]):
            if supports[edge, 0] | supports[edge, 1] | supports[edge, 2] | supports[edge, 3]:
                for kind in range(4):
                    sums[shard.first_node + row, kind] += supports[edge, kind]
                    sums[shard.targets[edge], kind] += supports[edge, kind]
    return sums
