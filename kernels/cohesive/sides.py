"""Split a subgraph into the two sides of highest polarity that a short search finds.

Each start is one node's star: its friends on its side, its foes on the other. Single nodes then
join or change sides while that helps, which ends because each change raises x'Ax.

Nodes take their turns in ascending order, pass after pass. On a long thin graph a pass may move a
single node, so all but the first passes visit only the nodes that want to move, from a heap.
"""

import numpy as np

from riftline.kernels.arrays import Int8s, Int32s
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import in_place, inlined, kernel
from riftline.kernels.structures.heap import Heap, discard, empty_heap, set_key

# Every star is tried on a group of up to about a thousand nodes; on a larger one, the hubs'.
_ENTRIES_FOR_ALL_STARTS = 30_000_000
# These passes over all nodes settle a dense group, more quickly than the heap would.
_FULL_PASSES = 2


def split_in_two(group: Graph) -> Int8s:
    """+1 or -1 for each node."""
    starts = max(1, _ENTRIES_FOR_ALL_STARTS // max(1, len(group.neighbors)))
    hubs = np.argsort(-np.diff(group.offsets), kind="stable")[:starts]
    return _best_star(group, hubs.astype(np.int32))


@kernel
def _best_star(group: Graph, centres: Int32s) -> Int8s:
    nodes = len(group.offsets) - 1
    best, best_value = np.ones(nodes, np.int8), (-len(group.neighbors) - 1, 0)
    turns = empty_heap(nodes)
    for centre in centres:
        spins, pull = np.zeros(nodes, np.int8), np.zeros(nodes, np.int32)
        _turn(group, spins, pull, centre, 1)
        for entry in range(group.offsets[centre], group.offsets[centre + 1]):
            _turn(group, spins, pull, group.neighbors[entry], group.signs[entry])
        for place_undecided in (False, True):  # nodes that nothing pulls on go last
            _settle(group, spins, pull, place_undecided, turns)
        agreement = excess = 0
        for u in range(nodes):
            agreement += spins[u] * pull[u]
            excess += spins[u]
        if (agreement, -abs(excess)) > best_value:
            best, best_value = spins, (agreement, -abs(excess))
    return best


@in_place
def _settle(group: Graph, spins: Int8s, pull: Int32s, place_undecided: bool, turns: Heap) -> None:
    """Move nodes until none wants to. A node's key in the empty heap `turns` is its next pass."""
    for done in range(_FULL_PASSES + 1):
        for u in range(len(spins)):
            if _wants_to_move(spins[u], pull[u], place_undecided):
                if done < _FULL_PASSES:
                    _turn(group, spins, pull, u, -1 if pull[u] < 0 else 1)
                else:
                    set_key(turns, u, 0.0)
    while turns.size[0]:
        u, now = int(np.int64(turns.items[0])), turns.keys[0]
        discard(turns, u)
        if _wants_to_move(spins[u], pull[u], place_undecided):
            _turn(group, spins, pull, u, -1 if pull[u] < 0 else 1)
            for entry in range(group.offsets[u], group.offsets[u + 1]):
                v = int(np.int64(group.neighbors[entry]))
                if _wants_to_move(spins[v], pull[v], place_undecided):
                    set_key(turns, v, now + (v < u))


@inlined
def _wants_to_move(spin: int, pull: int, place_undecided: bool) -> bool:
    return spin * pull < 0 or (spin == 0 and (pull != 0 or place_undecided))


@inlined
def _turn(group: Graph, spins: Int8s, pull: Int32s, node: int, spin: int) -> None:
    step = spin - spins[node]
    spins[node] = spin
    for entry in range(group.offsets[node], group.offsets[node + 1]):
        pull[group.neighbors[entry]] += step * group.signs[entry]
