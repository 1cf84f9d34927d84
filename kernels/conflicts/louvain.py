"""Signed communities by the Louvain method (Blondel et al. 2008).

It raises the modularity of the friendly ties less that of the hostile ones (Gómez et al. 2009).
The ties enter only by their net weight, and each sign's null model only by its degrees, so a
community can be contracted to one node without changing the gain of any later move. The graph may
have no hidden ties.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Float32s, Float64s, Int32s, Int64s
from riftline.kernels.graph.csr import Graph
from riftline.kernels.graph.layers import FRIENDLY, HOSTILE, signed_degrees
from riftline.kernels.jit import kernel
from riftline.kernels.prefetch import AHEAD, prefetch

# The communities only start a finer fit, so more sweeps would cost time and add little.
_SWEEPS, _SWEEPS_IF_LARGE, _LARGE = 6, 3, 4_000_000


class Level(NamedTuple):
    offsets: Int64s
    neighbors: Int32s
    weights: Float32s  # friendly less hostile ties
    degrees: Float64s  # (nodes, 2), by sign, over the root of that sign's total


def community_levels(
    graph: Graph, rng: np.random.Generator, part: Int32s | None = None
) -> list[Int32s]:
    """Return each node's community at each level, finest first.

    With `part`, no tie joins two parts, and each is divided as if it were a graph of its own.
    """
    degrees = signed_degrees(graph).astype(np.float64)
    part = np.zeros(len(degrees), np.int32) if part is None else part
    for column in degrees.T:
        column /= np.sqrt(np.maximum(np.bincount(part, column), 1))[part]
    level = Level(graph.offsets, graph.neighbors, graph.signs.astype(np.float32), degrees)
    levels = [np.arange(len(degrees), dtype=np.int32)]
    while True:
        moved_to = _move_all(level, rng)
        used = np.bincount(moved_to, minlength=len(moved_to)) > 0
        if used.all():
            return levels[1:] or levels
        community = (np.cumsum(used, dtype=np.int32) - 1)[moved_to]
        levels.append(community[levels[-1]])
        level = _contract(level, community, np.argsort(community, kind="stable"), int(used.sum()))


def _move_all(level: Level, rng: np.random.Generator) -> Int32s:
    """The node whose community each node ends in."""
    order = np.flatnonzero(np.diff(level.offsets))
    if len(level.neighbors) > _LARGE:  # rows that are read in order come from memory sooner
        return _move_nodes(level, order, _SWEEPS_IF_LARGE)
    return _move_nodes(level, rng.permutation(order), _SWEEPS)


@kernel
def _move_nodes(level: Level, order: Int64s, sweeps: int) -> Int32s:
    """From singletons, move each node to its best neighbouring community while that gains."""
    count = len(level.degrees)
    community = np.empty(count, np.int32)
    for u in range(count):
        community[u] = u
    volumes = level.degrees.copy()
    weight_to = np.zeros(count, np.float32)
    waiting = np.ones(count, np.bool_)
    for _ in range(sweeps):
        for u in order:
            if not waiting[u]:
                continue
            waiting[u] = False
            row = level.neighbors[level.offsets[u] : level.offsets[u + 1]]
            for place, v in enumerate(row):
                entry = level.offsets[u] + place
                prefetch(community, level.neighbors[min(entry + AHEAD, len(level.neighbors) - 1)])
                prefetch(volumes, 2 * np.int64(community[v]))
                weight_to[community[v]] += level.weights[entry]
            own, friends, foes = community[u], level.degrees[u, FRIENDLY], level.degrees[u, HOSTILE]
            volumes[own, FRIENDLY] -= friends
            volumes[own, HOSTILE] -= foes
            best = own
            most = weight_to[own] - friends * volumes[own, FRIENDLY] + foes * volumes[own, HOSTILE]
            for v in row:
                to = community[v]
                if weight_to[to] > 0:
                    gain = weight_to[to] - friends * volumes[to, FRIENDLY]
                    gain += foes * volumes[to, HOSTILE]
                    if gain > most + 1e-9:
                        best, most = to, gain
                weight_to[to] = 0
            volumes[best, FRIENDLY] += friends
            volumes[best, HOSTILE] += foes
            if best != own:
                community[u] = best
                for v in row:
                    waiting[v] = True
    return community


@kernel
def _contract(level: Level, community: Int32s, by_community: Int64s, count: int) -> Level:
    """One node for each community. Ties within one are dropped, as no later move changes them."""
    offsets, degrees = np.zeros(count + 1, np.int64), np.zeros((count, 2))
    neighbors, weights = np.empty_like(level.neighbors), np.empty_like(level.weights)
    place_of = np.full(count, -1, np.int64)
    size = 0
    for u in by_community:
        own = community[u]
        degrees[own, FRIENDLY] += level.degrees[u, FRIENDLY]
        degrees[own, HOSTILE] += level.degrees[u, HOSTILE]
        for entry in range(level.offsets[u], level.offsets[u + 1]):
            other = community[level.neighbors[entry]]
            if other == own:
                continue
            if place_of[other] < offsets[own]:
                place_of[other], neighbors[size], weights[size] = size, other, 0
                size += 1
            weights[place_of[other]] += level.weights[entry]
        offsets[own + 1] = size
    return Level(offsets, neighbors[:size], weights[:size], degrees)
