"""Tabu search on dichotomy, over adding, dropping and flipping one node.

Requires a pool of nodes small enough to weigh all their moves at each step.

Dichotomy is net * edges * shape(left, right), where net is agreeing minus frustrated edges. A
node's pull (its signed sum over the group) and ties (its edges into the group) give the new net
and edges of any move at once. A single move unbalances the sides and loses; the tabu rule makes
the next move restore the balance in a new way, which amounts to swapping, growing and shrinking.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Int8s, Int32s, Int64s, UInt64s
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import in_place, inlined, kernel
from riftline.kernels.structures.randomness import below

# A moved node rests for 2 steps plus a random number below this. Longer rests leave a local
# optimum more surely, but forbid more of the good moves.
_TENURE_SPREAD = 12
# The price of too little agreement rises by this factor each step that it lasts and falls
# otherwise, which keeps the search on the border, where the best allowed groups are.
_PRICE_STEP = 1.1
_LOWEST_PRICE, _HIGHEST_PRICE = 0.1, 1000.0
# Of a longer row, only the end with the highest degrees adds to the pull that picks a pool. The
# rest is most of the reading, and holds nodes too sparse to join a group of hubs.
_LONGEST_ROW_READ = 4096
_NET, _EDGES, _LEFT, _RIGHT = range(4)


class TabuRules(NamedTuple):
    patience: int  # steps without a new best before giving up
    min_agreement: float
    random: UInt64s


class _State(NamedTuple):
    spins: Int8s
    pull: Int32s
    ties: Int32s
    resting_until: Int32s
    counts: Int64s  # net, edges, left, right


@kernel
def maximize_dichotomy(pool: Graph, start: Int8s, rules: TabuRules) -> tuple[Int8s, float]:
    """The best spins met that have enough agreement, and their dichotomy; 0 if there are none."""
    size = len(start)
    state = _State(
        np.zeros(size, np.int8),
        np.zeros(size, np.int32),
        np.zeros(size, np.int32),
        np.zeros(size, np.int32),
        np.zeros(4, np.int64),
    )
    for node in range(size):
        if start[node]:
            _move(pool, state, node, 1 if start[node] > 0 else -1)
    best_spins, best, price = np.zeros(size, np.int8), 0.0, 1.0
    step = last_gain = 0
    while step - last_gain < rules.patience:
        net, edges = state.counts[_NET], state.counts[_EDGES]
        value = net * edges * _shape(state.counts[_LEFT], state.counts[_RIGHT])
        if edges and (net + edges) / (2 * edges) < rules.min_agreement:
            price = min(price * _PRICE_STEP, _HIGHEST_PRICE)
        else:
            price = max(price / _PRICE_STEP, _LOWEST_PRICE)
            if value > best:
                best_spins, best, last_gain = state.spins.copy(), value, step
        step += 1
        node, spin = _best_move(state, step, 2 * rules.min_agreement - 1, price)
        if node >= 0:
            _move(pool, state, node, spin)
            rest = below(rules.random, min(_TENURE_SPREAD, size // 2))
            state.resting_until[node] = step + 2 + rest
    return best_spins, best


@inlined
def _shape(left: int, right: int) -> float:
    nodes = left + right
    if left <= 0 or right <= 0:
        return 0.0
    return 4.0 * min(left, right) / max(left, right) / (nodes * nodes * (nodes - 1.0))


@in_place
def _best_move(state: _State, step: int, least_net_share: float, price: float) -> tuple[int, int]:
    """The node and new spin that give the highest value, less the price of missing agreement."""
    spins, pull, ties, resting_until, counts = state
    net, edges, left, right = counts[_NET], counts[_EDGES], counts[_LEFT], counts[_RIGHT]
    add_left, add_right = _shape(left + 1, right), _shape(left, right + 1)
    drop_left, drop_right = _shape(left - 1, right), _shape(left, right - 1)
    flip_left, flip_right = _shape(left - 1, right + 1), _shape(left + 1, right - 1)
    best, best_node, best_spin = -np.inf, -1, 0
    for node in range(len(spins)):
        old = int(spins[node])
        if resting_until[node] > step or (old == 0 and ties[node] == 0):
            continue
        if old == 0:
            new = 1 if pull[node] > 0 or (pull[node] == 0 and left < right) else -1
            shape = add_left if new > 0 else add_right
        elif old * pull[node] <= 0:
            new, shape = -old, flip_left if old > 0 else flip_right
        else:
            new, shape = 0, drop_left if old > 0 else drop_right
        new_net = net + (new - old) * pull[node]
        new_edges = edges + (abs(new) - abs(old)) * ties[node]
        shortfall = max(0.0, least_net_share * new_edges - new_net)
        value = (new_net - price * shortfall) * new_edges * shape
        if value > best:
            best, best_node, best_spin = value, node, new
    return best_node, best_spin


@in_place
def _move(pool: Graph, state: _State, node: int, spin: int) -> None:
    spins, pull, ties, _, counts = state
    turn, join = spin - spins[node], abs(spin) - abs(spins[node])
    counts[_NET] += turn * pull[node]
    counts[_EDGES] += join * ties[node]
    counts[_LEFT] += int(spin > 0) - int(spins[node] > 0)
    counts[_RIGHT] += int(spin < 0) - int(spins[node] < 0)
    spins[node] = spin
    for entry in range(np.uint64(pool.offsets[node]), np.uint64(pool.offsets[node + 1])):
        neighbor = np.uint32(pool.neighbors[entry])
        pull[neighbor] += turn * pool.signs[entry]
        ties[neighbor] += join


def pull_of(graph: Graph, nodes: Int32s, spins: Int8s) -> Int32s:
    """Each node's signed sum over a small group, from the rows of the group alone."""
    pull = np.zeros(len(graph.offsets) - 1, np.int32)
    add_pull(graph, nodes, spins, pull)
    return pull


@in_place
def add_pull(graph: Graph, nodes: Int32s, spins: Int8s, pull: Int32s) -> None:
    for member, node in enumerate(nodes):
        end, spin = graph.offsets[node + 1], spins[member]
        start = max(graph.offsets[node], end - _LONGEST_ROW_READ)
        for entry in range(np.uint64(start), np.uint64(end)):
            pull[np.uint32(graph.neighbors[entry])] += spin * graph.signs[entry]
