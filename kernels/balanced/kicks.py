"""Iterated local search for a split of high worth at given prices.

A kick forces one node to another spin and holds it there, while every node that then regrets its
own spin takes its best one. So one kick can evict a node's opponents, let in those whom they kept
out, or turn a hub with its followers. The whole chain stays or is undone by the Metropolis rule.

Connectivity is only approximated: a member counts while it has a neighbour that is a member, and
no outsider joins of itself without one. The caller must pick one component of the result.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Int8s, Int32s, Int64s, UInt64s
from riftline.kernels.balanced.votes import (
    LEAN,
    SEEN,
    Journal,
    Prices,
    Split,
    Stance,
    assign,
    better_side,
    empty_journal,
    forget,
    note,
    rewind,
    stance_of,
    wide,
)
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import kernel
from riftline.kernels.structures.randomness import uniform

_WAITING, _WORK = 0, 1
# A sweep ends early once its chains have read the graph this often. Ordinary sweeps read it
# once or twice, but a hub that each of its neighbours can topple would take quadratic time.
_MOST_PASSES = 6
# A kick is tried if its first step falls short by less than this times the heat.
_BENEFIT_OF_DOUBT = 3.0
# Prices are rounded, so a smaller regret may be none; acting on it could go round in circles.
_LEAST_REGRET = 1e-6
# Foresight counts in these parts of a unit of worth.
_GRAIN = 1024


class Landscape(NamedTuple):
    graph: Graph
    hanging: Int32s  # by node: the nodes, and so the edges, of the trees folded into it
    prices: Prices


class Trail(NamedTuple):
    """Scratch space of one search."""

    journal: Journal
    waiting: Int32s  # a stack of the nodes that may regret their spin
    is_waiting: Int8s
    counts: Int64s  # (2,): nodes waiting, and entries read in this sweep
    row: Int32s  # (4, highest degree): hanging, seen, lean and spin of one node's neighbours


def empty_trail(graph: Graph) -> Trail:
    nodes, row = len(graph.offsets) - 1, np.empty((4, np.diff(graph.offsets).max()), np.int32)
    waiting, is_waiting = np.empty(nodes, np.int32), np.zeros(nodes, np.int8)
    return Trail(empty_journal(nodes), waiting, is_waiting, np.zeros(2, np.int64), row)


def settle(land: Landscape, split: Split, trail: Trail, order: Int32s) -> None:
    """Move nodes until none regrets its spin. The last node of `order` goes first."""
    trail.waiting[:], trail.is_waiting[:], trail.counts[_WAITING] = order, 1, len(order)
    _respond(land, split, trail, -1)
    forget(trail.journal)


@kernel
def kick_each(land: Landscape, split: Split, trail: Trail, heat: float, state: UInt64s) -> None:
    """One sweep, from the highest node down. A loss of `heat` is kept with chance 1/e."""
    trail.counts[_WORK] = 0
    for node in range(len(split.spins) - 1, -1, -1):
        if trail.counts[_WORK] > _MOST_PASSES * len(land.graph.neighbors):
            break
        stance = stance_of(split, node)
        spin = (stance.spin + 2 + int(2 * uniform(state))) % 3 - 1
        if stance.spin == 0 and stance.lean != 0:
            spin = better_side(stance)
        least = heat * np.log(uniform(state))
        if _foresee(land, split, trail.row, node, spin) < least - _BENEFIT_OF_DOUBT * heat:
            continue
        if _play(land, split, trail, node, spin) + _respond(land, split, trail, node) < least:
            rewind(land.graph, split, trail.journal)
        forget(trail.journal)


@kernel
def adopt(
    land: Landscape, split: Split, trail: Trail, spins: Int8s, nodes: Int32s, ends: Int64s
) -> None:
    """Give each run of `nodes`, cut at `ends`, its `spins`, and undo the runs that lose worth."""
    start = 0
    for end in ends:
        change = 0.0
        for at in range(start, end):
            node = wide(nodes[at])
            change += _play(land, split, trail, node, wide(spins[node]))
        if change + _respond(land, split, trail, len(spins)) < 0:
            rewind(land.graph, split, trail.journal)
        forget(trail.journal)
        start = end


@kernel
def _foresee(land: Landscape, split: Split, row: Int32s, node: int, spin: int) -> float:
    """A kick's change in worth if each neighbour answered alone and the chain ended there.

    Most of a search is spent here. Gathering first lets the cache misses overlap, and the sum is
    of whole numbers so that it may be vectorized.
    """
    graph, hanging, prices = land
    old = stance_of(split, node)
    joined, turned = abs(spin) - abs(old.spin), spin - old.spin
    first = np.uint64(graph.offsets[node])
    degree = np.uint64(graph.offsets[node + 1]) - first
    for at in range(degree):
        neighbor = np.uint32(graph.neighbors[first + at])
        row[0, at] = hanging[neighbor]
        row[1, at] = split.votes[neighbor, SEEN] + joined
        row[2, at] = split.votes[neighbor, LEAN] + turned * graph.signs[first + at]
        row[3, at] = split.spins[neighbor]
    relief = 0
    for at in range(degree):
        after = Stance(wide(row[1, at]), wide(row[2, at]), wide(row[3, at]))
        relief += int(_GRAIN * _regret(prices, row[0, at], after))
    return _change(prices, hanging[node], old, spin) + relief / _GRAIN


@kernel
def _play(land: Landscape, split: Split, trail: Trail, node: int, spin: int) -> float:
    """Move a node and wake the neighbours that now regret their spin; the change in worth."""
    graph, hanging, prices = land
    old = stance_of(split, node)
    change = _change(prices, hanging[node], old, spin)
    joined = abs(spin) - abs(old.spin)
    note(trail.journal, split, node)
    assign(graph, split, node, spin)
    for entry in range(np.uint64(graph.offsets[node]), np.uint64(graph.offsets[node + 1])):
        neighbor = int(np.int64(np.uint32(graph.neighbors[entry])))
        stance = stance_of(split, neighbor)
        if stance.seen == max(joined, 0):  # its first link to the members came, or its last went
            change += joined * abs(stance.spin) * _own_worth(prices, hanging[neighbor])
        regret = _regret(prices, hanging[neighbor], stance)
        if regret > _LEAST_REGRET and not trail.is_waiting[neighbor]:
            trail.is_waiting[neighbor], trail.waiting[trail.counts[_WAITING]] = 1, neighbor
            trail.counts[_WAITING] += 1
    trail.counts[_WORK] += graph.offsets[node + 1] - graph.offsets[node]
    return change


@kernel
def _respond(land: Landscape, split: Split, trail: Trail, held: int) -> float:
    """Let the waiting nodes but `held` take their best spins; the change in worth."""
    change = 0.0
    while trail.counts[_WAITING]:
        trail.counts[_WAITING] -= 1
        node = wide(trail.waiting[trail.counts[_WAITING]])
        trail.is_waiting[node] = 0
        stance = stance_of(split, node)
        side, hanging = better_side(stance), land.hanging[node]
        as_member = _change(land.prices, hanging, stance, side)
        as_outsider = _change(land.prices, hanging, stance, wide(0))
        if node != held and max(as_member, as_outsider) > _LEAST_REGRET:
            change += _play(land, split, trail, node, side * (as_member >= as_outsider))
    return change


@kernel
def _change(prices: Prices, hanging: int, stance: Stance, spin: int) -> float:
    """What one node gains by taking this spin."""
    before = _regret(prices, hanging, stance)
    return before - _regret(prices, hanging, Stance(stance.seen, stance.lean, spin))


@kernel
def _regret(prices: Prices, hanging: int, stance: Stance) -> float:
    """What a node would gain by taking its best spin. It has no branch to mispredict."""
    seen, lean, spin = stance
    unfrustrated = prices.edge * seen + min(seen, 1) * _own_worth(prices, hanging)
    best = unfrustrated - prices.frustration * ((seen - abs(lean)) >> 1)
    own = unfrustrated - prices.frustration * ((seen - spin * lean) >> 1)
    return (best + abs(best)) / 2 - (spin & 1) * own


@kernel
def _own_worth(prices: Prices, hanging: int) -> float:
    return prices.node + hanging * (prices.node + prices.edge)
