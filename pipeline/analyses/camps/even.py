"""The highest K-way polarity among camps that are at least as even as --min-evenness asks.

A price for each member raises polarity, and LSPCD's β evens the sizes out. So the search is for the
pair of them, and the start, whose local optimum is best: it changes one at random, and keeps gains.
"""

import math
from typing import NamedTuple

import numpy as np

from riftline.analyses.camps.lspcd import BETAS, evenness
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int8s
from riftline.kernels.camps.polarity import NEUTRAL, settle
from riftline.kernels.graph.csr import Graph, node_count

# Trials are this over the entries plus K for each node. More of them gain a little polarity.
WORK = 4e8
FEWEST_TRIALS, MOST_TRIALS = 10, 400  # of each chain
CHAINS = 4
STEP = 0.3  # of log β, and of the price over polarity: larger ones leave the best camps behind
RESTARTS = 0.25  # the share of trials that begin afresh instead of refining


class _Trial(NamedTuple):
    shortfall: float  # evenness less that asked for, or 0; it counts before polarity
    polarity: float
    camp: Int8s
    beta: float
    price: float


def even_camps(workspace: Workspace, count: int, least: float) -> Int8s:
    graph = workspace.graph
    cost = len(graph.neighbors) + count * node_count(graph)
    trials = math.ceil(workspace.options.effort * np.clip(WORK / cost, FEWEST_TRIALS, MOST_TRIALS))

    def run_chain(index: int) -> _Trial:
        return _chain(graph, count, least, trials, workspace.rng("even camps", index))

    return max(workspace.map(run_chain, range(CHAINS)), key=_merit).camp


def _merit(trial: _Trial) -> tuple[float, float]:
    return trial.shortfall, trial.polarity


def _chain(graph: Graph, count: int, least: float, trials: int, rng: np.random.Generator) -> _Trial:
    def attempt(start: Int8s, beta: float, price: float) -> _Trial:
        camp, polarity = settle(graph, count, start, beta, price)
        return _Trial(min(evenness(camp, count) - least, 0), polarity, camp, beta, price)

    def at_random() -> Int8s:
        return rng.integers(NEUTRAL, count, node_count(graph), np.int8)

    best = max((attempt(at_random(), beta, 0.0) for beta in BETAS), key=_merit)
    for _ in range(trials):
        scale = STEP * rng.random()
        beta = best.beta * math.exp(scale * rng.normal())
        # A price below 0 would pad small camps with nodes that have no tie to any.
        price = max(best.price + scale * rng.normal() * best.polarity / 2, 0.0)
        start = attempt(at_random(), beta, 0.0).camp if rng.random() < RESTARTS else best.camp
        best = max(attempt(start, beta, price), best, key=_merit)
    return best
