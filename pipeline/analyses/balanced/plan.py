"""How much searching `balanced:best` does. It never depends on the threads, so results repeat."""

from typing import NamedTuple

import numpy as np

from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Float64s
from riftline.kernels.graph.csr import Graph, node_count

# Heat falls between these, in units of the cheapest thing that a move can win or lose. More heat
# leaves worse local optima behind, but needs more sweeps to cool.
_HOT, _COLD = 3.0, 0.15
# A short search starts cooler, as it has no time to mend what more heat would break.
_SWEEPS_PER_HEAT = 6
# Entries that all searches together may read: about a second's worth. Within the limits below it
# goes first into longer searches, which gain most, and then into more of them to cross.
_WORK = 70_000_000
_FEWEST_SEARCHES, _MOST_SEARCHES = 2, 12
_FEWEST_SWEEPS, _MOST_SWEEPS = 3, 24
# Above effort times these edges even the fewest sweeps of kicks overrun that work. Annealing then
# does most of the search, and kicks are tried only where they are likeliest to gain.
_MOST_EDGES_FOR_ALL_KICKS = 5_000_000


def is_large(workspace: Workspace) -> bool:
    return len(workspace.edges.targets) > _MOST_EDGES_FOR_ALL_KICKS * workspace.options.effort


class Plan(NamedTuple):
    searches: int
    sweeps: int

    @property
    def short(self) -> int:
        """Sweeps to colour the graph, or to polish a split that is already good."""
        return max(1, self.sweeps // 4)

    @property
    def flip_passes(self) -> float:
        """How many times the graph's entries a search may move in whole neighbourhoods."""
        return max(0.1, (self.sweeps - 4) / 8)


def plan_work(graph: Graph, effort: float) -> Plan:
    affordable = _WORK / (len(graph.neighbors) + node_count(graph))
    sweeps = np.clip(affordable / _FEWEST_SEARCHES, _FEWEST_SWEEPS, _MOST_SWEEPS)
    searches = np.clip(affordable / sweeps, _FEWEST_SEARCHES, _MOST_SEARCHES)
    # More effort goes half into more searches and half into longer ones. Searches come in pairs.
    pairs = max(1, round(searches * effort**0.5 / 2))
    return Plan(2 * pairs, max(2, round(sweeps * searches * effort / (2 * pairs))))


def cooling(sweeps: int) -> Float64s:
    return np.geomspace(min(_HOT, sweeps / _SWEEPS_PER_HEAT), _COLD, sweeps)
