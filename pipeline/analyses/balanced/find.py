"""How much of the graph splits cleanly in two? Balanced subgraphs with tolerance."""

from collections.abc import Callable

from riftline.analyses.balanced import BALANCED
from riftline.analyses.balanced.best import best_subgraph
from riftline.analyses.balanced.colouring import coloured_components, frustration_bound
from riftline.analyses.balanced.folding import folded_graph
from riftline.analyses.balanced.goal import Goal, Subgraph
from riftline.analyses.balanced.grest import peel
from riftline.analyses.balanced.rh import region_subgraph
from riftline.analyses.balanced.size import enlarge
from riftline.analyses.balanced.steady import steadied
from riftline.analyses.findings import Answer, Finding
from riftline.analyses.workspace import Workspace
from riftline.kernels.graph.csr import edge_count

Method = Callable[[Workspace, list[Goal]], list[Subgraph]]


def find(workspace: Workspace, method: str) -> Answer:
    """One finding for each tolerance, in the order given."""
    options = workspace.options
    goals = [Goal(tolerance, options.maximize) for tolerance in options.tolerance]
    solve: Method = BALANCED.function_of(method)
    subgraphs = solve(workspace, goals)
    bound = frustration_bound(workspace, subgraphs)
    return Answer(list(map(_finding, goals, subgraphs)), details={"frustration_upper_bound": bound})


def best(workspace: Workspace, goals: list[Goal]) -> list[Subgraph]:
    found = [_best(workspace, goal) for goal in goals]
    return [steadied(workspace, goal, goal.best(*found)) for goal in goals]


def rh(workspace: Workspace, goals: list[Goal]) -> list[Subgraph]:
    return workspace.map(lambda goal: region_subgraph(workspace, goal), goals)


def grest(workspace: Workspace, goals: list[Goal]) -> list[Subgraph]:
    return workspace.map(lambda goal: peel(workspace, goal), goals)


def _best(workspace: Workspace, goal: Goal) -> Subgraph:
    folded = workspace.shared(folded_graph)
    if 1 / edge_count(workspace.graph) > goal.tolerance:  # not one edge may be frustrated
        goal = goal._replace(tolerance=0.0)
    whole = workspace.shared(coloured_components)
    subgraph = whole.best(goal)
    # Nothing beats the largest component if the goal has no quarrel with its frustrated edges.
    ceiling = goal.size(whole.counts._replace(frustrated=0 * whole.counts.frustrated)).max()
    if goal.merit(subgraph) < ceiling:
        subgraph = goal.best(best_subgraph(workspace, goal), subgraph)
        if goal.maximize != "score" and goal.tolerance:
            subgraph = enlarge(workspace, goal, subgraph)
    return subgraph._replace(spins=folded.unfold(subgraph.spins))


def _finding(goal: Goal, subgraph: Subgraph) -> Finding:
    score = goal.score(subgraph)
    objective = score if goal.maximize == "score" else float(goal.size(subgraph))
    return Finding.from_spins(subgraph.spins, objective, tolerance=goal.tolerance, score=score)
