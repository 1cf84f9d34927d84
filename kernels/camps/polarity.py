"""Local search on the K-way polarity of Tzeng et al. 2020.

Put the K camps at the corners of a regular simplex: an edge counts its sign within a camp, and
-1 / (K - 1) of it across two. A member's score is the sum over its edges, here times K - 1 so
that it is whole, and polarity is the mean score. A node that joins adds twice its score to the
total. So if every member costs the present mean as its price, any move that gains raises the mean.
LSPCD (Aronsson and Haghir Chehreghani 2025) makes the same moves, but charges β Σ |camp|² instead.

It needs the symmetric graph, and keeps K numbers for each node.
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


class Annealing(NamedTuple):
    """Sweeps that may lose polarity, to leave a local optimum."""

    sweeps: int
    price: float  # as a multiple of the mean score at the outset: below 1 the camps grow
    temperature: float  # in units of score; it falls to 0


NO_ANNEALING = Annealing(0, 1.0, 0.0)


class Problem(NamedTuple):
    graph: Graph
    camps: int  # K
    fills: bool  # put a hostile node in each empty camp, even at a loss, and empty none


class _Assignment(NamedTuple):
    camp: Int8s  # by node
    net_ties: Int32s  # (nodes, K): the sum of the signs of a node's edges into each camp
    sizes: Int64s  # (K,)
    total: Int64s  # (1,): of the members' scores


class _Costs(NamedTuple):
    price: float
    temperature: float
    keeps_last: bool  # the last member of a camp stays
    crowding: float = 0.0  # times the square of each camp's size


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


def improve(
    problem: Problem, start: Int8s, annealing: Annealing, state: UInt64s
) -> tuple[Int8s, float]:
    """Anneal, then move single nodes until none gains. Returns the camps and their polarity."""
    graph, count, fills = problem
    assignment = _assignment_of(graph, count, start)
    price = annealing.price * _price(assignment)
    for left in range(annealing.sweeps, 0, -1):
        temperature = annealing.temperature * left / annealing.sweeps
        _sweep(graph, assignment, _Costs(price, temperature, False), state)
    if fills:
        _fill_empty_camps(graph, assignment)
    for _ in range(_MOST_SWEEPS):
        if not _sweep(graph, assignment, _Costs(_price(assignment), 0.0, fills), state):
            break
    return assignment.camp, _polarity(assignment)


def settle(
    graph: Graph, count: int, start: Int8s, beta: float, price: float = 0.0
) -> tuple[Int8s, float]:
    """Move single nodes until none raises LSPCD's objective, less a `price` for each member.

    Both are in the units of polarity. Returns the camps and their polarity.
    """
    assignment, unused_state = _assignment_of(graph, count, start), np.zeros(1, np.uint64)
    costs = _Costs(price * (count - 1), 0.0, False, beta * (count - 1))
    for _ in range(_MOST_SWEEPS):
        if not _sweep(graph, assignment, costs, unused_state):
            break
    return assignment.camp, _polarity(assignment)


def _assignment_of(graph: Graph, count: int, start: Int8s) -> _Assignment:
    assignment = _Assignment(
        np.full(len(start), NEUTRAL, np.int8),
        np.zeros((len(start), count), np.int32),
        np.zeros(count, np.int64),
        np.zeros(1, np.int64),
    )
    _assign(graph, assignment, start)
    return assignment


def _polarity(assignment: _Assignment) -> float:
    return int(assignment.total[0]) / ((len(assignment.sizes) - 1) * _members(assignment))


def _members(assignment: _Assignment) -> int:
    return max(int(assignment.sizes.sum()), 1)


def _price(assignment: _Assignment) -> float:
    return max(int(assignment.total[0]), 0) / _members(assignment)


def _fill_empty_camps(graph: Graph, assignment: _Assignment) -> None:
    for empty in np.flatnonzero(assignment.sizes == 0).tolist():
        hostility = -assignment.net_ties.sum(axis=1) * (assignment.camp == NEUTRAL)
        if hostility.max() > 0:
            _move(graph, assignment, int(hostility.argmax()), empty)


@kernel
def _assign(graph: Graph, assignment: _Assignment, start: Int8s) -> None:
    for u in range(len(start)):
        if start[u] != NEUTRAL:
            _move(graph, assignment, u, np.int64(start[u]))


@kernel
def _sweep(graph: Graph, assignment: _Assignment, costs: _Costs, state: UInt64s) -> int:
    """Offer each node its best other place. Returns how many took it."""
    camp, net_ties, sizes, _ = assignment
    price, temperature, keeps_last, crowding = costs
    count, moves = len(sizes), 0
    for u in range(len(camp)):
        own, net_total, target, best_offer = camp[u], 0, NEUTRAL, -math.inf
        for other in range(count):
            net_total += net_ties[u, other]
            offer = 2 * count * net_ties[u, other] - crowding * (2 * sizes[other] + 1)
            if other != own and offer > best_offer:
                target, best_offer = other, offer
        gain = best_offer - 2 * net_total - price
        if own != NEUTRAL:
            if keeps_last and sizes[own] == 1:
                continue
            offer = 2 * count * net_ties[u, own] - crowding * (2 * sizes[own] - 1)
            staying = offer - 2 * net_total - price
            target, gain = (target, gain - staying) if gain > 0 else (NEUTRAL, -staying)
        if gain > 0 or (
            -gain < _FROZEN * temperature and uniform(state) < math.exp(gain / temperature)
        ):
            _move(graph, assignment, u, target)
            moves += 1
    return moves


@kernel
def _move(graph: Graph, assignment: _Assignment, u: int, target: np.int64 | int) -> None:
    camp, net_ties, sizes, total = assignment
    net_total = net_ties[u].sum()
    for place, change in ((np.int64(camp[u]), -1), (target, 1)):
        if place != NEUTRAL:
            total[0] += change * 2 * (len(sizes) * net_ties[u, place] - net_total)
            sizes[place] += change
            for entry in range(graph.offsets[u], graph.offsets[u + 1]):
                net_ties[graph.neighbors[entry], place] += change * graph.signs[entry]
    camp[u] = target
