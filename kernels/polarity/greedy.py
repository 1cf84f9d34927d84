"""The peel of Greedy-2PC (Gullo, Mandaglio and Tagarelli 2025), and the polarity of a group.

Requires a side for every node. With those fixed, polarity is the mean net degree (agreeing minus
disagreeing edges). So, as for the densest subgraph, remove a node of least net degree until none is
left, and keep the best of the groups on the way.
"""

import numpy as np

from riftline.kernels.arrays import Bools, Int8s, Int32s
from riftline.kernels.graph.csr import Graph
from riftline.kernels.graph.peeling import peeling_order
from riftline.kernels.jit import kernel


def peel(graph: Graph, spins: Int8s) -> Int8s:
    """The most polarized group met while peeling, for spins of +1 and -1."""
    return best_prefix(spins, *peeling_order(graph, spins))


def best_prefix(
    spins: Int8s, order: Int32s, net_degrees: Int32s, may_end: Bools | bool = True
) -> Int8s:
    """The longest best prefix of `order`, given each node's net degree among those before it."""
    means = np.cumsum(net_degrees, dtype=np.int64) / np.arange(1, len(order) + 1)
    size = len(order) - np.argmax(np.where(may_end, means, -np.inf)[::-1])
    group = np.zeros_like(spins)
    group[order[:size]] = spins[order[:size]]
    return group


def polarity_of(graph: Graph, spins: Int8s) -> float:
    """x'Ax / x'x, or 0 for no members. Only the members' rows are read."""
    members = np.flatnonzero(spins).astype(np.int32)
    return 2 * int(net_degrees_on_arrival(graph, spins, members).sum()) / max(1, len(members))


@kernel
def net_degrees_on_arrival(graph: Graph, spins: Int8s, order: Int32s) -> Int32s:
    """The net degree of each node of `order` among those before it."""
    arrived = np.zeros(len(spins), np.int8)
    net_degrees = np.empty(len(order), np.int32)
    for step in range(len(order)):
        u, pull = order[step], 0
        for entry in range(np.uint64(graph.offsets[u]), np.uint64(graph.offsets[u + 1])):
            pull += graph.signs[entry] * arrived[np.uint32(graph.neighbors[entry])]
        arrived[u], net_degrees[step] = spins[u], spins[u] * pull
    return net_degrees
