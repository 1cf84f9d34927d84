"""The scores that researchers cite, raw and normalized (Salloum, Chen and Kivelä 2022)."""

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.linalg import cg

from riftline.analyses.conflicts.starts import grouped_in_two, in_main_component
from riftline.analyses.matrices import shared_matrix
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Float64s, Int8s
from riftline.kernels.conflicts.louvain import community_levels
from riftline.kernels.conflicts.ties import mixing_table
from riftline.kernels.graph.csr import Graph, Oriented, induce, keep_edges, symmetrize
from riftline.kernels.graph.layers import FRIENDLY
from riftline.results.records import ScoreRecord, ScoresRecord
from riftline.stats.rewiring import rewire

_REWIRINGS = 3  # their scores hardly vary, and each takes as long as the graph itself
_MOST_TIES = 500_000  # about a second for each rewiring
_INFLUENCERS = 0.01  # of each half, by degree; the walks end there
_MOST_STEPS = 200  # of conjugate gradients; only a graph like a long chain needs more


def cited_scores(workspace: Workspace) -> ScoresRecord:
    """Return the scores of the friendly ties among the best-connected accounts."""
    offsets = workspace.edge_offsets
    first = np.searchsorted(offsets, offsets[-1] - _MOST_TIES)
    edges = workspace.edges_among(np.arange(first, len(offsets) - 1, dtype=np.int32))
    edges = keep_edges(edges, edges.signs > 0)
    raw = _scores(edges, workspace.rng("cited"))
    rngs = (workspace.rng("rewiring", index) for index in range(_REWIRINGS))
    chance = np.mean([_scores(rewire(edges, rng), rng) for rng in rngs], axis=0)
    walk, ei_index, modularity = (
        ScoreRecord(raw=float(value), normalized=float(value - usual))
        for value, usual in zip(raw, chance, strict=True)
    )
    return ScoresRecord(
        random_walk_controversy=walk,
        adaptive_ei_index=ei_index,
        modularity=modularity,
        ties=len(edges.targets),
    )


def _scores(edges: Oriented, rng: np.random.Generator) -> Float64s:
    if not len(edges.targets):
        return np.zeros(3)
    graph = symmetrize(edges)
    is_main = in_main_component(graph, np.diff(graph.offsets).astype(np.float64))
    graph = induce(graph, np.flatnonzero(is_main).astype(np.int32))
    community = community_levels(graph, rng)[-1]
    half = grouped_in_two(graph, community).by_node(len(community)).clip(0)
    return scores_of_halves(graph, half) if 0 < half.sum() < len(half) else np.zeros(3)


def scores_of_halves(graph: Graph, half: Int8s) -> Float64s:
    """Return random-walk controversy, the adaptive E-I index and modularity, if it is connected."""
    ends = mixing_table(graph, half.astype(np.int32), 2)[FRIENDLY]
    sizes, shares = np.bincount(half).astype(np.float64), ends / ends.sum()
    within = np.sum(np.diag(ends) / np.maximum(sizes * (sizes - 1), 1))
    across = 2 * ends[0, 1] / sizes.prod()
    modularity = shares.trace() - np.square(shares.sum(axis=1)).sum()
    ei_index = (within - across) / (within + across)
    return np.array([_walk_controversy(graph, half), ei_index, modularity])


def _walk_controversy(graph: Graph, half: Int8s) -> float:
    """P(A|A) P(B|B) - P(A|B) P(B|A), for the half that a walk ends in given the one it starts in.

    The chances solve a linear system, so no walk is simulated.
    """
    matrix, degrees = shared_matrix(*graph, len(half)).astype(np.float64), np.diff(graph.offsets)
    sides = [np.flatnonzero(half == each) for each in (0, 1)]
    ending = np.zeros(len(half))  # the chance of ending in half 0, less that of half 1
    for nodes, value in zip(sides, (1, -1), strict=True):
        count = max(int(_INFLUENCERS * len(nodes)), 1)
        ending[nodes[np.argsort(degrees[nodes], kind="stable")[-count:]]] = value
    free = np.flatnonzero(ending == 0)
    if len(free):
        rows = matrix[free]
        totals = rows.sum(axis=1)
        laplacian = diags_array(totals) - rows[:, free]
        inverse = diags_array(1 / totals)
        ending[free] = cg(laplacian, rows @ ending, maxiter=_MOST_STEPS, M=inverse)[0]
    return float(ending[sides[0]].mean() - ending[sides[1]].mean()) / 2
