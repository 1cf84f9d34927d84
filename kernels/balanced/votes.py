"""Two sides and outsiders, with the running counts that price any one node's move at once.

A spin is +1 or -1 for a member and 0 for an outsider. Each member votes for the spin that would
satisfy its edge to a neighbour. A node that has `seen` votes whose sum is `lean` would have
(seen - spin * lean) / 2 frustrated edges with that spin, so its better side is the sign of `lean`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from riftline.kernels.arrays import Int8s, Int32s, Int64s
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import in_place

SEEN, LEAN = 0, 1
_UNMOVED = 2

# In a kernel `int` keeps a narrow type, and each type of argument compiles the callee again.
wide = cast(Callable[[Any], int], np.int64)


class Prices(NamedTuple):
    """A subgraph is worth node * nodes + edge * edges - frustration * frustrated edges."""

    node: float
    edge: float
    frustration: float


class Landscape(NamedTuple):
    """All that decides what a split is worth."""

    graph: Graph
    hanging: Int32s  # by node: the nodes, and so the edges, of the trees folded into it
    prices: Prices


class Split(NamedTuple):
    spins: Int8s  # (nodes,)
    votes: Int32s  # (nodes, 2): SEEN and LEAN side by side, so an update misses the cache once

    def copy(self) -> "Split":
        return Split(self.spins.copy(), self.votes.copy())


class Stance(NamedTuple):
    """One node's row of a split."""

    seen: int
    lean: int
    spin: int


class Journal(NamedTuple):
    """The nodes that have moved since some moment, each once, and their spins at that moment."""

    moved: Int32s
    before: Int8s  # by node
    size: Int64s  # (1,)


def empty_split(nodes: int) -> Split:
    return Split(np.zeros(nodes, np.int8), np.zeros((nodes, 2), np.int32))


def empty_journal(nodes: int) -> Journal:
    before = np.full(nodes, _UNMOVED, np.int8)
    return Journal(np.empty(nodes, np.int32), before, np.zeros(1, np.int64))


def split_of(graph: Graph, spins: Int8s) -> Split:
    split = empty_split(len(spins))
    assign_all(graph, split, spins)
    return split


@in_place
def assign_all(graph: Graph, split: Split, spins: Int8s) -> None:
    """Give every node its spin. Only those that change cost any work."""
    for node in range(len(spins)):
        if spins[node] != split.spins[node]:
            assign(graph, split, node, wide(spins[node]))


@in_place
def assign(graph: Graph, split: Split, node: int, spin: int) -> None:
    joined, turned = abs(spin) - abs(split.spins[node]), spin - split.spins[node]
    split.spins[node] = spin
    # Unsigned indices spare the test for a negative one.
    for entry in range(np.uint64(graph.offsets[node]), np.uint64(graph.offsets[node + 1])):
        neighbor = np.uint32(graph.neighbors[entry])
        split.votes[neighbor, SEEN] += joined
        split.votes[neighbor, LEAN] += turned * graph.signs[entry]


@in_place
def stance_of(split: Split, node: int) -> Stance:
    seen, lean = split.votes[node, SEEN], split.votes[node, LEAN]
    return Stance(wide(seen), wide(lean), wide(split.spins[node]))


@in_place
def better_side(stance: Stance) -> int:
    return 1 if stance.lean >= 0 else -1


@in_place
def edge_gain(prices: Prices, stance: Stance, spin: int) -> float:
    """What a node's edges would be worth if it had this spin."""
    frustrated = (stance.seen - spin * stance.lean) >> 1
    return abs(spin) * (prices.edge * stance.seen - prices.frustration * frustrated)


@in_place
def own_worth(prices: Prices, hanging: int) -> float:
    """What a member and the trees that hang from it are worth, without its other edges."""
    return prices.node + hanging * (prices.node + prices.edge)


@in_place
def note(journal: Journal, split: Split, node: int) -> None:
    """Call this before `node` moves."""
    if journal.before[node] == _UNMOVED:
        journal.before[node], journal.moved[journal.size[0]] = split.spins[node], node
        journal.size[0] += 1


@in_place
def forget(journal: Journal) -> None:
    for at in range(journal.size[0]):
        journal.before[journal.moved[at]] = _UNMOVED
    journal.size[0] = 0


@in_place
def rewind(graph: Graph, split: Split, journal: Journal) -> None:
    """Undo the noted moves, and forget them."""
    for at in range(journal.size[0]):
        node = wide(journal.moved[at])
        if split.spins[node] != journal.before[node]:
            assign(graph, split, node, wide(journal.before[node]))
    forget(journal)
