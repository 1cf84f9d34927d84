"""The graph that `balanced:best` searches, a walk on it, and how much walking to do."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from riftline.analyses.balanced.goal import Goal, Piece, Pieces
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Float64s, Int8s, Int32s
from riftline.kernels.balanced.kicks import Landscape, adopt, empty_trail, kick_each, settle
from riftline.kernels.balanced.pendants import fold_trees
from riftline.kernels.balanced.votes import LEAN, Prices, Split, assign_all
from riftline.kernels.graph.csr import Graph, components, induce, node_count
from riftline.kernels.structures.randomness import random_state

# Heat falls between these, in units of the cheapest thing that a move can win or lose.
_HOT, _COLD = 3.0, 0.15
# A short walk starts cooler, as it has no time to mend what more heat would break.
_SWEEPS_PER_HEAT = 6
# Entries that the walks may read in all. Large graphs get the fewest walks and sweeps regardless.
_WORK = 70_000_000
_FEWEST_WALKS, _MOST_WALKS = 2, 12
_FEWEST_SWEEPS, _MOST_SWEEPS = 3, 24
# A walk rallies a random half of this many hubs, but none with most of its neighbours in earlier
# rallies: that one is in a community that has had its turn.
_HUBS, _MOSTLY = 256, 0.6
_MOST_RALLIES = 32


class Core(NamedTuple):
    """The graph with its hanging trees folded into their roots."""

    graph: Graph
    nodes: Int32s  # each core node's number in the whole graph
    hanging: Int32s  # by core node
    roots: Int32s  # by node of the whole graph: its core node
    relative: Int8s  # by node of the whole graph: its spin when its root's is +1

    def unfold(self, spins: Int8s) -> Int8s:
        return spins[self.roots] * self.relative

    def pieces(self, split: Split) -> Pieces:
        return Pieces.of(self.graph, split, self.hanging)


def folded_core(workspace: Workspace) -> Core:
    graph = workspace.graph
    roots, relative = fold_trees(graph)
    is_root = roots == np.arange(len(roots))
    nodes = np.flatnonzero(is_root).astype(np.int32)
    roots = (np.cumsum(is_root, dtype=np.int32) - 1)[roots]
    hanging = (np.bincount(roots) - 1).astype(np.int32)
    return Core(graph if is_root.all() else induce(graph, nodes), nodes, hanging, roots, relative)


class Plan(NamedTuple):
    walks: int
    sweeps: int

    @property
    def short(self) -> int:
        """Sweeps to colour the graph, or to polish a split that is already good."""
        return max(1, self.sweeps // 4)

    @property
    def rally_passes(self) -> float:
        """How many times the graph's entries a walk's rallies may move; each costs a few reads."""
        return max(0.1, (self.sweeps - 4) / 8)


def plan_work(workspace: Workspace) -> Plan:
    """From the core's size and the effort alone, so that the thread count changes no result."""
    graph, effort = workspace.shared(folded_core).graph, workspace.options.effort
    affordable = _WORK / (len(graph.neighbors) + node_count(graph))
    sweeps = np.clip(affordable / _FEWEST_WALKS, _FEWEST_SWEEPS, _MOST_SWEEPS)
    walks = np.clip(affordable / sweeps, _FEWEST_WALKS, _MOST_WALKS)
    # More effort goes half into more walks and half into longer ones. Walks come in pairs.
    pairs = max(1, round(walks * effort**0.5 / 2))
    return Plan(2 * pairs, max(2, round(sweeps * walks * effort / (2 * pairs))))


def cooling(sweeps: int) -> Float64s:
    return np.geomspace(min(_HOT, sweeps / _SWEEPS_PER_HEAT), _COLD, sweeps)


class Walk:
    """A split that is improved in place, with its own random stream. For one thread at a time."""

    def __init__(self, core: Core, split: Split, rng: np.random.Generator) -> None:
        self.core = core
        self.split = split
        self._rng, self._state = rng, random_state(rng)
        self._trail = empty_trail(core.graph)
        self._order = np.arange(node_count(core.graph), dtype=np.int32)
        self._settled_at: Prices | None = None

    def move_to(self, spins: Int8s) -> None:
        assign_all(self.core.graph, self.split, spins)
        self._settled_at = None

    def settle(self, prices: Prices) -> None:
        settle(self._landscape(prices), self.split, self._trail, self._order)
        self._settled_at = prices

    def sweep(self, prices: Prices, heat: float) -> None:
        if prices != self._settled_at:
            self.settle(prices)
        heat *= min(prices.node + prices.edge, prices.frustration)
        kick_each(self._landscape(prices), self.split, self._trail, heat, self._state)

    def rally(self, prices: Prices, passes: float) -> None:
        """Turn hubs together with all their neighbours, and keep what gains.

        A dense community on the wrong side holds each of its nodes there against any kick.
        """
        graph, spins, land = self.core.graph, self.split.spins, self._landscape(prices)
        degrees, hubs = np.diff(graph.offsets), self._order[::-1][:_HUBS]
        wanted, rallied = np.zeros_like(spins), np.zeros(len(spins), np.bool_)
        work_left, rallies_left = passes * len(graph.neighbors), _MOST_RALLIES
        for hub in hubs[(self._rng.random(len(hubs)) < 0.5) & (degrees[hubs] > 0)]:
            row = slice(graph.offsets[hub], graph.offsets[hub + 1])
            circle = np.append(graph.neighbors[row], hub)
            work = degrees[circle].sum()
            if work > work_left or np.count_nonzero(rallied[circle]) > _MOSTLY * len(circle):
                continue
            spin = -spins[hub] or (1 if self.split.votes[hub, LEAN] >= 0 else -1)
            wanted[circle], rallied[circle] = spin * np.append(graph.signs[row], 1), True
            adopt(land, self.split, self._trail, wanted, circle, np.array([len(circle)]))
            work_left, rallies_left = work_left - work, rallies_left - 1
            if not rallies_left:
                break

    def cross(self, other: Int8s, prices: Prices) -> None:
        """Take from `other` every connected patch of differences on which it does better.

        Patches share no edge, so the result is worth as much as the better of the two, or more.
        """
        graph, spins = self.core.graph, self.split.spins
        if (spins * other * np.diff(graph.offsets)).sum() < 0:
            other = -other
        patch = components(graph, spins != other)
        nodes = np.flatnonzero(patch >= 0).astype(np.int32)
        ends = np.cumsum(np.bincount(patch[nodes]))
        nodes = nodes[np.argsort(patch[nodes], kind="stable")]
        adopt(self._landscape(prices), self.split, self._trail, other, nodes, ends)

    def connect(self, goal: Goal, prices: Prices) -> Piece:
        """The best piece, grown into the room that the others took."""
        self.settle(prices)
        best = self.core.pieces(self.split).best(goal)
        while not np.array_equal(best.spins, self.split.spins):
            self.move_to(best.spins)
            self.settle(prices)
            grown = self.core.pieces(self.split).best(goal)
            if goal.merit(grown) <= goal.merit(best):
                break
            best = grown
        return best

    def _landscape(self, prices: Prices) -> Landscape:
        return Landscape(self.core.graph, self.core.hanging, prices)


def cross_all(walks: Sequence[Walk], prices: Prices) -> Walk:
    """The first walk, once it has taken the best of the others."""
    for other in walks[1:]:
        walks[0].cross(other.split.spins, prices)
    return walks[0]
