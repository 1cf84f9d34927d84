"""The scores that researchers cite, raw and normalized (Salloum, Chen and Kivelä 2022)."""

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.linalg import cg

from riftline.analyses.conflicts.apart.bisection import bisect, modularity
from riftline.analyses.conflicts.apart.records import CitedScore, CitedScores
from riftline.analyses.conflicts.apart.ties import Edges, components_of, matrix_of, ties_among
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Float64s, Int8s
from riftline.kernels.conflicts.blocks import Ties, ends_between
from riftline.kernels.graph.csr import row_of_each_entry
from riftline.stats.rewiring import rewire

_REWIRINGS = 3  # their scores hardly vary, and each takes as long as the graph itself
_MOST_TIES = 500_000  # about a second for each rewiring
_INFLUENCERS = 0.01  # of each half, by degree; the walks end there
_MOST_STEPS = 200  # of conjugate gradients; only a graph like a long chain needs more


def cited_scores(workspace: Workspace, edges: Edges) -> CitedScores:
    edges = _best_connected(edges)
    raw = _scores(edges, workspace.rng("cited"))
    chance = []
    for index in range(_REWIRINGS):
        rng = workspace.rng("rewiring", index)
        chance.append(_scores(Edges(*rewire(edges.pairs, edges.weights, rng)), rng))
    scores = map(CitedScore, raw.tolist(), (raw - np.mean(chance, axis=0)).tolist())
    walk, ei_index, modular = scores
    return CitedScores(walk, ei_index, modular, len(edges.pairs.targets))


def _best_connected(edges: Edges) -> Edges:
    """Nodes are ranked by degree, so the last rows hold all ties among the last nodes."""
    _, offsets, targets, signs = edges.pairs
    first = int(np.searchsorted(offsets, len(targets) - _MOST_TIES))
    start = offsets[first]
    pairs = edges.pairs._replace(
        offsets=offsets[first:] - start, targets=targets[start:] - first, signs=signs[start:]
    )
    return Edges(pairs, None if edges.weights is None else edges.weights[start:])


def _scores(edges: Edges, rng: np.random.Generator) -> Float64s:
    component = components_of(edges)
    ties_of = np.bincount(component[row_of_each_entry(edges.pairs)], minlength=1)
    largest = np.flatnonzero(component == ties_of.argmax()).astype(np.int32)
    ties = ties_among(edges.both_ways(), largest)
    half = bisect(ties, modularity, rng)
    return scores_of_halves(ties, half) if 0 < half.sum() < len(half) else np.zeros(3)


def scores_of_halves(ties: Ties, half: Int8s) -> Float64s:
    """Random-walk controversy, the adaptive E-I index and modularity, of a connected graph."""
    ends, sizes = ends_between(ties, half, 2), np.bincount(half).astype(np.float64)
    within = np.sum(np.diag(ends) / np.maximum(sizes * (sizes - 1), 1))
    across = 2 * ends[0, 1] / sizes.prod()
    modular = modularity(ends[0].sum() / ends.sum(), ends[0, 1] / ends.sum())
    return np.array([_walk_controversy(ties, half), (within - across) / (within + across), modular])


def _walk_controversy(ties: Ties, half: Int8s) -> float:
    """P(A|A) P(B|B) - P(A|B) P(B|A), for the half that a walk ends in given the one it starts in.

    The chances solve a linear system, so no walk is simulated.
    """
    matrix, degrees = matrix_of(ties).astype(np.float64), np.diff(ties.offsets)
    halves = [np.flatnonzero(half == each) for each in (0, 1)]
    ending = np.zeros(len(half))  # the chance of ending in half 0, less that of half 1
    for nodes, value in zip(halves, (1, -1), strict=True):
        count = max(int(_INFLUENCERS * len(nodes)), 1)
        ending[nodes[np.argsort(degrees[nodes], kind="stable")[-count:]]] = value
    free = np.flatnonzero(ending == 0)
    if len(free):
        rows = matrix[free]
        totals = rows.sum(axis=1)
        laplacian = diags_array(totals) - rows[:, free]
        inverse = diags_array(1 / totals)
        ending[free] = cg(laplacian, rows @ ending, maxiter=_MOST_STEPS, M=inverse)[0]
    return float(ending[halves[0]].mean() - ending[halves[1]].mean()) / 2
