"""The most nodes or edges within a tolerance above 0, by Lagrangian relaxation.

The best score leaves part of the tolerance unused. A bonus for each node or edge buys size with
that slack, and bisection finds the largest bonus whose subgraph is still within the tolerance.
"""

import math

import numpy as np

from riftline.analyses.balanced.colouring import two_colouring
from riftline.analyses.balanced.folding import folded_graph
from riftline.analyses.balanced.goal import Goal, Subgraph
from riftline.analyses.balanced.local_search import LocalSearch
from riftline.analyses.balanced.plan import cooling, plan_work
from riftline.analyses.workspace import Workspace
from riftline.kernels.balanced.filling import fill
from riftline.kernels.balanced.votes import Landscape, Prices

# Worth less than any edge, so a smaller bonus could only break ties.
_LEAST_BONUS = 0.05
# Enough to narrow the usual range of bonuses to about one percent.
_BISECTIONS = 10


def enlarge(workspace: Workspace, goal: Goal, start: Subgraph) -> Subgraph:
    """A subgraph of the folded graph at least as large as `start`, which the goal must admit."""
    folded = workspace.shared(folded_graph)
    plan = plan_work(folded.graph, workspace.options.effort)
    colouring = workspace.shared(two_colouring)

    def bisect(index: int) -> Subgraph:
        search = LocalSearch(folded, colouring.copy(), workspace.rng("balanced:size", index))
        return fill_up(search, goal, _bisect(search, goal, start, plan.short))

    return goal.best(*workspace.map(bisect, range(plan.searches)))


def _bisect(search: LocalSearch, goal: Goal, best: Subgraph, sweeps: int) -> Subgraph:
    """Each trial starts from the last split that was too large: shrinking searches better."""
    prices, by_node = goal.score_prices, goal.maximize == "nodes"
    # At the highest bonus any node pays for all its frustrated edges.
    most_frustrated = int(np.diff(search.folded.graph.offsets).max()) if by_node else 1
    low, high = _LEAST_BONUS, prices.frustration * most_frustrated
    too_large = search.split.spins.copy()
    for _ in range(_BISECTIONS):
        bonus = math.sqrt(low * high)
        trial = prices._replace(node=bonus) if by_node else prices._replace(edge=1 + bonus)
        search.move_to(too_large)
        for heat in cooling(sweeps):
            search.kick(trial, heat)
        search.settle(trial)
        subgraphs = search.folded.components(search.split)
        best = goal.best(best, subgraphs.best(goal))
        if goal.admits(subgraphs.pick(goal.size(subgraphs.counts))):
            low = bonus
        else:
            high, too_large = bonus, subgraphs.spins
    return best


def fill_up(search: LocalSearch, goal: Goal, subgraph: Subgraph) -> Subgraph:
    folded = search.folded
    size = Prices(1.0, 0.0, 0.0) if goal.maximize == "nodes" else Prices(0.0, 1.0, 0.0)
    search.move_to(subgraph.spins)
    land = Landscape(folded.graph, folded.hanging, size)
    fill(land, search.split, goal.tolerance, subgraph.edges, subgraph.frustrated)
    return folded.components(search.split).best(goal)
