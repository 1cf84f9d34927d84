"""`camps:polarity`: local search on K-way polarity, from given camps and from single nodes' stars.

A member whose score is below half the polarity is better left out, and no score exceeds a
degree. So the search stays in the core of half the best start's polarity, and cutting that
start down to the core cannot lower it.

The highest polarity often leaves camps empty. The user asked for K, so a second search then
looks for the most camps that it can have without falling below the best start.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from riftline.analyses.earlier import TOP_MARGIN, is_clearly_better
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Bools, Int8s
from riftline.kernels.camps.polarity import (
    NEUTRAL,
    NO_ANNEALING,
    Annealing,
    Problem,
    improve,
    k_way_polarity,
)
from riftline.kernels.graph.cores import core_numbers
from riftline.kernels.graph.csr import Graph, induce, node_count, signed_sums
from riftline.kernels.structures.randomness import random_state

# A trial costs about three readings of the core, plus SWEEP_COST for each node and camp. More work
# buys more trials, which seldom gain more than the last digit.
WORK, SWEEP_COST = 4e9, 40
FEWEST_TRIALS, MOST_TRIALS = 4, 200  # from stars, and as many again of annealing
CHAINS = 4  # searches side by side; more would use more threads, and give each fewer trials
ANNEALING_SWEEPS = 12  # slower cooling would find better optima in each trial, and allow fewer
ANNEALING_PRICES = (0.6, 1.2)  # cheaper lets in whole new regions; dearer sheds weak ones
HOTTEST = 0.3  # as a share of the mean score; hotter forgets the camps
# So many of the camps' worst enemies may fill an empty camp from outside the core. Each adds work.
OUTSIDE_ENEMIES = 1000


class _Camps(NamedTuple):
    camp: Int8s
    polarity: float

    @property
    def filled(self) -> int:
        return int(np.count_nonzero(np.bincount(self.camp[self.camp != NEUTRAL])))


Merit = Callable[[_Camps], tuple[float, ...]]


def most_polarized_camps(workspace: Workspace, count: int, starts: list[Int8s]) -> Int8s:
    graph = workspace.graph
    floor = max(k_way_polarity(graph, start, count) for start in starts)

    def fullness(camps: _Camps) -> tuple[float, ...]:
        return camps.polarity >= floor, camps.filled, camps.polarity

    region = core_numbers(graph) >= floor / 2
    problem = Problem(graph, count, fills=False)
    best = _search(workspace, problem, region, starts, lambda camps: (camps.polarity,))
    if best.filled < count:
        net_friends = signed_sums(graph, (best.camp != NEUTRAL).astype(np.int8))
        region[np.argsort(net_friends, kind="stable")[:OUTSIDE_ENEMIES]] = True
        problem = problem._replace(fills=True)
        fuller = _search(workspace, problem, region, [best.camp, *starts], fullness)
        best = max(best, fuller, key=fullness)
    for earlier in workspace.earlier.get("camps:polarity", []):
        if earlier.sides.max() < count:
            random = random_state(workspace.rng("camps steady"))
            kept = _Camps(*improve(problem, earlier.camps(len(region)), NO_ANNEALING, random))
            is_beaten = is_clearly_better(best.polarity, kept.polarity, TOP_MARGIN)
            if not is_beaten and kept.polarity >= floor and kept.filled >= best.filled:
                best = kept
    return best.camp


def _search(
    workspace: Workspace, problem: Problem, region: Bools, starts: list[Int8s], merit: Merit
) -> _Camps:
    kept = np.flatnonzero(region).astype(np.int32)
    graph = induce(problem.graph, kept)
    trial_cost = 3 * len(graph.neighbors) + SWEEP_COST * len(kept) * problem.camps
    trials = workspace.options.effort * np.clip(WORK / trial_cost, FEWEST_TRIALS, MOST_TRIALS)

    def run_chain(index: int) -> _Camps:
        rng = workspace.rng("camps search", index)
        chain = _Chain(problem._replace(graph=graph), merit, rng)
        return chain.run(starts[index % len(starts)][kept], math.ceil(trials / CHAINS))

    best = max(workspace.map(run_chain, range(max(CHAINS, len(starts)))), key=merit)
    camp = np.full(len(region), NEUTRAL, np.int8)
    camp[kept] = best.camp
    return _Camps(camp, best.polarity)


class _Chain(NamedTuple):
    problem: Problem
    merit: Merit
    rng: np.random.Generator

    def run(self, start: Int8s, rounds: int) -> _Camps:
        best = self._annealed(self._improved(start), rounds // 2)
        for _ in range(rounds):
            best = max(best, self._improved(_star(self.problem.graph, self.rng)), key=self.merit)
        return self._annealed(best, rounds // 2)

    def _annealed(self, best: _Camps, rounds: int) -> _Camps:
        for _ in range(rounds):
            temperature = self.rng.uniform(0, HOTTEST) * best.polarity * (self.problem.camps - 1)
            annealing = Annealing(
                ANNEALING_SWEEPS, self.rng.uniform(*ANNEALING_PRICES), temperature
            )
            best = max(best, self._improved(best.camp, annealing), key=self.merit)
        return best

    def _improved(self, start: Int8s, annealing: Annealing = NO_ANNEALING) -> _Camps:
        return _Camps(*improve(self.problem, start, annealing, random_state(self.rng)))


def _star(graph: Graph, rng: np.random.Generator) -> Int8s:
    """A node, drawn by degree, with its friends against its enemies."""
    center = rng.choice(graph.neighbors)
    row = slice(graph.offsets[center], graph.offsets[center + 1])
    camp = np.full(node_count(graph), NEUTRAL, np.int8)
    camp[center], camp[graph.neighbors[row]] = 0, graph.signs[row] < 0
    return camp
