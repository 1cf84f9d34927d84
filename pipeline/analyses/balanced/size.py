"""The most nodes or edges within a tolerance above 0, by Lagrangian relaxation.

The best score leaves part of the tolerance unused. A bonus for each node or edge buys size with
that slack, and bisection finds the largest bonus whose subgraph is still within the tolerance.
"""

import math

import numpy as np

from riftline.analyses.balanced.colouring import two_colouring
from riftline.analyses.balanced.goal import Goal, Piece
from riftline.analyses.balanced.walk import Walk, cooling, folded_core, plan_work
from riftline.analyses.workspace import Workspace
from riftline.kernels.balanced.filling import fill
from riftline.kernels.balanced.kicks import Landscape
from riftline.kernels.balanced.votes import Prices

# Worth less than any edge, so a smaller bonus could only break ties.
_LEAST_BONUS = 0.05
# Enough to narrow the usual range of bonuses to about one percent.
_BISECTIONS = 10


def enlarge(workspace: Workspace, goal: Goal, start: Piece) -> Piece:
    """A piece of the core at least as large as `start`, which the goal must admit."""
    core, plan = workspace.shared(folded_core), plan_work(workspace)
    colouring = workspace.shared(two_colouring)

    def bisect(index: int) -> Piece:
        walk = Walk(core, colouring.copy(), workspace.rng("balanced:size", index))
        return fill_up(walk, goal, _bisect(walk, goal, start, plan.short))

    return goal.best(*workspace.map(bisect, range(plan.walks)))


def _bisect(walk: Walk, goal: Goal, best: Piece, sweeps: int) -> Piece:
    """Each trial starts from the last split that was too large: shrinking searches better."""
    prices, by_node = goal.score_prices, goal.maximize == "nodes"
    # At the highest bonus any node pays for all its frustrated edges.
    most_frustrated = int(np.diff(walk.core.graph.offsets).max()) if by_node else 1
    low, high = _LEAST_BONUS, prices.frustration * most_frustrated
    too_large = walk.split.spins.copy()
    for _ in range(_BISECTIONS):
        bonus = math.sqrt(low * high)
        trial = prices._replace(node=bonus) if by_node else prices._replace(edge=1 + bonus)
        walk.move_to(too_large)
        for heat in cooling(sweeps):
            walk.sweep(trial, heat)
        walk.settle(trial)
        pieces = walk.core.pieces(walk.split)
        best = goal.best(best, pieces.best(goal))
        if goal.admits(pieces.pick(goal.size(pieces.counts))):
            low = bonus
        else:
            high, too_large = bonus, pieces.spins
    return best


def fill_up(walk: Walk, goal: Goal, piece: Piece) -> Piece:
    core = walk.core
    size = Prices(1.0, 0.0, 0.0) if goal.maximize == "nodes" else Prices(0.0, 1.0, 0.0)
    walk.move_to(piece.spins)
    land = Landscape(core.graph, core.hanging, size)
    fill(land, walk.split, goal.tolerance, piece.edges, piece.frustrated)
    return core.pieces(walk.split).best(goal)
