"""Search for polarity by moves of single nodes. A node's pull is its entry of Ax.

A group of polarity p gains from a move if its net edges (agreeing minus disagreeing) rise by more
than p/2 for each node added. Annealing takes that surplus as its energy, at the group's present p.
"""

import numpy as np

from riftline.kernels.arrays import Float64s, Int8s, Int32s, UInt64s
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import kernel
from riftline.kernels.structures.randomness import uniform

_HOPELESS = 8.0  # a loss of this many temperatures is taken once in 3,000 tries: draw no number
_VISIT_WORK = 8  # weighing a node's move takes about as long as updating this many pulls


@kernel
def anneal(
    graph: Graph, spins: Int8s, pulls: Int32s, temperatures: Float64s, random: UInt64s
) -> tuple[Int8s, int]:
    """One sweep a temperature, changing `spins` and `pulls`. The group must not be empty.

    Returns the best group seen between sweeps, and the work done.
    """
    size = net_ends = work = 0
    for u in range(len(spins)):
        size += abs(spins[u])
        net_ends += spins[u] * pulls[u]
    best, best_polarity = spins.copy(), net_ends / size
    for temperature in temperatures:
        work += _VISIT_WORK * len(spins)
        for u in range(len(spins)):
            if not spins[u]:
                spin = -1 if pulls[u] < 0 else 1
            elif spins[u] * pulls[u] <= temperature and uniform(random) < 0.5:
                spin = -spins[u]
            else:
                spin = 0
            step, added = spin - spins[u], abs(spin) - abs(spins[u])
            loss = added * net_ends / (2 * size) - step * pulls[u]
            if size + added == 0 or loss >= _HOPELESS * temperature:
                continue
            if loss > 0 and uniform(random) >= np.exp(-loss / temperature):
                continue
            spins[u], size, net_ends = spin, size + added, net_ends + 2 * step * pulls[u]
            for entry in range(np.uint64(graph.offsets[u]), np.uint64(graph.offsets[u + 1])):
                pulls[np.uint32(graph.neighbors[entry])] += step * graph.signs[entry]
            work += graph.offsets[u + 1] - graph.offsets[u]
        if net_ends / size > best_polarity:
            best, best_polarity = spins.copy(), net_ends / size
    return best, work
