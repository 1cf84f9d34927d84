"""ATOM (Niu and Sarıyüce, Algorithm 1): peel edges by their support in chosen triangle types.

Requires each edge's exact support. At level k, edges of support k or less leave until none is
left, and k is their atom number whatever the order. So they leave in batches: threads list the
triangles that a batch destroys while nothing changes, and one thread then lowers the supports.
Those stay exact even below the level, so a search for an edge's triangles knows when to stop.

Each new level scans the edges that are left. An edge that is scanned k times is in about k
triangles or more, so all scans together cost no more than the triangles do.
"""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from riftline.kernels.arrays import Bools, Int8s, Int32s, Int64s
from riftline.kernels.cohesive.common_neighbours import (
    GONE,
    LEAVING,
    RowIndex,
    index_rows,
    list_losses,
)
from riftline.kernels.graph.csr import Oriented
from riftline.kernels.jit import in_place, kernel
from riftline.kernels.prefetch import AHEAD, prefetch

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

# Triangles in a batch. Fewer than the first do not repay waking threads; more than the second
# would only take more memory, at 8 bytes each.
_FEWEST_TO_SHARE, _MOST_IN_A_BATCH = 20_000, 2_000_000
# A task for a thread has about this many, so that uneven tasks even out.
_IN_A_TASK = 50_000
_LEVEL, _REMAINING, _FIRST, _END, _QUEUED = range(5)


class _Peel(NamedTuple):
    supports: Int32s  # by edge; its atom number once it is gone
    states: Int8s
    remaining: Int32s  # the edges that were above the level when it began
    queue: Int32s  # the edges in the order in which they reached the level
    counters: Int64s  # the level, edges remaining, the batch's span in the queue, and edges queued
    losses: Int32s


def atom_numbers(edges: Oriented, supports: Int32s, counted: Bools, mapper: Mapper = map) -> Int32s:
    """The atom number of each edge. `counted`, shape (4,), marks the triangle types.

    `mapper` may run its tasks on several threads.
    """
    count, index = len(supports), index_rows(edges)
    peel = _Peel(
        supports.astype(np.int32),
        np.zeros(count, np.int8),
        np.arange(count, dtype=np.int32),
        np.empty(count + 1, np.int32),
        np.array([-1, count, 0, 0, 0]),
        np.empty(2 * (_FEWEST_TO_SHARE + int(supports.max(initial=0))) + 1, np.int32),
    )
    while len(batch := _peel_small_batches(index, counted, peel, _FEWEST_TO_SHARE)):
        batch.sort()  # edges that share a row then find it in the cache
        triangles = np.cumsum(peel.supports[batch], dtype=np.int64)
        tasks = 2 * (1 + triangles[-1] // (2 * _IN_A_TASK))
        cuts = np.searchsorted(triangles, np.linspace(0, triangles[-1], tasks, endpoint=False))
        parts = [batch[start:end] for start, end in pairwise([*cuts, len(batch)])]
        for losses in list(mapper(partial(_losses, index, counted, peel), parts)):
            _lower_supports(peel, losses)
    return peel.supports


def _losses(index: RowIndex, counted: Bools, peel: _Peel, leaving: Int32s) -> Int32s:
    out = np.empty(2 * peel.supports[leaving].sum(dtype=np.int64) + 1, np.int32)
    return out[: list_losses(index, counted, peel.states, peel.supports, leaving, out)]


@kernel
def _peel_small_batches(index: RowIndex, counted: Bools, peel: _Peel, large: int) -> Int32s:
    """Go on until a batch has `large` triangles, and return it. At the end, return no edges."""
    supports, states, _, queue, counters, losses = peel
    while True:
        for edge in queue[counters[_FIRST] : counters[_END]]:
            states[edge], supports[edge] = GONE, counters[_LEVEL]
        first = end = counters[_FIRST] = counters[_END]
        if first == len(supports):
            return queue[:0]
        while counters[_QUEUED] == first:
            _raise_level(peel)
        triangles = 0
        while end < counters[_QUEUED] and triangles < _MOST_IN_A_BATCH:
            states[queue[end]] = LEAVING
            triangles += supports[queue[end]]
            end += 1
        counters[_END] = end
        if triangles >= large:
            return queue[first:end]
        count = list_losses(index, counted, states, supports, queue[first:end], losses)
        _lower_supports(peel, losses[:count])


@in_place
def _raise_level(peel: _Peel) -> None:
    supports, _, remaining, queue, counters, _ = peel
    level, kept, queued = counters[_LEVEL] + 1, 0, counters[_QUEUED]
    for edge in remaining[: counters[_REMAINING]]:
        remaining[kept] = queue[queued] = edge
        kept += supports[edge] > level
        queued += supports[edge] == level
    counters[_LEVEL], counters[_REMAINING], counters[_QUEUED] = level, kept, queued


@in_place
def _lower_supports(peel: _Peel, losses: Int32s) -> None:
    supports, _, _, queue, counters, _ = peel
    level, queued = counters[_LEVEL], counters[_QUEUED]
    for at in range(len(losses)):
        prefetch(supports, losses[min(at + 2 * AHEAD, len(losses) - 1)])
        edge = np.uint32(losses[at])
        supports[edge] -= 1
        if supports[edge] == level:
            queue[queued] = edge
            queued += 1
    counters[_QUEUED] = queued
