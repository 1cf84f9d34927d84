"""The counts behind a group's measures. Each takes the group's own subgraph."""

import numpy as np

from riftline.kernels.arrays import Bools, Float64s, Int8s, Int32s, Int64s
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import kernel

# Half of the walks end at each step, so this many leave an error below 1e-9.
_WALK_STEPS = 32


@kernel
def tally_edges(group: Graph, sides: Int8s) -> tuple[Int64s, Int32s]:
    """Edges by [across][negative], shape (2, 2), and each node's net agreeing degree."""
    tally = np.zeros((2, 2), np.int64)
    net_degrees = np.empty(len(sides), np.int32)
    for u in range(len(sides)):
        across = negative = both = 0
        for entry in range(group.offsets[u], group.offsets[u + 1]):
            is_across = sides[group.neighbors[entry]] != sides[u]
            across += is_across
            negative += group.signs[entry] < 0
            both += is_across & (group.signs[entry] < 0)
        neither = group.offsets[u + 1] - group.offsets[u] - across - negative + both
        tally[0, 0] += neither
        tally[0, 1] += negative - both
        tally[1, 0] += across - both
        tally[1, 1] += both
        net_degrees[u] = neither + both - (across - both) - (negative - both)
    for cell in range(4):
        tally[cell // 2, cell % 2] //= 2
    return tally, net_degrees


@kernel
def walk_endings(graph: Graph, target: Bools) -> Float64s:
    """The chance that a walk from each node ends on a target, if each step ends it by a coin toss.

    A node without edges gets 0.
    """
    ending = np.zeros(len(target), np.float64)
    on_arrival = np.empty(len(target), np.float64)
    for u in range(len(target)):
        on_arrival[u] = target[u]
    for _ in range(_WALK_STEPS):
        change = 0.0
        for u in range(len(target)):
            total = 0.0
            for entry in range(np.uint64(graph.offsets[u]), np.uint64(graph.offsets[u + 1])):
                total += on_arrival[np.uint32(graph.neighbors[entry])]
            total /= max(1, graph.offsets[u + 1] - graph.offsets[u])
            change = max(change, abs(total - ending[u]))
            ending[u], on_arrival[u] = total, (target[u] + total) / 2
        if change < 1e-10:
            break
    return ending
