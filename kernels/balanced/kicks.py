"""Iterated local search for a split of high worth at given prices.

Requires a settled split, in which no node would gain by moving alone.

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
    Landscape,
    Prices,
    Split,
    Stance,
    assign,
    better_side,
    empty_journal,
    forget,
    note,
    own_worth,
    rewind,
    stance_of,
    wide,
)
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import in_place
from riftline.kernels.structures.randomness import uniform

_WAITING, _WORK = 0, 1
# A sweep ends early once its chains have read the graph this often. Ordinary sweeps read it
# once or twice, but a hub that each of its neighbours can topple would take quadratic time.
_MOST_PASSES = 6
# A kick is tried if its first step falls short by less than this times the heat. A wider margin
# finds more of the chains that gain only late, but most such kicks are undone.
_BENEFIT_OF_DOUBT = 3.0
# An outsider's row is read only if it would about break even at this price, in edges, for each
# opponent. A lower price finds the entries whose opponents are all leaves, but reads most rows.
_CHEAP_OPPONENT = 3.0
# Prices are rounded, so a smaller regret may be none; acting on it could go round in circles.
_LEAST_REGRET = 1e-6
# Estimates count in these parts of a unit of worth, so that they sum whole numbers.
_GRAIN = 1024


class Scratch(NamedTuple):
    """The working space of one search."""

    journal: Journal
    waiting: Int32s  # a stack of the nodes that may regret their spin
    is_waiting: Int8s
    counts: Int64s  # (2,): nodes waiting, and entries read in this sweep
    row: Int32s  # (4, highest degree): hanging, seen, lean and spin of one node's neighbours


def empty_scratch(graph: Graph) -> Scratch:
    nodes, row = len(graph.offsets) - 1, np.empty((4, np.diff(graph.offsets).max()), np.int32)
    waiting, is_waiting = np.empty(nodes, np.int32), np.zeros(nodes, np.int8)
    return Scratch(empty_journal(nodes), waiting, is_waiting, np.zeros(2, np.int64), row)


def settle(land: Landscape, split: Split, scratch: Scratch, order: Int32s) -> None:
    """Move nodes until none regrets its spin. The last node of `order` goes first."""
    scratch.waiting[:], scratch.is_waiting[:], scratch.counts[_WAITING] = order, 1, len(order)
    _let_waiting_move(land, split, scratch, -1)
    forget(scratch.journal)


@in_place
def kick_each(land: Landscape, split: Split, scratch: Scratch, heat: float, state: UInt64s) -> None:
    """One sweep, from the highest node down. A loss of `heat` is kept with chance 1/e."""
    scratch.counts[_WORK] = 0
    for node in range(len(split.spins) - 1, -1, -1):
        if scratch.counts[_WORK] > _MOST_PASSES * len(land.graph.neighbors):
            break
        stance = stance_of(split, node)
        spin = (stance.spin + 2 + int(2 * uniform(state))) % 3 - 1
        if stance.spin == 0 and stance.lean != 0:
            spin = better_side(stance)
        least = heat * np.log(uniform(state))
        if _estimate_kick(land, split, scratch.row, node, spin) >= least - _BENEFIT_OF_DOUBT * heat:
            _try_kick(land, split, scratch, node, spin, least)


@in_place
def kick_outsiders(
    land: Landscape, split: Split, scratch: Scratch, heat: float, state: UInt64s
) -> None:
    """A sweep of only the kicks that gain most for their cost: outsiders with few opponents."""
    prices = land.prices
    hopeful = Prices(
        prices.node, prices.edge, min(prices.frustration, _CHEAP_OPPONENT * prices.edge)
    )
    scratch.counts[_WORK] = 0
    for node in range(len(split.spins) - 1, -1, -1):
        stance = stance_of(split, node)
        if stance.spin or not stance.seen:
            continue
        spin = better_side(stance) if stance.lean else 1 - 2 * int(2 * uniform(state))
        if _change(hopeful, land.hanging[node], stance, spin) < -prices.edge:
            continue
        least = heat * np.log(uniform(state))
        if (
            _estimate_entry(land, split, scratch.row, node, spin)
            >= least - _BENEFIT_OF_DOUBT * heat
        ):
            _try_kick(land, split, scratch, node, spin, least)
            if scratch.counts[_WORK] > _MOST_PASSES * len(land.graph.neighbors):
                break


@in_place
def _try_kick(
    land: Landscape, split: Split, scratch: Scratch, node: int, spin: int, least: float
) -> None:
    """Undo the chain unless it changes the worth by at least `least`."""
    change = _move_and_wake(land, split, scratch, node, spin)
    if change + _let_waiting_move(land, split, scratch, node) < least:
        rewind(land.graph, split, scratch.journal)
    forget(scratch.journal)


@in_place
def adopt(
    land: Landscape, split: Split, scratch: Scratch, spins: Int8s, nodes: Int32s, ends: Int64s
) -> None:
    """Give each run of `nodes`, cut at `ends`, its `spins`, and undo the runs that lose worth."""
    start = 0
    for end in ends:
        change = 0.0
        for at in range(start, end):
            node = wide(nodes[at])
            change += _move_and_wake(land, split, scratch, node, wide(spins[node]))
        if change + _let_waiting_move(land, split, scratch, len(spins)) < 0:
            rewind(land.graph, split, scratch.journal)
        forget(scratch.journal)
        start = end


@in_place
def _estimate_kick(land: Landscape, split: Split, row: Int32s, node: int, spin: int) -> float:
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


@in_place
def _estimate_entry(land: Landscape, split: Split, row: Int32s, node: int, spin: int) -> float:
    """The same for an outsider, if only its opponents answered. It reads far less at random."""
    graph, hanging, prices = land
    opponents = np.uint64(0)
    for entry in range(np.uint64(graph.offsets[node]), np.uint64(graph.offsets[node + 1])):
        neighbor = np.uint32(graph.neighbors[entry])
        row[0, opponents] = neighbor
        opponents += np.uint64(split.spins[neighbor] * graph.signs[entry] == -spin)
    estimate = _change(prices, hanging[node], stance_of(split, node), spin)
    for at in range(opponents):
        neighbor = np.uint32(row[0, at])
        own = wide(split.spins[neighbor])
        after = Stance(split.votes[neighbor, SEEN] + 1, split.votes[neighbor, LEAN] - own, own)
        estimate += _regret(prices, hanging[neighbor], after)
    return estimate


@in_place
def _move_and_wake(land: Landscape, split: Split, scratch: Scratch, node: int, spin: int) -> float:
    """Move a node and wake the neighbours that now regret their spin; the change in worth."""
    graph, hanging, prices = land
    old = stance_of(split, node)
    change = _change(prices, hanging[node], old, spin)
    joined = abs(spin) - abs(old.spin)
    note(scratch.journal, split, node)
    assign(graph, split, node, spin)
    for entry in range(np.uint64(graph.offsets[node]), np.uint64(graph.offsets[node + 1])):
        neighbor = int(np.int64(np.uint32(graph.neighbors[entry])))
        stance = stance_of(split, neighbor)
        if stance.seen == max(joined, 0):  # its first link to the members came, or its last went
            change += joined * abs(stance.spin) * own_worth(prices, hanging[neighbor])
        regret = _regret(prices, hanging[neighbor], stance)
        if regret > _LEAST_REGRET and not scratch.is_waiting[neighbor]:
            scratch.is_waiting[neighbor], scratch.waiting[scratch.counts[_WAITING]] = 1, neighbor
            scratch.counts[_WAITING] += 1
    scratch.counts[_WORK] += graph.offsets[node + 1] - graph.offsets[node]
    return change


@in_place
def _let_waiting_move(land: Landscape, split: Split, scratch: Scratch, held: int) -> float:
    """Let the waiting nodes but `held` take their best spins; the change in worth."""
    change = 0.0
    while scratch.counts[_WAITING]:
        scratch.counts[_WAITING] -= 1
        node = wide(scratch.waiting[scratch.counts[_WAITING]])
        scratch.is_waiting[node] = 0
        stance = stance_of(split, node)
        side, hanging = better_side(stance), land.hanging[node]
        as_member = _change(land.prices, hanging, stance, side)
        as_outsider = _change(land.prices, hanging, stance, wide(0))
        if node != held and max(as_member, as_outsider) > _LEAST_REGRET:
            change += _move_and_wake(land, split, scratch, node, side * (as_member >= as_outsider))
    return change


@in_place
def _change(prices: Prices, hanging: int, stance: Stance, spin: int) -> float:
    """What one node gains by taking this spin."""
    before = _regret(prices, hanging, stance)
    return before - _regret(prices, hanging, Stance(stance.seen, stance.lean, spin))


@in_place
def _regret(prices: Prices, hanging: int, stance: Stance) -> float:
    """What a node would gain by taking its best spin. It has no branch to mispredict."""
    seen, lean, spin = stance
    unfrustrated = prices.edge * seen + min(seen, 1) * own_worth(prices, hanging)
    best = unfrustrated - prices.frustration * ((seen - abs(lean)) >> 1)
    own = unfrustrated - prices.frustration * ((seen - spin * lean) >> 1)
    return (best + abs(best)) / 2 - (spin & 1) * own
