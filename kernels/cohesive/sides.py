"""Split a subgraph into the two sides of highest polarity that a short search finds.

Each start is one node's star: its friends on its side, its foes on the other. Single nodes then
join or change sides while that helps, which ends because each change raises x'Ax.
"""

import numpy as np

from riftline.kernels.arrays import Int8s, Int32s
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import inlined, kernel

# Every star is tried on a group of up to about a thousand nodes; on a larger one, the hubs'.
_ENTRIES_FOR_ALL_STARTS = 30_000_000


def split_in_two(group: Graph) -> Int8s:
    """+1 or -1 for each node."""
    starts = max(1, _ENTRIES_FOR_ALL_STARTS // max(1, len(group.neighbors)))
    hubs = np.argsort(-np.diff(group.offsets), kind="stable")[:starts]
    return _best_star(group, hubs.astype(np.int32))


@kernel
def _best_star(group: Graph, centres: Int32s) -> Int8s:
    nodes = len(group.offsets) - 1
    best, best_value = np.ones(nodes, np.int8), (-len(group.neighbors) - 1, 0)
    for centre in centres:
        spins, pull = np.zeros(nodes, np.int8), np.zeros(nodes, np.int32)
        _turn(group, spins, pull, centre, 1)
        for entry in range(group.offsets[centre], group.offsets[centre + 1]):
            _turn(group, spins, pull, group.neighbors[entry], group.signs[entry])
        _settle(group, spins, pull)
        agreement = excess = 0
        for u in range(nodes):
            agreement += spins[u] * pull[u]
            excess += spins[u]
        if (agreement, -abs(excess)) > best_value:
            best, best_value = spins, (agreement, -abs(excess))
    return best


@kernel
def _settle(group: Graph, spins: Int8s, pull: Int32s) -> None:
    """Nodes that nothing pulls on wait until no other move is left."""
    place_undecided = False
    while True:
        moved = False
        for u in range(len(spins)):
            if spins[u] * pull[u] < 0 or (spins[u] == 0 and (pull[u] or place_undecided)):
                _turn(group, spins, pull, u, -1 if pull[u] < 0 else 1)
                moved = True
        if not moved:
            if place_undecided:
                return
            place_undecided = True


@inlined
def _turn(group: Graph, spins: Int8s, pull: Int32s, node: int, spin: int) -> None:
    step = spin - spins[node]
    spins[node] = spin
    for entry in range(group.offsets[node], group.offsets[node + 1]):
        pull[group.neighbors[entry]] += step * group.signs[entry]
