"""Bound polarity by the linear relaxation of `kernels.polarity_lp`, adding cycle rows as needed."""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Float64s, Int8s, Int32s, Int64s
from riftline.kernels.graph.csr import Graph, edge_numbers, node_count, orient, row_of_each_entry
from riftline.kernels.polarity.cycles import CycleRows, Query, violated_rows
from riftline.kernels.polarity.lp import Iterate, advance, sweep_cycle_rows, sweep_edge_rows

SWEEPS = 30  # a round; they take about as long as a search for triangles
STEP = 4.0  # longer steps move marginal nodes sooner, but leave the multipliers further behind
NODE_STEP = 0.1  # over the root of the mean degree: a node is in many rows, so it moves less
SEARCH_WORK_PER_EDGE = 500  # a round; the next search goes on where this one stopped
TRIANGLES, LONG_CYCLES = 1, 16  # the reach of a search
# Longer cycles are sought once new triangles are below this share of the rows in use. A higher
# share finds their rows sooner, but spends the work that cheap triangles would have used better.
FEW_NEW_TRIANGLES = 0.05
LEAST_MARGIN = 1e-8  # a smaller violation may be mere rounding
# The solver stops at this error, as a share of the gap that the relaxation itself leaves. Less
# takes more rounds, and could tighten the bound only by that share.
ERROR_WHEN_SOLVED = 1e-3

# The certificate is checked in whole multiples of 1 / UNIT. No multiplier above 2 is of use, and
# with that limit the sums over 2**28 terms fit 64 bits.
UNIT = 2**30
MOST_MULTIPLIER = 2.0


class Multipliers(NamedTuple):
    of_edges: Float64s  # (edges, 2)
    of_cycles: Float64s


class Relaxation:
    """Starts at a known group, which is often the relaxation's optimum or near it."""

    def __init__(self, graph: Graph, spins: Int8s) -> None:
        edges, nodes = orient(graph), node_count(graph)
        self._graph = graph
        self._ends = ends = np.column_stack([row_of_each_entry(edges), edges.targets])
        self._columns = nodes + 2 * edge_numbers(edges, graph.offsets)
        self._cycles = CycleRows(np.empty(0, np.int32), np.empty((0, 2), np.uint32))
        # At first each end pays for half of an edge. The solver's multipliers are scaled by STEP.
        self._multipliers = Multipliers(np.full(ends.shape, STEP / 2), np.empty(0))

        agreement = edges.signs * spins[ends[:, 0]] * spins[ends[:, 1]]
        states = np.column_stack([agreement > 0, agreement < 0]).ravel()
        point = np.r_[spins != 0, states].astype(np.float64)
        size, node_step = float(np.count_nonzero(spins)), NODE_STEP * (nodes / ends.size) ** 0.5
        self._known = 2 * int(agreement.sum()) / size
        surplus = (np.diff(graph.offsets) - self._known) / 2
        reduced_costs = np.r_[node_step * surplus, np.tile([0.0, -2.0], len(ends))]
        self._iterate = Iterate(point, point + STEP * reduced_costs, nodes, node_step, size)

        self._next_node = {TRIANGLES: 0, LONG_CYCLES: 0}
        self._nodes_without_violation = 0
        self.work = 0
        self.is_solved = False

    def tighten(self) -> Int64s:
        """One round. Returns the most net edges that a group of 1, 2, 3... nodes can have."""
        for _ in range(SWEEPS):
            sweep_edge_rows(self._ends, self._multipliers.of_edges, self._iterate)
            sweep_cycle_rows(self._cycles, self._multipliers.of_cycles, self._iterate)
            advance(self._iterate)
        self.work += SWEEPS * (self._ends.size + len(self._cycles.terms))
        unscaled = Multipliers(*(scaled / STEP for scaled in self._multipliers))
        loads = node_loads(self._iterate.nodes, self._ends, self._cycles, unscaled)
        self._forget_idle_cycles()
        self._add_violated_cycles(2 * int(loads.max()) / UNIT)
        return np.cumsum(np.sort(loads)[::-1]) // UNIT

    def _forget_idle_cycles(self) -> None:
        (lengths, terms), multipliers = self._cycles, self._multipliers.of_cycles
        kept = multipliers > 0
        self._cycles = CycleRows(lengths[kept], terms.compress(np.repeat(kept, lengths), axis=0))
        self._multipliers = self._multipliers._replace(of_cycles=multipliers[kept])

    def _add_violated_cycles(self, bound: float) -> None:
        """Violations below the solver's own error are ignored.

        Longer cycles are dear to find. They wait until triangles run dry, and until more of the gap
        is due to missing rows than to that error.
        """
        point, nodes = self._iterate.point, self._iterate.nodes
        value = 2 * float(point[nodes::2].sum() - point[nodes + 1 :: 2].sum()) / self._iterate.size
        error = abs(bound - value)
        margin = max(LEAST_MARGIN, error / bound)
        triangles = self._search(margin, TRIANGLES)
        if (
            triangles <= FEW_NEW_TRIANGLES * len(self._cycles.lengths)
            and error < value - self._known
        ):
            self._search(margin, LONG_CYCLES)
        converged = error < ERROR_WHEN_SOLVED * (value - self._known)
        self.is_solved = converged and self._nodes_without_violation >= nodes

    def _search(self, margin: float, reach: int) -> int:
        query = Query(self._columns, self._iterate.point, margin, reach)
        budget = SEARCH_WORK_PER_EDGE * len(self._ends)
        new, searched, work = violated_rows(self._graph, query, self._next_node[reach], budget)
        self.work += work
        self._next_node[reach] += searched
        if len(new.lengths):
            self._nodes_without_violation = 0
        elif reach == LONG_CYCLES:
            self._nodes_without_violation += searched
        lengths, terms = self._cycles
        self._cycles = CycleRows(np.r_[lengths, new.lengths], np.r_[terms, new.terms])
        multipliers = np.r_[self._multipliers.of_cycles, np.zeros(len(new.lengths))]
        self._multipliers = self._multipliers._replace(of_cycles=multipliers)
        return len(new.lengths)


def node_loads(nodes: int, ends: Int32s, cycles: CycleRows, multipliers: Multipliers) -> Int64s:
    """Loads such that UNIT times any group's net edges is at most the sum of its members' loads.

    Adding a row's slack times a multiplier >= 0 cannot lower sum(g - f). After that for all rows,
    an edge whose g or f still has a positive coefficient passes it on to its two ends.
    All of this is in integers, and holds whatever the multipliers are.
    """
    shares, weights = (
        (np.nan_to_num(real).clip(0, MOST_MULTIPLIER) * UNIT).astype(np.int64)
        for real in multipliers
    )
    coefficients = np.r_[np.zeros(nodes, np.int64), np.tile(np.array([UNIT, -UNIT]), len(ends))]
    weights = np.repeat(weights, cycles.lengths)
    np.add.at(coefficients, cycles.terms[:, 0], -weights)
    np.add.at(coefficients, cycles.terms[:, 1], weights)
    owed = np.maximum(coefficients[nodes::2], coefficients[nodes + 1 :: 2])
    unpaid = (owed - shares[:, 0] - shares[:, 1]).clip(min=0)
    loads: Int64s = coefficients[:nodes]
    for end, share in zip(ends.T, shares.T, strict=True):
        np.add.at(loads, end, share + (unpaid + 1) // 2)
    return loads
