"""A linear relaxation of polarity, and a row-by-row solver for it.

For a group, let z[u] = 1 for its members, and g[e] = 1 or f[e] = 1 for an edge between members
that agrees or is frustrated. Its net edges are sum(g - f). The vector x holds z, and then g and f
of each edge in turn. Every group meets the edge rows, g[uv] + f[uv] <= z[u] and <= z[v], and the
cycle rows of `cycles.py`.

The solver is the proximal point method, with one Gauss-Seidel sweep over the multipliers a step.
Nothing here needs to be exact: any multipliers give a bound, which the caller works out.
"""

from typing import NamedTuple

from riftline.kernels.arrays import Float64s, Int32s
from riftline.kernels.jit import kernel
from riftline.kernels.polarity.cycles import CycleRows


class Iterate(NamedTuple):
    point: Float64s  # x
    target: Float64s  # x plus a step along the reduced costs; the next x is its positive part
    nodes: int
    node_step: float  # how far a z moves where a g or f moves by 1
    size: float  # sum(z) is held at this


@kernel
def sweep_edge_rows(ends: Int32s, multipliers: Float64s, iterate: Iterate) -> None:
    """Change each multiplier so that the next point meets its row, as far as it stays >= 0."""
    target, node_step = iterate.target, iterate.node_step
    states = target[iterate.nodes :]
    for edge in range(len(ends)):
        g, f = states[2 * edge], states[2 * edge + 1]
        for end in range(2):
            u = ends[edge, end]
            excess = max(g, 0.0) + max(f, 0.0) - max(target[u], 0.0)
            moving = 1 + (min(g, f) > -abs(excess))  # one of the two mostly stays at 0
            change = max(excess / (moving + node_step), -multipliers[edge, end])
            multipliers[edge, end] += change
            g, f = g - change, f - change
            target[u] += change * node_step
        states[2 * edge], states[2 * edge + 1] = g, f


@kernel
def sweep_cycle_rows(rows: CycleRows, multipliers: Float64s, iterate: Iterate) -> None:
    target, node_step, terms = iterate.target, iterate.node_step, rows.terms
    first = 0
    for row, length in enumerate(rows.lengths):
        last, excess = first + length - 1, 0.0
        for term in range(first, last + 1):
            excess += max(target[terms[term, 0]], 0.0) - max(target[terms[term, 1]], 0.0)
        change = max(excess / (length + 1 + (length - 1) * node_step), -multipliers[row])
        if change:
            multipliers[row] += change
            for term in range(first, last + 1):
                target[terms[term, 0]] -= change
                target[terms[term, 1]] += change if term == first else change * node_step
        first += length


@kernel
def advance(iterate: Iterate) -> None:
    """Pull sum(z) back to the size, then move the point."""
    point, target = iterate.point, iterate.target
    surplus = -iterate.size
    for u in range(iterate.nodes):
        surplus += max(target[u], 0.0)
    for u in range(iterate.nodes):
        target[u] -= surplus / iterate.nodes
    for at in range(len(point)):
        moved = max(target[at], 0.0)
        target[at] += moved - point[at]
        point[at] = moved
