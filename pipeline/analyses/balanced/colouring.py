"""A two-colouring of the whole graph with few frustrated edges, which bounds its frustration."""

import numpy as np

from riftline.analyses.balanced.goal import Piece, Pieces
from riftline.analyses.balanced.walk import Walk, cooling, cross_all, folded_core, plan_work
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int8s
from riftline.kernels.balanced.votes import Prices, Split, split_of
from riftline.kernels.graph.colouring import colour_greedily
from riftline.kernels.graph.csr import Graph, edge_count, node_count

# Each satisfied edge counts once, so no node loses by being a member.
_COLOURING = Prices(0.0, 1.0, 1.0)
_MOSTLY_POSITIVE = 2 / 3


def two_colouring(workspace: Workspace) -> Split:
    """Of the folded core; the trees add no frustration."""
    core, plan = workspace.shared(folded_core), plan_work(workspace)

    def colour(index: int) -> Walk:
        rng = workspace.rng("balanced:colouring", index)
        walk = Walk(core, split_of(core.graph, _start(core.graph, index)), rng)
        if _frustrated_edges(walk.split):
            walk.settle(_COLOURING)
            walk.rally(_COLOURING, plan.rally_passes)
            for heat in cooling(plan.short):
                walk.sweep(_COLOURING, heat)
        return walk

    return _complete(cross_all(workspace.map(colour, range(plan.walks)), _COLOURING))


def coloured_components(workspace: Workspace) -> Pieces:
    return workspace.shared(folded_core).pieces(workspace.shared(two_colouring))


def frustration_bound(workspace: Workspace, pieces: list[Piece]) -> int:
    """Frustrated edges of the shared colouring, once it has learnt from the large pieces."""
    core, colouring = workspace.shared(folded_core), workspace.shared(two_colouring)
    bound = _frustrated_edges(colouring)
    for piece in pieces:
        if bound and 2 * piece.edges > edge_count(workspace.graph):
            walk = Walk(core, colouring.copy(), workspace.rng("balanced:colouring"))
            walk.cross(piece.spins[core.nodes], _COLOURING)
            bound = min(bound, _frustrated_edges(_complete(walk)))
    return bound


def _start(graph: Graph, index: int) -> Int8s:
    """Greedy colourings from the hubs, which have the highest numbers.

    Where most edges are positive, one start is a single camp, which no early mistake has split.
    """
    if index == 1 and np.count_nonzero(graph.signs > 0) > _MOSTLY_POSITIVE * len(graph.signs):
        return np.ones(node_count(graph), np.int8)
    return colour_greedily(graph, max(0, node_count(graph) - 1 - index))


def _complete(walk: Walk) -> Split:
    walk.settle(_COLOURING)
    walk.move_to(walk.split.spins + (walk.split.spins == 0))
    return walk.split


def _frustrated_edges(colouring: Split) -> int:
    seen, lean = colouring.votes.T
    return int((seen - colouring.spins * lean).sum(dtype=np.int64)) // 4
