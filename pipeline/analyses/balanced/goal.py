"""What a balanced subgraph must satisfy and maximize, and the best component of a split."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Bools, Float64s, Int8s, Int32s, Int64s
from riftline.kernels.balanced.votes import Prices, Split
from riftline.kernels.graph.csr import Graph, components

# The price of a frustrated edge when none is allowed: more than all the edges of any graph.
FORBIDDEN = 2.0**32


class Counts(NamedTuple):
    """Of several connected subgraphs, each with a colouring."""

    nodes: Int64s
    edges: Int64s
    frustrated: Int64s


class Subgraph(NamedTuple):
    """One connected subgraph with a colouring."""

    spins: Int8s
    nodes: int
    edges: int
    frustrated: int


class Goal(NamedTuple):
    tolerance: float
    maximize: str

    @property
    def score_prices(self) -> Prices:
        return Prices(0.0, 1.0, 1 / max(self.tolerance, 1 / FORBIDDEN))

    def admits(self, counts: Counts | Subgraph) -> Bools:
        """Whether the frustrated share is within the tolerance.

        One correctly rounded division of whole numbers is exact on the boundary: 29 of 100 is
        within 0.29 and 1 of 3 within 1/3, though 0.29 * 100 is less than 29.
        """
        return np.asarray(counts.frustrated / np.maximum(counts.edges, 1) <= self.tolerance)

    def size(self, counts: Counts | Subgraph) -> Float64s:
        """The quantity to maximize, within the tolerance or not."""
        if self.maximize == "score":
            return np.asarray(counts.edges - counts.frustrated * self.score_prices.frustration)
        return np.asarray(getattr(counts, self.maximize), np.float64)

    def merit(self, counts: Counts | Subgraph) -> Float64s:
        return np.where(self.admits(counts), self.size(counts), -np.inf)

    def best(self, *subgraphs: Subgraph) -> Subgraph:
        """Ties go to fewer frustrated edges, then to more edges and nodes, then to the first."""
        return max(subgraphs, key=lambda p: (float(self.merit(p)), -p.frustrated, p.edges, p.nodes))

    def score(self, subgraph: Subgraph) -> float:
        """Edges less frustrated edges over the tolerance, for a subgraph that the goal admits."""
        if not subgraph.frustrated:
            return float(subgraph.edges)
        return max(0.0, float(subgraph.edges - subgraph.frustrated / Fraction(str(self.tolerance))))


class Components(NamedTuple):
    """The connected components of a split's members."""

    spins: Int8s
    component: Int32s  # by node; -1 for an outsider
    counts: Counts

    @classmethod
    def of(cls, graph: Graph, split: Split, hanging: Int32s | None = None) -> "Components":
        """`hanging` is the size of the trees that are folded into each node."""
        member = split.spins != 0
        component = components(graph, member)
        seen, lean = split.votes[member].T.astype(np.int64)
        trees = np.zeros_like(seen) if hanging is None else hanging[member]
        # Both ends see an edge, and a frustrated one adds 2 to each end's seen - spin * lean.
        shares = 1 + trees, seen / 2 + trees, (seen - split.spins[member] * lean) / 4
        totals = (np.bincount(component[member], s, minlength=1).astype(np.int64) for s in shares)
        return cls(split.spins.copy(), component, Counts(*totals))

    def pick(self, merits: Float64s) -> Subgraph:
        chosen = int(np.argmax(merits))
        spins = self.spins * (self.component == chosen)
        return Subgraph(spins, *(int(count[chosen]) for count in self.counts))

    def best(self, goal: Goal) -> Subgraph:
        """The goal may not admit it, if it admits none."""
        return self.pick(goal.merit(self.counts))
