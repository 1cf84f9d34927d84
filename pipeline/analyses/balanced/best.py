"""`balanced:best`: local searches from a good two-colouring and from RH, crossed with each other.

A search from the colouring raises the price of frustration step by step, so that the graph sheds
its worst nodes first.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from riftline.analyses.balanced.colouring import coloured_components, two_colouring
from riftline.analyses.balanced.folding import FoldedGraph, folded_graph
from riftline.analyses.balanced.goal import FORBIDDEN, Goal, Subgraph
from riftline.analyses.balanced.local_search import LocalSearch, cross_all
from riftline.analyses.balanced.plan import Plan, cooling, is_large, plan_work
from riftline.analyses.balanced.rh import region_spins
from riftline.analyses.workspace import Workspace
from riftline.kernels.balanced.votes import Prices, split_of
from riftline.kernels.graph.csr import edge_count, node_count

# RH takes as long as all other searches together, so it is a start only up to effort times these.
_RH_EDGES = 1_000_000
# Kicks do not see connectivity as RH does. If their best component falls below this part of the
# share of members that one could hold, as on chain-like graphs, RH runs at any size.
_INTACT = 0.9
# The share of a search in which the price rises. A slow rise tends to keep the hubs and a quick one
# their neighbours; which is better depends on the graph, so the searches take turns.
_RAMP_SHARES = (0.1, 0.7)
# Where the rise starts and ends. Past the end, few nodes are worth a frustrated edge.
_EDGE_RAMP, _NODE_RAMP = (3.0, 300.0), (0.2, 1.0)
# On a large graph: sweeps of annealing, whose heat falls between the two limits, and then the heats
# of the kicks. Past these, a further sweep of either gains about one part in a thousand.
_ANNEALING_SWEEPS, _ANNEALING_HEATS = 16, (1.4, 0.5)
_KICK_HEATS = (0.7, 0.6, 0.5, 0.4, 0.3, 0.15)
# Searches of a large graph differ on one patch that spans it. To try that patch would take longer
# than a sweep, and only confirm which search is better.
_LARGEST_PATCH = 0.1


def best_subgraph(workspace: Workspace, goal: Goal) -> Subgraph:
    """Of the folded graph: the best score, or the most nodes for that strict goal."""
    folded = workspace.shared(folded_graph)
    plan = plan_work(folded.graph, workspace.options.effort)
    colouring = workspace.shared(two_colouring)
    prices, with_rh = prices_of(goal), affords_rh(workspace)
    anneals = is_large(workspace) and prices.edge > 0

    def from_region() -> tuple[LocalSearch, Subgraph]:
        start = split_of(folded.graph, region_spins(workspace, goal)[folded.nodes])
        region = folded.components(start).best(goal)
        search = LocalSearch(folded, start, workspace.rng("balanced:region"))
        for heat in cooling(plan.short):
            search.kick(prices, heat)
        return search, region

    def from_colouring(index: int) -> tuple[LocalSearch, Subgraph]:
        search = LocalSearch(folded, colouring.copy(), workspace.rng("balanced:best", index))
        improve = _anneal_then_kick if anneals else _kick
        improve(search, prices, plan, _RAMP_SHARES[index % len(_RAMP_SHARES)])
        return search, folded.components(search.split).best(goal)

    starts: list[Callable[[], tuple[LocalSearch, Subgraph]]] = [from_region] if with_rh else []
    starts += [partial(from_colouring, index) for index in range(plan.searches)]
    ends = workspace.map(lambda start: start(), starts)
    if not with_rh and all(_fell_apart(workspace, *end) for end in ends):
        ends.append(from_region())
    searches, subgraphs = zip(
        *sorted(ends, key=lambda end: -float(goal.merit(end[1]))), strict=True
    )
    crossed = cross_all(searches, prices, _LARGEST_PATCH if anneals else 1.0)
    return goal.best(crossed.connect(goal, prices), *subgraphs, _heaviest_root(folded))


def prices_of(goal: Goal) -> Prices:
    return Prices(1.0, 0.0, FORBIDDEN) if goal == Goal(0.0, "nodes") else goal.score_prices


def affords_rh(workspace: Workspace) -> bool:
    return edge_count(workspace.graph) <= _RH_EDGES * workspace.options.effort


def _kick(search: LocalSearch, prices: Prices, plan: Plan, ramp_share: float) -> None:
    first, *ramp = _ramp(prices, plan.sweeps, ramp_share)
    search.settle(first)
    for done, (step, heat) in enumerate(zip(ramp, cooling(plan.sweeps), strict=True), 1):
        search.kick(step, heat)
        if done == plan.sweeps - plan.short:
            search.flip_neighbourhoods(step, plan.flip_passes)


def _anneal_then_kick(search: LocalSearch, prices: Prices, plan: Plan, ramp_share: float) -> None:
    ramp = _ramp(prices, _ANNEALING_SWEEPS, ramp_share)
    for step, heat in zip(ramp, np.geomspace(*_ANNEALING_HEATS, len(ramp)), strict=True):
        search.anneal(step, heat)
    search.anneal(prices, 0.0)
    search.settle(prices)
    search.flip_neighbourhoods(prices, plan.flip_passes)
    for heat in _KICK_HEATS:
        search.kick(prices, heat, only_outsiders=True)


def _fell_apart(workspace: Workspace, search: LocalSearch, subgraph: Subgraph) -> bool:
    sizes = workspace.shared(coloured_components).counts.nodes
    members = int(np.count_nonzero(search.folded.unfold(search.split.spins)))
    return bool(subgraph.nodes / max(members, 1) < _INTACT * sizes.max() / sizes.sum())


def _ramp(prices: Prices, sweeps: int, share: float) -> list[Prices]:
    """The prices to start at, and those of each sweep."""
    low, high = np.minimum(_EDGE_RAMP if prices.edge else _NODE_RAMP, prices.frustration)
    rising = np.geomspace(low, high, 1 + math.ceil(sweeps * share))
    steps = [prices._replace(frustration=float(price)) for price in rising]
    return steps + [prices] * (1 + sweeps - len(steps))


def _heaviest_root(folded: FoldedGraph) -> Subgraph:
    """One node with its trees: within any tolerance, and larger than any part of one tree."""
    spins = np.zeros(node_count(folded.graph), np.int8)
    spins[np.argmax(folded.hanging)] = 1
    return Subgraph(spins, int(folded.hanging.max()) + 1, int(folded.hanging.max()), 0)
