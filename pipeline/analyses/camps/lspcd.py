"""LSPCD (Aronsson and Haghir Chehreghani 2025): local search that charges for large camps."""

import math

import numpy as np

from riftline.kernels.arrays import Int8s
from riftline.kernels.camps.polarity import NEUTRAL, settle
from riftline.kernels.graph.csr import Graph, node_count

# A member needs about β times its camp's size in net agreeing ties, so β is a density. A higher one
# gives smaller and more even camps. These span sparse graphs to cliques; each costs one search.
BETAS = tuple(0.8 / 2**step for step in range(9, -1, -1))


def lspcd_camps(graph: Graph, count: int, beta: float, rng: np.random.Generator) -> Int8s:
    start = rng.integers(NEUTRAL, count, node_count(graph), np.int8)
    return settle(graph, count, start, beta)[0]


def evenness(camp: Int8s, count: int) -> float:
    """The paper's imbalance factor: 1 for camps of one size, and 0 if one camp has all members."""
    sizes = np.bincount(camp[camp != NEUTRAL])
    if np.count_nonzero(sizes) < 2:
        return 0.0
    return min(-math.log(((sizes / sizes.sum()) ** 3).sum()) / (2 * math.log(count)), 1.0)
