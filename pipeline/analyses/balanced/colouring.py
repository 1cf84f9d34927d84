"""A two-colouring of the whole graph with few frustrated edges, which bounds its frustration."""

import numpy as np

from riftline.analyses.balanced.folding import folded_graph
from riftline.analyses.balanced.goal import Components, Subgraph
from riftline.analyses.balanced.local_search import LocalSearch, cross_all
from riftline.analyses.balanced.plan import cooling, is_large, plan_work
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int8s
from riftline.kernels.balanced.votes import Prices, Split, split_of
from riftline.kernels.graph.colouring import colour_greedily
from riftline.kernels.graph.csr import Graph, edge_count, node_count

# Each satisfied edge counts once, so no node loses by being a member.
_COLOURING = Prices(0.0, 1.0, 1.0)
# Above this share of positive edges, a single camp is a start as good as a second greedy one.
_MOSTLY_POSITIVE = 2 / 3
# A large graph is annealed, as all these sweeps cost less than one of kicks. More gain little.
_ANNEALING_HEATS = (*np.geomspace(1.0, 0.2, 18), 0.0)


def two_colouring(workspace: Workspace) -> Split:
    """Of the folded graph; the trees add no frustration."""
    folded = workspace.shared(folded_graph)
    plan = plan_work(folded.graph, workspace.options.effort)
    large = is_large(workspace)

    def colour(index: int) -> LocalSearch:
        rng = workspace.rng("balanced:colouring", index)
        search = LocalSearch(folded, split_of(folded.graph, _start(folded.graph, index)), rng)
        if _frustrated_edges(search.split):
            for heat in _ANNEALING_HEATS if large else ():
                search.anneal(_COLOURING, heat)
            search.settle(_COLOURING)
            search.flip_neighbourhoods(_COLOURING, plan.flip_passes)
            for heat in () if large else cooling(plan.short):
                search.kick(_COLOURING, heat)
        return search

    return _complete(cross_all(workspace.map(colour, range(plan.searches)), _COLOURING))


def coloured_components(workspace: Workspace) -> Components:
    return workspace.shared(folded_graph).components(workspace.shared(two_colouring))


def frustration_bound(workspace: Workspace, subgraphs: list[Subgraph]) -> int:
    """Frustrated edges of the shared colouring, once it has learnt from the large subgraphs."""
    folded, colouring = workspace.shared(folded_graph), workspace.shared(two_colouring)
    bound = _frustrated_edges(colouring)
    for subgraph in subgraphs:
        if bound and 2 * subgraph.edges > edge_count(workspace.graph):
            search = LocalSearch(folded, colouring.copy(), workspace.rng("balanced:colouring"))
            search.cross(subgraph.spins[folded.nodes], _COLOURING)
            bound = min(bound, _frustrated_edges(_complete(search)))
    return bound


def _start(graph: Graph, index: int) -> Int8s:
    """Greedy colourings from the hubs, which have the highest numbers.

    Where most edges are positive, one start is a single camp, which no early mistake has split.
    """
    if index == 1 and np.count_nonzero(graph.signs > 0) > _MOSTLY_POSITIVE * len(graph.signs):
        return np.ones(node_count(graph), np.int8)
    return colour_greedily(graph, max(0, node_count(graph) - 1 - index))


def _complete(search: LocalSearch) -> Split:
    search.settle(_COLOURING)
    search.move_to(search.split.spins + (search.split.spins == 0))
    return search.split


def _frustrated_edges(colouring: Split) -> int:
    seen, lean = colouring.votes.T
    return int((seen - colouring.spins * lean).sum(dtype=np.int64)) // 4
