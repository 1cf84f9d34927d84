"""The methods of Chen et al. 2024 that rest on its region search: `balanced:rh`, `polarity:rh`."""

import numpy as np

from riftline.analyses.balanced.goal import Components, Goal, Subgraph
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int8s, Int32s
from riftline.kernels.balanced.regions import PATIENCE, grow_region, sample_regions
from riftline.kernels.balanced.votes import LEAN, Prices, split_of
from riftline.kernels.graph.cores import core_numbers
from riftline.kernels.graph.csr import edge_count, induce, node_count
from riftline.kernels.structures.randomness import random_state

# A node costs this share of the best polarity so far. The paper uses the first; the second then
# finds the sets that beat the best by too little to stand out at that price.
_COST_SHARES = (0.9, 0.99)
# The paper leaves its stopping rule open. Here a share ends after this many searches without a
# gain, or sooner if they cover too many edges, as on a large graph with no dense core.
_MOST_FAILURES, _MOST_WASTED_EDGES = 60, 20_000_000


def region_spins(workspace: Workspace, goal: Goal) -> Int8s:
    """RH's subgraph. As in the paper it maximizes the score, whatever else the goal asks."""
    state = random_state(workspace.rng("balanced:rh"))
    return sample_regions(workspace.graph, goal.score_prices, state)


def region_subgraph(workspace: Workspace, goal: Goal) -> Subgraph:
    graph = workspace.graph
    return Components.of(graph, split_of(graph, region_spins(workspace, goal))).best(goal)


def polarity_spins(workspace: Workspace) -> Int8s:
    """Algorithm 3 of the paper's full version: +1 and -1 for the camps, 0 for the rest.

    At tolerance 1/2 the score is half of x'Ax, so with a cost per node a region of positive score
    has more than twice that cost as its polarity.
    """
    graph, rng = workspace.graph, workspace.rng("polarity:rh")
    cores = core_numbers(graph)
    kept: Int32s = np.arange(node_count(graph), dtype=np.int32)
    best, half_polarity = np.zeros(node_count(graph), np.int8), 0.0
    for share in _COST_SHARES:
        failures = 0
        while failures < min(_MOST_FAILURES, 1 + _MOST_WASTED_EDGES / edge_count(graph)):
            cost = share * half_polarity
            # A region only pays its way once it has more than twice the cost in nodes.
            patience = round(PATIENCE * (1 + 2 * cost))
            start = int(rng.integers(len(kept)))
            split = grow_region(graph, Prices(-cost, 1.0, 2.0), start, patience, random_state(rng))
            agreement = (split.spins * split.votes[:, LEAN]).sum(dtype=np.int64)
            found = float(agreement / np.count_nonzero(split.spins) / 2)
            if found <= half_polarity:
                failures += 1
                continue
            half_polarity, best[:] = found, 0
            best[kept] = split.spins
            needed = np.flatnonzero(cores[kept] >= half_polarity).astype(np.int32)
            if len(needed) < len(kept):
                graph, kept = induce(graph, needed), kept[needed]
    return best
