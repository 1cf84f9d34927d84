"""`polarity:best`: Greedy-2PC, then a search in the core that holds every better group.

Each node of an optimum has a net degree of at least half its polarity. So with a group of
polarity p in hand, only the ceil(p/2)-core is left to search, and that is small.
"""

from collections.abc import Iterator
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from riftline.analyses.polarity.methods import best_threshold, greedy
from riftline.analyses.spectrum import top_eigenvector_of
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Bools, Int8s, Int32s
from riftline.kernels.graph.colouring import colour_greedily
from riftline.kernels.graph.cores import Core, core_of, inner_core
from riftline.kernels.graph.csr import Graph, components, node_count, signed_sums
from riftline.kernels.graph.peeling import peeling_order
from riftline.kernels.polarity.greedy import best_prefix, peel, polarity_of
from riftline.kernels.polarity.moves import anneal
from riftline.kernels.structures.randomness import random_state

# Work is counted in entries of the graph read; a CPU does about 500 million a second. More
# work buys more reheats, whose gains dwindle; the limits keep the search under half a second.
WORK_PER_ENTRY, LEAST_WORK, MOST_WORK = 3_000, 5_000_000, 200_000_000
EIGENVECTOR_PASSES = 50  # what one costs, with its two roundings
MOST_EIGENVECTORS = 16  # each looks at one more region, at the cost of annealing
RUN_PASSES, RUN_WORK = 3, 50_000  # setting up and scoring one run of annealing
FEWEST_SWEEPS, MOST_SWEEPS = 20, 200  # of a run: longer runs end better, but there are fewer

# Temperatures are in edges. The coolest only shifts marginal nodes; the hottest, which grows with
# the root of the polarity as the noise in a node's pull does, turns whole clusters over.
COOL, COLD = 0.4, 0.05

# Above effort times these edges, the eigenvector and the peel of the whole graph take seconds, so
# the search gives up its guarantee against Greedy-2PC and starts among the hubs.
MOST_EDGES_TO_PEEL = 5_000_000
# The edges among those hubs. More find a better first group, and so a smaller core, but cost more.
HUB_EDGES = 1_000_000


class Outcome(NamedTuple):
    spins: Int8s
    core: Core  # holds every optimum


def search(workspace: Workspace) -> Outcome:
    spins, core = _start_among_hubs(workspace) or _start_from_greedy(workspace)
    annealer = _Annealer(core.graph, workspace)
    # Unlike an eigenvector, a colouring attends to every part of the graph.
    colouring = colour_greedily(core.graph, len(core.nodes) - 1)
    starts = [spins[core.nodes], _peel_components(core.graph, colouring)]
    starts += _eigenvector_groups(core.graph, annealer.budget, starts, workspace)
    spins[core.nodes] = annealer.improve(starts)
    return Outcome(spins, core)


def _start_from_greedy(workspace: Workspace) -> Outcome:
    spins = workspace.shared(greedy).copy()
    return Outcome(spins, core_above(workspace.graph, polarity_of(workspace.graph, spins)))


def _start_among_hubs(workspace: Workspace) -> Outcome | None:
    """Greedy-2PC among the hubs, and then in the core that their group leaves.

    None if the graph is small, or if that group is too weak to rule out half of the edges.
    """
    graph, offsets = workspace.graph, workspace.edges.offsets
    if offsets[-1] <= max(HUB_EDGES, MOST_EDGES_TO_PEEL * workspace.options.effort):
        return None

    def greedy_among(nodes: Int32s, subgraph: Graph) -> _Candidate:
        spins = np.zeros(node_count(graph), np.int8)
        spins[nodes] = peel(subgraph, top_eigenvector_of(subgraph, workspace).spins)
        return _Candidate(spins, polarity_of(subgraph, spins[nodes]))

    # The oriented rows from any node on are the edges among the nodes from it on.
    first_hub = np.searchsorted(offsets, offsets[-1] - HUB_EDGES, side="right") - 1
    hubs = np.arange(first_hub, node_count(graph), dtype=np.int32)
    first = greedy_among(hubs, workspace.subgraph(hubs))
    ruled_out = np.count_nonzero(np.diff(graph.offsets) < first.polarity / 2)
    if 2 * offsets[ruled_out] < offsets[-1]:
        return None
    core = core_above(graph, first.polarity)
    best = max(first, greedy_among(core.nodes, core.graph), key=lambda group: group.polarity)
    return Outcome(best.spins, inner_core(core, ceil(best.polarity / 2)))


def core_above(graph: Graph, polarity: float, allowed: Bools | bool = True) -> Core:
    """The core that holds every optimum among the allowed nodes, if one reaches `polarity`."""
    return core_of(graph, ceil(polarity / 2), allowed)


def _peel_components(graph: Graph, spins: Int8s) -> Int8s:
    """The best group met while peeling each component by itself."""
    order, net_degrees = peeling_order(graph, spins)
    component = components(graph, np.ones(len(spins), np.bool_))[order]
    grouped = np.argsort(component, kind="stable")
    order, net_degrees, component = order[grouped], net_degrees[grouped], component[grouped]
    first = np.searchsorted(component, component)
    totals = np.r_[0, np.cumsum(net_degrees, dtype=np.int64)]
    means = (totals[1:] - totals[first]) / (np.arange(1, len(order) + 1) - first)
    winner = component == component[np.argmax(means)]
    return best_prefix(spins, order[winner], net_degrees[winner])


def _eigenvector_groups(
    graph: Graph, budget: float, known: list[Int8s], workspace: Workspace
) -> Iterator[Int8s]:
    """An eigenvector sees one region only: round it, take that group away, and look again."""
    polarity = max(polarity_of(graph, spins) for spins in known)
    allowed = np.ones(node_count(graph), np.bool_)
    budget -= EIGENVECTOR_PASSES * len(graph.neighbors)
    for _ in range(MOST_EIGENVECTORS):
        if budget < 0 or not len((rest := core_above(graph, polarity, allowed)).nodes):
            return
        eigenpair = top_eigenvector_of(rest.graph, workspace)
        if eigenpair.value <= polarity:
            return
        for found in peel(rest.graph, eigenpair.spins), best_threshold(rest.graph, eigenpair):
            spins = np.zeros(len(allowed), np.int8)
            spins[rest.nodes] = found
            polarity = max(polarity, polarity_of(graph, spins))
            allowed &= spins == 0
            yield spins
        budget -= EIGENVECTOR_PASSES * len(rest.graph.neighbors)


class _Candidate(NamedTuple):
    spins: Int8s
    polarity: float


class _Annealer:
    def __init__(self, graph: Graph, workspace: Workspace) -> None:
        self._graph, self._rng = graph, workspace.rng("polarity:best")
        entries = len(graph.neighbors)
        work = min(max(WORK_PER_ENTRY * entries, LEAST_WORK), MOST_WORK)
        self.budget = workspace.options.effort * work
        self._sweeps = int(min(max(self.budget / entries / 2, FEWEST_SWEEPS), MOST_SWEEPS))

    def improve(self, starts: list[Int8s]) -> Int8s:
        """Cool each start. Then reheat them, the better more often, until the work is spent."""
        distinct = {start.tobytes(): start for start in starts}.values()
        pool = [self._run(start, COOL) for start in distinct]
        while True:
            pool.sort(key=lambda group: -group.polarity)
            if self.budget <= 0:
                return pool[0].spins
            chosen = int(len(pool) * self._rng.random() ** 3)
            hottest = max(2 * COOL, sqrt(max(0, pool[chosen].polarity)))
            temperature = COOL * (hottest / COOL) ** self._rng.random()
            pool[chosen] = self._run(pool[chosen].spins, temperature)

    def _run(self, start: Int8s, temperature: float) -> _Candidate:
        schedule = np.geomspace(temperature, COLD, self._sweeps)
        pulls = signed_sums(self._graph, start)
        spins, work = anneal(self._graph, start.copy(), pulls, schedule, random_state(self._rng))
        self.budget -= work + RUN_PASSES * len(self._graph.neighbors) + RUN_WORK
        return self._best_component(spins)

    def _best_component(self, spins: Int8s) -> _Candidate:
        """A group's polarity is a mean over its components, so the best alone is no worse."""
        component = components(self._graph, spins != 0) + 1
        net_ends = np.bincount(component, signed_sums(self._graph, spins) * spins)
        polarities = net_ends[1:] / np.bincount(component)[1:]
        winner = np.argmax(polarities)
        return _Candidate(np.where(component == winner + 1, spins, np.int8(0)), polarities[winner])
