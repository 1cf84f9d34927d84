"""Where a niche is sought: the positive edges, and each node's proximity and distance."""

from typing import Any, NamedTuple

import numpy as np

from riftline.analyses.accounts import find_accounts
from riftline.analyses.niche.densest import Problem
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Float64s, Int32s
from riftline.kernels.graph.csr import Oriented, edge_numbers, kept_offsets, symmetrize
from riftline.kernels.niche.weighted import WeightedGraph, hop_distances, restrict


class Lambdas(NamedTuple):
    proximity: float  # λ1
    distance: float  # λ2


class Anchors(NamedTuple):
    """The accounts that the user named."""

    attractors: Int32s  # distinct
    repulsers: Int32s


class Candidates(NamedTuple):
    """The nodes that a niche may hold, numbered afresh. A term without accounts is 0."""

    nodes: Int32s  # their numbers in the workspace, ascending
    without_bonus: Problem
    anchors: Anchors  # those among the nodes
    proximity: Float64s
    distance: Float64s
    unreached_by_attractors: int
    unreached_by_repulsers: int

    def problem(self, lambdas: Lambdas) -> Problem:
        bonus = lambdas.proximity * self.proximity + lambdas.distance * self.distance
        return self.without_bonus._replace(bonus=bonus)


def find_anchors(workspace: Workspace) -> Anchors:
    def nodes(names: tuple[str, ...], what: str) -> Int32s:
        return np.unique(find_accounts(workspace, names, what)) if names else np.empty(0, np.int32)

    options = workspace.options
    return Anchors(
        nodes(options.attractors, "--attractors"), nodes(options.repulsers, "--repulsers")
    )


def find_candidates(workspace: Workspace) -> Candidates:
    """For `workspace.shared`."""
    graph = _positive_graph(workspace)
    attractors, repulsers = workspace.shared(find_anchors)
    to_attractors, to_repulsers = workspace.map(
        lambda sources: _distances(graph, sources), (attractors, repulsers)
    )
    reached = np.isfinite(to_attractors)
    candidate = reached if len(attractors) else np.diff(graph.offsets) > 0
    nodes = np.flatnonzero(candidate).astype(np.int32)
    renumbered = (
        np.searchsorted(nodes, named[candidate[named]]).astype(np.int32)
        for named in (attractors, repulsers)
    )
    return Candidates(
        nodes,
        Problem.densest(restrict(graph, nodes)),
        Anchors(*renumbered),
        proximity=_largest_finite(to_attractors) - to_attractors[nodes],
        distance=np.minimum(to_repulsers[nodes], _largest_finite(to_repulsers)),
        unreached_by_attractors=int((~reached).sum()),
        unreached_by_repulsers=int(np.isinf(to_repulsers[nodes]).sum()),
    )


def sparse_matrix(graph: WeightedGraph) -> Any:
    """The weights as a SciPy CSR array."""
    from riftline.analyses.matrices import shared_matrix

    weights = graph.weights if len(graph.weights) else np.ones(len(graph.neighbors))
    return shared_matrix(graph.offsets, graph.neighbors, weights, len(graph.offsets) - 1)


def _positive_graph(workspace: Workspace) -> WeightedGraph:
    edges, keep = workspace.edges, workspace.edges.signs > 0
    positive = Oriented(
        0, kept_offsets(edges.offsets, keep), edges.targets[keep], edges.signs[keep]
    )
    offsets, neighbors, _ = symmetrize(positive)
    if workspace.weights is None:
        return WeightedGraph(offsets, neighbors, np.empty(0))
    weights = workspace.weights[keep][edge_numbers(positive, offsets)]
    return WeightedGraph(offsets, neighbors, weights)


def _distances(graph: WeightedGraph, sources: Int32s) -> Float64s:
    """To the nearest source, where an edge's length is 1 / weight."""
    if not len(sources):
        return np.zeros(len(graph.offsets) - 1)
    if not len(graph.weights):
        return hop_distances(graph, sources)
    from scipy.sparse.csgraph import dijkstra

    with np.errstate(divide="ignore", over="ignore"):  # too light an edge leads nowhere
        lengths = sparse_matrix(graph._replace(weights=1 / graph.weights))
    return np.asarray(dijkstra(lengths, indices=sources, min_only=True))


def _largest_finite(distances: Float64s) -> float:
    return float(distances[np.isfinite(distances)].max())
