"""A split of the folded graph, and the moves that improve it."""

from collections.abc import Sequence

import numpy as np

from riftline.analyses.balanced.folding import FoldedGraph
from riftline.analyses.balanced.goal import Goal, Subgraph
from riftline.kernels.arrays import Int8s
from riftline.kernels.balanced.annealing import anneal_sweep
from riftline.kernels.balanced.kicks import adopt, empty_scratch, kick_each, kick_outsiders, settle
from riftline.kernels.balanced.votes import LEAN, Landscape, Prices, Split, assign_all
from riftline.kernels.graph.csr import components, node_count
from riftline.kernels.structures.randomness import random_state

# The neighbourhoods of a random half of this many hubs are flipped, up to a limit: more would find
# smaller communities, but each flip reads the rows of all its nodes.
_HUBS, _MOST_FLIPS = 256, 32
# A hub with this share of its neighbours in earlier flips is in a community that has had its turn.
_MOSTLY = 0.6


class LocalSearch:
    """A split that is improved in place, with its own random stream. For one thread at a time."""

    def __init__(self, folded: FoldedGraph, split: Split, rng: np.random.Generator) -> None:
        self.folded = folded
        self.split = split
        self._rng, self._state = rng, random_state(rng)
        self._scratch = empty_scratch(folded.graph)
        self._order = np.arange(node_count(folded.graph), dtype=np.int32)
        self._settled_at: Prices | None = None

    def move_to(self, spins: Int8s) -> None:
        assign_all(self.folded.graph, self.split, spins)
        self._settled_at = None

    def settle(self, prices: Prices) -> None:
        settle(self._landscape(prices), self.split, self._scratch, self._order)
        self._settled_at = prices

    def anneal(self, prices: Prices, heat: float) -> None:
        """One sweep of single moves."""
        anneal_sweep(self._landscape(prices), self.split, heat * _unit(prices), self._state)
        self._settled_at = None

    def kick(self, prices: Prices, heat: float, only_outsiders: bool = False) -> None:
        """One sweep of kicks."""
        if prices != self._settled_at:
            self.settle(prices)
        sweep = kick_outsiders if only_outsiders else kick_each
        sweep(self._landscape(prices), self.split, self._scratch, heat * _unit(prices), self._state)

    def flip_neighbourhoods(self, prices: Prices, passes: float) -> None:
        """Turn hubs together with all their neighbours, and keep what gains.

        A dense community on the wrong side holds each of its nodes there against any kick.
        """
        graph, spins, land = self.folded.graph, self.split.spins, self._landscape(prices)
        degrees, hubs = np.diff(graph.offsets), self._order[::-1][:_HUBS]
        wanted, flipped = np.zeros_like(spins), np.zeros(len(spins), np.bool_)
        work_left, flips_left = passes * len(graph.neighbors), _MOST_FLIPS
        for hub in hubs[(self._rng.random(len(hubs)) < 0.5) & (degrees[hubs] > 0)]:
            row = slice(graph.offsets[hub], graph.offsets[hub + 1])
            neighbourhood = np.append(graph.neighbors[row], hub)
            work = degrees[neighbourhood].sum()
            if work > work_left or np.count_nonzero(flipped[neighbourhood]) > _MOSTLY * len(
                neighbourhood
            ):
                continue
            spin = -spins[hub] or (1 if self.split.votes[hub, LEAN] >= 0 else -1)
            wanted[neighbourhood], flipped[neighbourhood] = (
                spin * np.append(graph.signs[row], 1),
                True,
            )
            adopt(
                land,
                self.split,
                self._scratch,
                wanted,
                neighbourhood,
                np.array([len(neighbourhood)]),
            )
            work_left, flips_left = work_left - work, flips_left - 1
            if not flips_left:
                break

    def cross(self, other: Int8s, prices: Prices, largest: float = 1.0) -> None:
        """Take from `other` every connected patch of differences on which it does better.

        Patches share no edge, so the result is worth as much as the better of the two, or more.
        Patches with more than the share `largest` of the nodes are passed over.
        """
        graph, spins = self.folded.graph, self.split.spins
        if (spins * other * np.diff(graph.offsets)).sum() < 0:
            other = -other
        patch = components(graph, spins != other)
        nodes = np.flatnonzero(patch >= 0).astype(np.int32)
        nodes = nodes[np.bincount(patch[nodes])[patch[nodes]] <= largest * len(spins)]
        ends = np.cumsum(np.bincount(patch[nodes]))
        nodes = nodes[np.argsort(patch[nodes], kind="stable")]
        adopt(self._landscape(prices), self.split, self._scratch, other, nodes, ends)

    def connect(self, goal: Goal, prices: Prices) -> Subgraph:
        """The best subgraph, grown into the room that the others took."""
        self.settle(prices)
        best = self.folded.components(self.split).best(goal)
        while not np.array_equal(best.spins, self.split.spins):
            self.move_to(best.spins)
            self.settle(prices)
            grown = self.folded.components(self.split).best(goal)
            if goal.merit(grown) <= goal.merit(best):
                break
            best = grown
        return best

    def _landscape(self, prices: Prices) -> Landscape:
        return Landscape(self.folded.graph, self.folded.hanging, prices)


def _unit(prices: Prices) -> float:
    """The cheapest thing that a move can win or lose."""
    return min(prices.node + prices.edge, prices.frustration)


def cross_all(searches: Sequence[LocalSearch], prices: Prices, largest: float = 1.0) -> LocalSearch:
    """The first search, once it has taken the best of the others."""
    for other in searches[1:]:
        searches[0].cross(other.split.spins, prices, largest)
    return searches[0]
