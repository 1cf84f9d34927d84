"""ATOM (Niu and Sarıyüce, Algorithm 1): peel edges by their support in chosen triangle types.

Requires each edge's exact support. At level k, edges of support k or less leave until none is
left, and k is their atom number whatever the order. So they leave in batches: threads list the
triangles that a batch destroys while nothing changes, and one thread then lowers the supports.
Those stay exact even below the level, so a search for an edge's triangles knows when to stop.

Each new level scans the edges that are left. An edge that is scanned k times is in about k
triangles or more, so all scans together cost no more than the triangles do.
"""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from riftline.kernels.arrays import Bools, Int32s, Int64s
from riftline.kernels.cohesive.common_neighbours import NEVER, RowIndex, index_rows, list_triangles
from riftline.kernels.graph.csr import Oriented
from riftline.kernels.jit import in_place, kernel
from riftline.kernels.prefetch import AHEAD, prefetch

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

# Triangles in a batch. Fewer than the first do not repay waking threads; more than the second
# would only take more memory, at 8 bytes each.
_FEWEST_TO_SHARE, MOST_IN_A_BATCH = 20_000, 2_000_000
# A task for a thread has about this many, so that uneven tasks even out.
_IN_A_TASK = 50_000
_LEVEL, _REMAINING, _FIRST, _END, _QUEUED = range(5)


class Peel(NamedTuple):
    """How the edges left. A triangle belongs to the first of its edges that did."""

    rows: RowIndex
    counted: Bools
    numbers: Int32s  # by edge: its atom number
    order: Int32s  # the edges as they left, and one spare entry
    turns: Int32s  # by edge: its place in that order
    supports: Int32s  # by edge; once it has left, the triangles that belong to it


def peel_edges(edges: Oriented, supports: Int32s, counted: Bools, mapper: Mapper = map) -> Peel:
    """Peel all edges. `counted`, shape (4,), marks the triangle types.

    `mapper` may run its tasks on several threads.
    """
    count = len(supports)
    numbers, order = np.empty(count, np.int32), np.empty(count + 1, np.int32)
    turns = np.full(count, NEVER, np.int32)
    peel = Peel(index_rows(edges), counted, numbers, order, turns, supports.astype(np.int32))
    # The level, the edges that remain, the batch's span in the order, and the edges queued there.
    counters = np.array([-1, count, 0, 0, 0])
    remaining = np.arange(count, dtype=np.int32)  # those that were above the level when it began
    losses = np.empty(2 * (_FEWEST_TO_SHARE + int(supports.max(initial=0)) + 1), np.int32)
    while len(batch := _peel_small_batches(peel, counters, remaining, losses, _FEWEST_TO_SHARE)):
        batch.sort()  # edges that share a row then find it in the cache
        turns[batch] = np.arange(counters[_FIRST], counters[_END])
        for _, others in triangles_of(peel, batch, int(counters[_FIRST]), mapper):
            _lower_supports(peel, counters, others)
    return peel


def triangles_of(
    peel: Peel, batch: Int32s, since: int, mapper: Mapper
) -> list[tuple[Int32s, Int32s]]:
    """Return parts of the batch, each with the other two edges of the triangles that belong to it.

    `since` is the first turn whose losses the supports do not show yet.
    """

    def listed(part: Int32s) -> tuple[Int32s, Int32s]:
        out = np.empty(2 * (peel.supports[part].sum(dtype=np.int64) + 1), np.int32)
        size = list_triangles(peel.rows, peel.counted, peel.turns, peel.supports, part, since, out)
        return part, out[:size]

    return list(mapper(listed, in_parts(peel, batch, _IN_A_TASK)))


def in_parts(peel: Peel, edges: Int32s, most: int) -> list[Int32s]:
    """Cut the edges into an even number of parts, each with a support of about `most` or less."""
    before = np.cumsum(peel.supports[edges], dtype=np.int64)
    total = before[-1:].sum()
    cuts = np.searchsorted(before, np.linspace(0, total, 2 + total // (2 * most) * 2, False))
    return [edges[start:end] for start, end in pairwise([*cuts, len(edges)])]


@kernel
def _peel_small_batches(
    peel: Peel, counters: Int64s, remaining: Int32s, losses: Int32s, large: int
) -> Int32s:
    """Go on until a batch has `large` triangles, and return it. At the end, return no edges."""
    rows, counted, numbers, order, turns, supports = peel
    while True:
        first = end = counters[_FIRST] = counters[_END]
        if first == len(supports):
            return order[:0]
        while counters[_QUEUED] == first:
            _raise_level(peel, counters, remaining)
        triangles = 0
        while end < counters[_QUEUED] and triangles < MOST_IN_A_BATCH:
            turns[order[end]], numbers[order[end]] = end, counters[_LEVEL]
            triangles += supports[order[end]]
            end += 1
        counters[_END] = end
        if triangles >= large:
            return order[first:end]
        size = list_triangles(rows, counted, turns, supports, order[first:end], first, losses)
        _lower_supports(peel, counters, losses[:size])


@in_place
def _raise_level(peel: Peel, counters: Int64s, remaining: Int32s) -> None:
    order, supports = peel.order, peel.supports
    level, kept, queued = counters[_LEVEL] + 1, 0, counters[_QUEUED]
    for edge in remaining[: counters[_REMAINING]]:
        remaining[kept] = order[queued] = edge
        kept += supports[edge] > level
        queued += supports[edge] == level
    counters[_LEVEL], counters[_REMAINING], counters[_QUEUED] = level, kept, queued


@in_place
def _lower_supports(peel: Peel, counters: Int64s, losses: Int32s) -> None:
    order, supports = peel.order, peel.supports
    level, queued = counters[_LEVEL], counters[_QUEUED]
    for at in range(len(losses)):
        prefetch(supports, losses[min(at + 2 * AHEAD, len(losses) - 1)])
        edge = np.uint32(losses[at])
        supports[edge] -= 1
        if supports[edge] == level:
            order[queued] = edge
            queued += 1
    counters[_QUEUED] = queued
