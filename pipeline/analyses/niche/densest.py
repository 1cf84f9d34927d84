"""The set of highest value (e(S) + bonus(S)) / |S|: DITH, its pruned form, and max flow."""

import math
from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Float64s, Int32s
from riftline.kernels.niche.flow import overloaded_nodes
from riftline.kernels.niche.peel import leaving_degrees, peeling_order, weighted_core
from riftline.kernels.niche.weighted import WeightedGraph, inner_degrees, restrict
from riftline.options import Options

TIE = 1e-12  # values that differ by a smaller share than this differ by rounding alone
# Pruning makes passes cheaper but resets the loads, so it must leave at most this share of nodes.
WORTH_PRUNING = 0.9
# More passes would hand flow a smaller core, but by then pruning has done most of its work.
PASSES_BEFORE_FLOW = 4
# `best` gives flow this many entries to visit, or a few passes' worth where that is more. A larger
# budget proves more answers optimal, and wastes more time where it runs out.
FLOW_WORK = 300_000_000
FLOW_WORK_PER_ENTRY = 100


class Problem(NamedTuple):
    graph: WeightedGraph
    degrees: Float64s  # weighted
    bonus: Float64s

    @classmethod
    def densest(cls, graph: WeightedGraph) -> "Problem":
        nodes = len(graph.offsets) - 1
        return cls(graph, inner_degrees(graph, np.ones(nodes, np.bool_)), np.zeros(nodes))

    def among(self, nodes: Int32s) -> "Problem":
        return Problem.densest(restrict(self.graph, nodes))._replace(bonus=self.bonus[nodes])

    def density(self, nodes: Int32s) -> float:
        member = np.zeros(len(self.bonus), np.bool_)
        member[nodes] = True
        return float(inner_degrees(self.graph, member)[nodes].sum()) / (2 * len(nodes))

    def value(self, nodes: Int32s) -> float:
        return self.density(nodes) + float(self.bonus[nodes].mean())


class Solution(NamedTuple):
    nodes: Int32s  # ascending
    value: float
    bound: float | None = None  # equal to `value` only if that is proven the highest
    passes: int | None = None


def dith(problem: Problem, gamma: float, iterations: int) -> Solution:
    """Algorithm 4 of Fazzone et al."""
    search = _DensestSearch(problem, prunes=False)
    search.peel(gamma, iterations)
    return search.solution()


def pruned_dith(problem: Problem, options: Options, start: Int32s | None = None) -> Solution:
    """DITH on an ever smaller core, cut short by max flow wherever that is cheap."""
    search = _DensestSearch(problem, prunes=True, start=start)
    search.peel(options.gamma, min(options.iterations, PASSES_BEFORE_FLOW))
    if options.iterations > 1:
        entries = len(search.part.graph.neighbors)
        search.flow(options.effort * max(FLOW_WORK, FLOW_WORK_PER_ENTRY * entries))
    search.peel(options.gamma, options.iterations)
    return search.solution()


def exact(problem: Problem, start: Int32s | None = None) -> Solution:
    search = _DensestSearch(problem, prunes=True, start=start)
    search.peel(0.0, PASSES_BEFORE_FLOW)
    search.flow(math.inf)
    return search.solution()


def best_suffix(order: Int32s, charges: Float64s) -> tuple[Int32s, float]:
    """Of the sets left as nodes go in this order, the largest of highest value, and that value."""
    values = (np.cumsum(charges[order[::-1]]) / np.arange(1, len(order) + 1))[::-1]
    gone = int(np.argmax(values))
    return order[gone:], float(values[gone])


class _DensestSearch:
    """The best set so far, the lowest bound so far, and the part that still holds every optimum."""

    def __init__(self, problem: Problem, prunes: bool, start: Int32s | None = None) -> None:
        self.problem, self.prunes = problem, prunes
        self.part = problem
        self.kept = np.arange(len(problem.bonus), dtype=np.int32)  # the part's nodes in `problem`
        self.loads, self.loaded_passes, self.passes = np.zeros(len(self.kept)), 0, 0
        self.nodes, self.value, self.bound = self.kept, -math.inf, math.inf
        self._offer_whole_part()
        if start is not None:
            self._offer(start, problem.value(start))
        if prunes:
            highest_bonus = np.argmax(problem.bonus, keepdims=True).astype(np.int32)
            self._offer(highest_bonus, float(problem.bonus.max()))
            self._prune(WORTH_PRUNING)

    def peel(self, gamma: float, iterations: int) -> None:
        while self.passes < iterations and self._safe_bound() > self.value * (1 + gamma):
            graph, degrees, bonus = self.part
            order = peeling_order(graph, self.loads + degrees + bonus)
            charges = leaving_degrees(graph, order) + bonus
            self.loads += charges
            self.loaded_passes += 1
            self.passes += 1
            self.bound = min(self.bound, float(self.loads.max()) / self.loaded_passes)
            if self._offer(*best_suffix(order, charges)) and self.prunes:
                self._prune(WORTH_PRUNING)

    def flow(self, budget: float) -> None:
        """Dinkelbach's method: each cut proves the value, or is a better set with all optima."""
        while not self._is_proven():
            self._prune(1.0)
            graph, degrees, bonus = self.part
            excess = degrees / 2 + (bonus - self.value * (1 + TIE))
            overloaded, work = overloaded_nodes(graph, excess, budget)
            if overloaded is None:
                return
            budget -= work
            cut = np.flatnonzero(overloaded).astype(np.int32)
            if len(cut) and self._offer(cut, self.part.value(cut)):
                self._keep(cut)
            else:
                self.bound = self.value

    def solution(self) -> Solution:
        nodes = np.sort(self.nodes)
        value = self.problem.value(nodes)
        bound = value if self._is_proven() else self._safe_bound()
        return Solution(nodes, value, bound, self.passes)

    def _safe_bound(self) -> float:
        """A load is a sum of sums, without cancellation: each term costs at most one rounding."""
        terms = len(self.problem.bonus) + self.passes
        return self.value if self._is_proven() else self.bound * (1 + terms * math.ulp(1.0))

    def _is_proven(self) -> bool:
        return self.bound <= self.value * (1 + TIE)

    def _offer(self, nodes_of_part: Int32s, value: float) -> bool:
        is_better = value > self.value
        if is_better:
            self.nodes, self.value = self.kept[nodes_of_part], value
        return is_better

    def _offer_whole_part(self) -> None:
        value = float(self.part.degrees.mean() / 2 + self.part.bonus.mean())
        self._offer(np.arange(len(self.kept), dtype=np.int32), value)

    def _prune(self, share: float) -> None:
        """Shrink to the core of the best value. That core may be a better set, with its own."""
        while True:
            core = np.flatnonzero(weighted_core(*self.part, self.value)).astype(np.int32)
            if len(core) >= share * len(self.kept):
                return
            self._keep(core)
            self._offer_whole_part()
            share = WORTH_PRUNING

    def _keep(self, nodes_of_part: Int32s) -> None:
        self.part, self.kept = self.part.among(nodes_of_part), self.kept[nodes_of_part]
        self.loads, self.loaded_passes = np.zeros(len(self.kept)), 0
