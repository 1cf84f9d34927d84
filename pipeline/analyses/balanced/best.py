"""`balanced:best`: walks of kicks from a good two-colouring and from RH, crossed with each other.

A walk from the colouring raises the price of frustration step by step, so that the graph sheds its
worst nodes first.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from riftline.analyses.balanced.colouring import coloured_components, two_colouring
from riftline.analyses.balanced.goal import FORBIDDEN, Goal, Piece
from riftline.analyses.balanced.rh import region_spins
from riftline.analyses.balanced.walk import Core, Walk, cooling, cross_all, folded_core, plan_work
from riftline.analyses.workspace import Workspace
from riftline.kernels.balanced.votes import Prices, split_of
from riftline.kernels.graph.csr import edge_count, node_count

# RH takes as long as all the walks together, so it is a start only up to effort times these edges.
_RH_EDGES = 1_000_000
# Walks do not see connectivity as RH does. If their best piece falls below this part of the share
# of members that one component could hold, as on chain-like graphs, RH runs at any size.
_INTACT = 0.9
# The share of a walk in which the price rises. A slow rise tends to keep the hubs and a quick one
# their neighbours; which is better depends on the graph, so the walks take turns.
_RAMP_SHARES = (0.1, 0.7)
# Where the rise starts and ends. Past the end, few nodes are worth a frustrated edge.
_EDGE_RAMP, _NODE_RAMP = (3.0, 300.0), (0.2, 1.0)


def search(workspace: Workspace, goal: Goal) -> Piece:
    """The piece of the core with the best score, or with the most nodes for that strict goal."""
    core, plan = workspace.shared(folded_core), plan_work(workspace)
    colouring = workspace.shared(two_colouring)
    prices, with_rh = prices_of(goal), affords_rh(workspace)

    def from_region() -> tuple[Walk, Piece]:
        start = split_of(core.graph, region_spins(workspace, goal)[core.nodes])
        region = core.pieces(start).best(goal)
        walk = Walk(core, start, workspace.rng("balanced:region"))
        for heat in cooling(plan.short):
            walk.sweep(prices, heat)
        return walk, region

    def from_colouring(index: int) -> tuple[Walk, Piece]:
        walk = Walk(core, colouring.copy(), workspace.rng("balanced:best", index))
        first, *ramp = _ramp(prices, plan.sweeps, _RAMP_SHARES[index % len(_RAMP_SHARES)])
        walk.settle(first)
        for done, (step, heat) in enumerate(zip(ramp, cooling(plan.sweeps), strict=True), 1):
            walk.sweep(step, heat)
            if done == plan.sweeps - plan.short:
                walk.rally(step, plan.rally_passes)
        return walk, core.pieces(walk.split).best(goal)

    starts: list[Callable[[], tuple[Walk, Piece]]] = [from_region] if with_rh else []
    starts += [partial(from_colouring, index) for index in range(plan.walks)]
    ends = workspace.map(lambda start: start(), starts)
    if not with_rh and all(_fell_apart(workspace, *end) for end in ends):
        ends.append(from_region())
    walks, pieces = zip(*sorted(ends, key=lambda end: -float(goal.merit(end[1]))), strict=True)
    return goal.best(cross_all(walks, prices).connect(goal, prices), *pieces, _heaviest_root(core))


def prices_of(goal: Goal) -> Prices:
    return Prices(1.0, 0.0, FORBIDDEN) if goal == Goal(0.0, "nodes") else goal.score_prices


def affords_rh(workspace: Workspace) -> bool:
    return edge_count(workspace.graph) <= _RH_EDGES * workspace.options.effort


def _fell_apart(workspace: Workspace, walk: Walk, piece: Piece) -> bool:
    sizes = workspace.shared(coloured_components).counts.nodes
    members = int(np.count_nonzero(walk.core.unfold(walk.split.spins)))
    return bool(piece.nodes / max(members, 1) < _INTACT * sizes.max() / sizes.sum())


def _ramp(prices: Prices, sweeps: int, share: float) -> list[Prices]:
    """The prices to start at, and those of each sweep."""
    low, high = np.minimum(_EDGE_RAMP if prices.edge else _NODE_RAMP, prices.frustration)
    rising = np.geomspace(low, high, 1 + math.ceil(sweeps * share))
    steps = [prices._replace(frustration=float(price)) for price in rising]
    return steps + [prices] * (1 + sweeps - len(steps))


def _heaviest_root(core: Core) -> Piece:
    """One node with its trees: within any tolerance, and larger than any part of one tree."""
    spins = np.zeros(node_count(core.graph), np.int8)
    spins[np.argmax(core.hanging)] = 1
    return Piece(spins, int(core.hanging.max()) + 1, int(core.hanging.max()), 0)
