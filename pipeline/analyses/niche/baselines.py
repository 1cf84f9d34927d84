"""The three baselines of Fazzone et al. 2022, section 5.3.

Each prepares what does not depend on λ, and returns the function that solves one problem.
"""

from collections.abc import Callable

import numpy as np

from riftline.analyses.niche.candidates import find_candidates, sparse_matrix
from riftline.analyses.niche.densest import Problem, Solution, best_suffix, dith
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Float64s
from riftline.kernels.niche.peel import leaving_degrees

DAMPING = 0.85  # PageRank's customary value; the paper names none
PAGERANK_STEPS = 85  # DAMPING to this power is 1e-6

Solver = Callable[[Problem], Solution]


def biased_random_walk(workspace: Workspace) -> Solver:
    """Rank by the stationary share of a walk that steps to v in proportion to weight × bonus(v).

    The walk is reversible, so that share is bonus(u) × Σ weight(u, v) bonus(v), up to a factor.
    """
    candidates = workspace.shared(find_candidates)
    weights = sparse_matrix(candidates.without_bonus.graph)

    def solve(problem: Problem) -> Solution:
        highest = problem.bonus.max()
        bias = problem.bonus / highest if highest else np.ones_like(problem.bonus)
        return _best_top(problem, bias * (weights @ bias))

    return solve


def subtraction_pagerank(workspace: Workspace) -> Solver:
    """Rank by the attractors' PageRank minus the repulsers'. It is linear, so one run serves."""
    candidates = workspace.shared(find_candidates)
    weights, degrees = (
        sparse_matrix(candidates.without_bonus.graph),
        candidates.without_bonus.degrees,
    )
    restart = np.zeros(len(degrees))
    for topic, sign in zip(candidates.anchors, (1, -1), strict=True):
        restart[topic] = sign / max(len(topic), 1)
    score = restart
    for _ in range(PAGERANK_STEPS):
        outflow = np.divide(score, degrees, out=np.zeros_like(score), where=degrees > 0)
        score = DAMPING * (weights @ outflow) + (1 - DAMPING) * restart
    return lambda problem: _best_top(problem, score)


def densest_ego_network(workspace: Workspace) -> Solver:
    """DITH's densest subgraph among the attractors and their neighbours."""
    candidates, options = workspace.shared(find_candidates), workspace.options
    attractors = candidates.anchors.attractors
    neighbors = sparse_matrix(candidates.without_bonus.graph)[attractors].indices
    ego = np.union1d(attractors, neighbors).astype(np.int32)
    nodes = ego[dith(candidates.without_bonus.among(ego), options.gamma, options.iterations).nodes]
    return lambda problem: Solution(nodes, problem.value(nodes))


def _best_top(problem: Problem, score: Float64s) -> Solution:
    """The k nodes of highest score, for the best k."""
    order = np.argsort(score, kind="stable").astype(np.int32)
    top, _ = best_suffix(order, leaving_degrees(problem.graph, order) + problem.bonus)
    nodes = np.sort(top)
    return Solution(nodes, problem.value(nodes))
