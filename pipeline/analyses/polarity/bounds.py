"""Proven upper bounds on polarity.

Dropping a node cannot improve an optimum of polarity p, so each of its nodes has a net degree of
at least p/2. Hence, for any k, the optimum is at most 2(k - 1) or lies in the k-core. Each bound
here takes the lowest k whose core it can afford.
"""

import time
from collections.abc import Callable
from math import ceil

import numpy as np

from riftline.analyses.polarity.relaxation import Relaxation
from riftline.analyses.spectrum import top_eigenvector_of
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int8s, Int32s, Int64s
from riftline.kernels.graph.cores import Core, inner_core
from riftline.kernels.graph.csr import Graph, edge_count, node_count, row_of_each_entry

# Without --certify, these limits keep the bound to about a second. Higher ones afford a lower
# core or more rounds, and so a tighter bound.
QUICK_ROUNDS = 40
QUICK_WORK = 150_000_000
QUICK_EDGES = 200_000
QUICK_MATRIX_NODES = 2_000

# With it, the cores grow with the time allowed, until they need about 1 GiB.
EDGES_PER_SECOND, MOST_EDGES = 50_000, 3_000_000
MOST_MATRIX_NODES = 6_000

EIGENVALUE_MARGIN = 1e-4  # ten times the error of the eigenvalue that is to be proven


class Bound:
    """The lowest bound proven so far, beside a known group. `core` holds all better groups."""

    def __init__(self, workspace: Workspace, core: Core, spins: Int8s, polarity: float) -> None:
        self._workspace, self._core = workspace, core
        self._spins, self._polarity = spins, polarity
        degrees = np.diff(core.graph.offsets)
        self.value = max(polarity, float(min(2 * core.numbers.max(), degrees.max())))

    def tighten_quickly(self) -> None:
        """Try both proofs within limits on work, so that the bound is the same on any machine."""
        self._relax(QUICK_EDGES, lambda rounds, work: rounds < QUICK_ROUNDS and work < QUICK_WORK)
        self._prove_eigenvalue(QUICK_MATRIX_NODES)

    def tighten_for(self, seconds: float) -> None:
        """Try them again on as large a core as that time allows."""
        deadline = time.monotonic() + seconds
        if len(self._core.nodes) > QUICK_MATRIX_NODES:  # a factorization takes cubic time
            self._prove_eigenvalue(min(MOST_MATRIX_NODES, QUICK_MATRIX_NODES * seconds ** (1 / 3)))
        edges = min(MOST_EDGES, QUICK_EDGES + EDGES_PER_SECOND * seconds)
        started = time.monotonic()

        def another_round_fits(rounds: int, _work: int) -> bool:
            now = time.monotonic()
            return now + (now - started) / max(1, rounds) < deadline

        self._relax(edges, another_round_fits)

    def _relax(self, most_edges: float, may_go_on: Callable[[int, int], bool]) -> None:
        # A node's core number is at least the edges that are left to it when it is peeled.
        core, floor = self._affordable_core(self._core.numbers, most_edges)
        if self.value <= floor:
            return
        spins = self._spins[core.nodes]
        relaxation = Relaxation(core.graph, spins if spins.any() else np.ones_like(spins))
        most_net_edges = np.full(len(spins), edge_count(core.graph))
        rounds = 0
        while (
            self.value > floor and not relaxation.is_solved and may_go_on(rounds, relaxation.work)
        ):
            rounds += 1
            most_net_edges = np.minimum(most_net_edges, relaxation.tighten())
            self._accept(most_net_edges, floor)

    def _prove_eigenvalue(self, most_nodes: float) -> None:
        core, floor = self._affordable_core(np.ones_like(self._core.numbers), most_nodes)
        if self.value <= floor:
            return
        estimate = top_eigenvector_of(core.graph, self._workspace).value
        ceiling = max(floor, estimate * (1 + EIGENVALUE_MARGIN))
        if ceiling < self.value and exceeds_eigenvalues(core.graph, ceiling):
            self.value = ceiling

    def _affordable_core(self, costs: Int32s, budget: float) -> tuple[Core, float]:
        """The largest core within the budget, and the least bound that it can give."""
        cost_from_level = np.cumsum(np.bincount(self._core.numbers, costs)[::-1])[::-1]
        level = max(ceil(self._polarity / 2), int(np.count_nonzero(cost_from_level > budget)))
        return inner_core(self._core, level), max(self._polarity, 2.0 * (level - 1))

    def _accept(self, most_net_edges: Int64s, floor: float) -> None:
        """Each division rounds as the objective's does, so a tight bound equals it exactly."""
        sizes = np.arange(1, len(most_net_edges) + 1)
        polarities = np.minimum(2 * most_net_edges / sizes, sizes - 1)
        self.value = min(self.value, max(floor, float(polarities.max())))


def exceeds_eigenvalues(graph: Graph, ceiling: float) -> bool:
    """True only if `ceiling` is above every eigenvalue of the signed adjacency matrix A.

    If Cholesky's method completes on M, rounding has changed M by at most about
    n * eps * trace(M) in norm. So it is run on ceiling * I - A, less several times that.
    """
    nodes = node_count(graph)
    matrix = np.zeros((nodes, nodes))
    matrix[row_of_each_entry(graph), graph.neighbors] = -graph.signs
    np.fill_diagonal(matrix, ceiling * (1 - 4 * (nodes + 1) ** 2 * np.finfo(float).eps))
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    return True
