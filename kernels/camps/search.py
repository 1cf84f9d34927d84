"""Local search on the K-way polarity of Tzeng et al. 2020.

Seat the K camps at the corners of a regular simplex: an edge counts its sign within a camp, and
-1 / (K - 1) of it across two. A member's score is the sum over its edges, here times K - 1 so
that it is whole, and polarity is the mean score. A node that joins adds twice its score to the
total. So if every member costs the present mean as its price, any move that gains raises the mean.
"""

import math
from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Int8s, Int32s, Int64s, UInt64s
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import kernel
from riftline.kernels.structures.randomness import uniform

NEUTRAL = -1
_MOST_SWEEPS = 200  # of one descent; a few dozen finish it except on huge, featureless graphs
_FROZEN = 12  # a loss of this many temperatures is taken too rarely to draw a number for


class Shake(NamedTuple):
    """Sweeps that may lose polarity, to leave a local optimum."""

    sweeps: int
    price: float  # as a multiple of the mean score at the outset: below 1 the camps grow
    temperature: float  # in units of score; it falls to 0


NO_SHAKE = Shake(0, 1.0, 0.0)


class Contest(NamedTuple):
    graph: Graph
    camps: int  # K
    fills: bool  # put a hostile node in each empty camp, even at a loss, and empty none


class _Standing(NamedTuple):
    camp: Int8s  # by node
    pull: Int32s  # (nodes, K): the sum of the signs of a node's edges into each camp
    sizes: Int64s  # (K,)
    total: Int64s  # (1,): of the members' scores


class _Terms(NamedTuple):
    price: float
    temperature: float
    keeps_last: bool  # the last member of a camp stays


@kernel
def k_way_polarity(graph: Graph, camp: Int8s, count: int) -> float:
    """Of `count` camps, some of which may be empty; 0 if all are."""
    total = members = 0
    for u in range(len(camp)):
        if camp[u] != NEUTRAL:
            members += 1
            for entry in range(graph.offsets[u], graph.offsets[u + 1]):
                other = camp[graph.neighbors[entry]]
                total += graph.signs[entry] * (count * (other == camp[u]) - (other != NEUTRAL))
    return total / ((count - 1) * max(members, 1))


def improve(contest: Contest, start: Int8s, shake: Shake, state: UInt64s) -> tuple[Int8s, float]:
    """Shake, then move single nodes until none gains. Returns the camps and their polarity."""
    graph, count, fills = contest
    standing = _Standing(
        np.full(len(start), NEUTRAL, np.int8),
        np.zeros((len(start), count), np.int32),
        np.zeros(count, np.int64),
        np.zeros(1, np.int64),
    )
    _seat(graph, standing, start)
    price = shake.price * _price(standing)
    for left in range(shake.sweeps, 0, -1):
        temperature = shake.temperature * left / shake.sweeps
        _sweep(graph, standing, _Terms(price, temperature, False), state)
    if fills:
        _fill_empty_camps(graph, standing)
    for _ in range(_MOST_SWEEPS):
        if not _sweep(graph, standing, _Terms(_price(standing), 0.0, fills), state):
            break
    return standing.camp, int(standing.total[0]) / ((count - 1) * _members(standing))


def _members(standing: _Standing) -> int:
    return max(int(standing.sizes.sum()), 1)


def _price(standing: _Standing) -> float:
    return max(int(standing.total[0]), 0) / _members(standing)


def _fill_empty_camps(graph: Graph, standing: _Standing) -> None:
    for empty in np.flatnonzero(standing.sizes == 0).tolist():
        hostility = -standing.pull.sum(axis=1) * (standing.camp == NEUTRAL)
        if hostility.max() > 0:
            _move(graph, standing, int(hostility.argmax()), empty)


@kernel
def _seat(graph: Graph, standing: _Standing, start: Int8s) -> None:
    for u in range(len(start)):
        if start[u] != NEUTRAL:
            _move(graph, standing, u, np.int64(start[u]))


@kernel
def _sweep(graph: Graph, standing: _Standing, terms: _Terms, state: UInt64s) -> int:
    """Offer each node its best other place. Returns how many took it."""
    camp, pull, sizes, _ = standing
    price, temperature, keeps_last = terms
    count, moves = len(sizes), 0
    for u in range(len(camp)):
        own, all_pulls, target, strongest = camp[u], 0, NEUTRAL, -len(camp)
        for other in range(count):
            all_pulls += pull[u, other]
            if other != own and pull[u, other] > strongest:
                target, strongest = other, pull[u, other]
        gain = 2 * (count * strongest - all_pulls) - price
        if own != NEUTRAL:
            if keeps_last and sizes[own] == 1:
                continue
            staying = 2 * (count * pull[u, own] - all_pulls) - price
            target, gain = (target, gain - staying) if gain > 0 else (NEUTRAL, -staying)
        if gain > 0 or (
            -gain < _FROZEN * temperature and uniform(state) < math.exp(gain / temperature)
        ):
            _move(graph, standing, u, target)
            moves += 1
    return moves


@kernel
def _move(graph: Graph, standing: _Standing, u: int, target: np.int64 | int) -> None:
    camp, pull, sizes, total = standing
    all_pulls = pull[u].sum()
    for place, change in ((np.int64(camp[u]), -1), (target, 1)):
        if place != NEUTRAL:
            total[0] += change * 2 * (len(sizes) * pull[u, place] - all_pulls)
            sizes[place] += change
            for entry in range(graph.offsets[u], graph.offsets[u + 1]):
                pull[graph.neighbors[entry], place] += change * graph.signs[entry]
    camp[u] = target
