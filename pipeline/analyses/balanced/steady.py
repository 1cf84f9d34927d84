"""`balanced:best` with --previous: the earlier subgraph, mended, unless it is clearly beaten."""

from collections.abc import Iterator
from functools import cache

from riftline.analyses.balanced.best import affords_rh, prices_of
from riftline.analyses.balanced.goal import Goal, Piece
from riftline.analyses.balanced.grest import peel
from riftline.analyses.balanced.rh import region_piece
from riftline.analyses.balanced.size import fill_up
from riftline.analyses.balanced.walk import Walk, folded_core
from riftline.analyses.earlier import TOP_MARGIN, EarlierGroup, is_clearly_better
from riftline.analyses.workspace import Workspace
from riftline.kernels.balanced.votes import split_of


def steadied(workspace: Workspace, goal: Goal, found: Piece) -> Piece:
    groups = workspace.earlier.get("balanced:best", [])
    earlier = next((each for each in groups if each.record["tolerance"] == goal.tolerance), None)
    if earlier is None:
        return found

    @cache
    def of_papers() -> float:
        pieces = [region_piece(workspace, goal)] if affords_rh(workspace) else []
        return float(goal.merit(goal.best(peel(workspace, goal), *pieces)))

    best = float(goal.merit(found))
    for piece in _nearest_first(workspace, goal, earlier, found):
        merit = float(goal.merit(piece))
        if not goal.admits(piece) or is_clearly_better(best, merit, TOP_MARGIN):
            continue
        if merit >= best or merit >= of_papers():
            return piece._replace(spins=workspace.shared(folded_core).unfold(piece.spins))
    return found


def _nearest_first(
    workspace: Workspace, goal: Goal, earlier: EarlierGroup, found: Piece
) -> Iterator[Piece]:
    """Pieces of the core: the earlier one mended, then with the better patches of tonight's."""
    core, prices = workspace.shared(folded_core), prices_of(goal)
    start = split_of(core.graph, earlier.spins(len(core.roots))[core.nodes])
    walk = Walk(core, start, workspace.rng("balanced:steady"))
    uses_slack = goal.maximize != "score" and goal.tolerance > 0

    def connected() -> Piece:
        piece = walk.connect(goal, prices)
        return fill_up(walk, goal, piece) if uses_slack and goal.admits(piece) else piece

    # Settling at the score's prices would give up the members that the slack has bought.
    if uses_slack and goal.admits(unchanged := core.pieces(start).best(goal)):
        yield fill_up(walk, goal, unchanged)
    yield connected()
    walk.cross(found.spins[core.nodes], prices)
    yield connected()
