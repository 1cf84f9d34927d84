"""`balanced:best` with --previous: the earlier subgraph, mended, unless it is clearly beaten."""

from collections.abc import Iterator
from functools import cache

from riftline.analyses.balanced.best import affords_rh, prices_of
from riftline.analyses.balanced.folding import folded_graph
from riftline.analyses.balanced.goal import Goal, Subgraph
from riftline.analyses.balanced.grest import peel
from riftline.analyses.balanced.local_search import LocalSearch
from riftline.analyses.balanced.rh import region_subgraph
from riftline.analyses.balanced.size import fill_up
from riftline.analyses.earlier import TOP_MARGIN, EarlierGroup, is_clearly_better
from riftline.analyses.workspace import Workspace
from riftline.kernels.balanced.votes import split_of


def steadied(workspace: Workspace, goal: Goal, found: Subgraph) -> Subgraph:
    groups = workspace.earlier.get("balanced:best", [])
    earlier = next((each for each in groups if each.record["tolerance"] == goal.tolerance), None)
    if earlier is None:
        return found

    @cache
    def of_papers() -> float:
        subgraphs = [region_subgraph(workspace, goal)] if affords_rh(workspace) else []
        return float(goal.merit(goal.best(peel(workspace, goal), *subgraphs)))

    best = float(goal.merit(found))
    for subgraph in _nearest_first(workspace, goal, earlier, found):
        merit = float(goal.merit(subgraph))
        if not goal.admits(subgraph) or is_clearly_better(best, merit, TOP_MARGIN):
            continue
        if merit >= best or merit >= of_papers():
            return subgraph._replace(spins=workspace.shared(folded_graph).unfold(subgraph.spins))
    return found


def _nearest_first(
    workspace: Workspace, goal: Goal, earlier: EarlierGroup, found: Subgraph
) -> Iterator[Subgraph]:
    """Of the folded graph: the earlier one mended, then with the better patches of tonight's."""
    folded, prices = workspace.shared(folded_graph), prices_of(goal)
    start = split_of(folded.graph, earlier.spins(len(folded.roots))[folded.nodes])
    search = LocalSearch(folded, start, workspace.rng("balanced:steady"))
    uses_slack = goal.maximize != "score" and goal.tolerance > 0

    def connected() -> Subgraph:
        subgraph = search.connect(goal, prices)
        return fill_up(search, goal, subgraph) if uses_slack and goal.admits(subgraph) else subgraph

    # Settling at the score's prices would give up the members that the slack has bought.
    if uses_slack and goal.admits(unchanged := folded.components(start).best(goal)):
        yield fill_up(search, goal, unchanged)
    yield connected()
    search.cross(found.spins[folded.nodes], prices)
    yield connected()
