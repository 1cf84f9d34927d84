"""How much of the graph splits cleanly in two? Balanced subgraphs with tolerance."""

from collections.abc import Callable

from riftline.analyses.balanced import BALANCED
from riftline.analyses.balanced.best import search
from riftline.analyses.balanced.colouring import coloured_components, frustration_bound
from riftline.analyses.balanced.goal import Goal, Piece
from riftline.analyses.balanced.grest import peel
from riftline.analyses.balanced.rh import region_piece
from riftline.analyses.balanced.size import enlarge
from riftline.analyses.balanced.steady import steadied
from riftline.analyses.balanced.walk import folded_core
from riftline.analyses.findings import Answer, Finding
from riftline.analyses.workspace import Workspace
from riftline.kernels.graph.csr import edge_count

Method = Callable[[Workspace, list[Goal]], list[Piece]]


def find(workspace: Workspace, method: str) -> Answer:
    """One finding for each tolerance, in the order given."""
    options = workspace.options
    goals = [Goal(tolerance, options.maximize) for tolerance in options.tolerance]
    solve: Method = BALANCED.function_of(method)
    pieces = solve(workspace, goals)
    bound = frustration_bound(workspace, pieces)
    return Answer(list(map(_finding, goals, pieces)), details={"frustration_upper_bound": bound})


def best(workspace: Workspace, goals: list[Goal]) -> list[Piece]:
    found = [_best(workspace, goal) for goal in goals]
    return [steadied(workspace, goal, goal.best(*found)) for goal in goals]


def rh(workspace: Workspace, goals: list[Goal]) -> list[Piece]:
    return workspace.map(lambda goal: region_piece(workspace, goal), goals)


def grest(workspace: Workspace, goals: list[Goal]) -> list[Piece]:
    return workspace.map(lambda goal: peel(workspace, goal), goals)


def _best(workspace: Workspace, goal: Goal) -> Piece:
    core = workspace.shared(folded_core)
    if 1 / edge_count(workspace.graph) > goal.tolerance:  # not one edge may be frustrated
        goal = goal._replace(tolerance=0.0)
    whole = workspace.shared(coloured_components)
    piece = whole.best(goal)
    # Nothing beats the largest component if the goal has no quarrel with its frustrated edges.
    ceiling = goal.size(whole.counts._replace(frustrated=0 * whole.counts.frustrated)).max()
    if goal.merit(piece) < ceiling:
        piece = goal.best(search(workspace, goal), piece)
        if goal.maximize != "score" and goal.tolerance:
            piece = enlarge(workspace, goal, piece)
    return piece._replace(spins=core.unfold(piece.spins))


def _finding(goal: Goal, piece: Piece) -> Finding:
    score = goal.score(piece)
    objective = score if goal.maximize == "score" else float(goal.size(piece))
    return Finding.from_spins(piece.spins, objective, tolerance=goal.tolerance, score=score)
