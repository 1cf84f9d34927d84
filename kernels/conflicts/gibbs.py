"""One sweep of Gibbs sampling in a degree-corrected block model. docs/model.md has the equations.

Each account is in a state, and `affinity` says how much more often two states meet in a layer than
their volumes explain. A sweep draws each account's state anew, given those of its partners. All
that it keeps is one byte for each account, and all that it counts are whole numbers, so blocks of
rows can be swept on any thread or worker and summed in any order.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Bools, Float32s, Float64s, Int8s, Int64s
from riftline.kernels.conflicts.ties import edge_hash
from riftline.kernels.graph.csr import Graph
from riftline.kernels.graph.layers import HOSTILE, LAYERS, NO_SIDE
from riftline.kernels.jit import inlined, kernel
from riftline.kernels.scratch import scratch

# A silent account tells its partners nothing. Either no side has reached it yet, or it has a single
# tie, and would only echo what it heard over that.
SILENT, BYSTANDER = -1, 0
_SIGN_OF = np.array([1, -1, 2, 3])  # by layer


class Parameters(NamedTuple):
    side_of: Int8s  # by state
    needs_foe: Bools  # by state: whether it is open only to an account with a foe on another side
    log_prior: Float64s  # (strata, states)
    affinity: Float64s  # (layers, states, states)
    volumes: Float64s  # (layers, states): the ends of ties


class Tally(NamedTuple):
    """What a sweep gives back. Each array starts at zero."""

    posterior: Float32s  # (rows, sides)
    ends: Int64s  # (layers, states, states): from each state to each
    census: Int64s  # (strata, states)


@kernel
def draw_states(
    graph: Graph,
    first: int,
    is_awake: Bools,
    states: Int8s,
    strata: Int8s,
    parameters: Parameters,
    salt: int,
    tally: Tally,
) -> None:
    """Draw, in place, the states of the awake rows from `first` on, the best connected first.

    With a negative `salt`, the states stay as they are, and are only counted.
    """
    offsets, neighbors, signs = graph
    side_of, needs_foe, log_prior, affinity, volumes = parameters
    layers, count = volumes.shape
    # What a tie adds to the logarithm of each state's weight, and the ties that each state expects
    # for one at chance. Those follow the draws, or a side that has grown would take all accounts.
    gains, shares = scratch(affinity.size), scratch(affinity.size)
    expected, weights = scratch(volumes.size), scratch(count)
    for layer in range(layers):
        total = 1.0
        for own in range(count):
            total += volumes[layer, own]
            expected[layer * count + own] = 0
        for other in range(count):
            for own in range(count):
                cell = (layer * count + other) * count + own
                gains[cell] = np.log(affinity[layer, other, own])
                shares[cell] = affinity[layer, other, own] / total
                expected[layer * count + own] += volumes[layer, other] * shares[cell]
    ties = np.zeros((LAYERS + 1, count + 1), np.int32)  # by sign and state, each plus 1
    heard = np.empty((volumes.size + 1, 3), np.int32)  # a layer, a state, and the ties to that
    for row in range(len(is_awake) - 1, -1, -1):
        if not is_awake[row]:
            continue
        u, kinds, degree = first + row, 0, 0
        for entry in range(np.uint64(offsets[u]), np.uint64(offsets[u + 1])):
            ties[np.uint8(signs[entry] + 1), np.uint8(states[np.uint32(neighbors[entry])] + 1)] += 1
        for layer in range(layers):
            sign = np.uint8(_SIGN_OF[layer] + 1)
            degree, ties[sign, 0] = degree + ties[sign, 0], 0
            for other in range(count):
                number, ties[sign, other + 1] = ties[sign, other + 1], 0
                heard[kinds, 0], heard[kinds, 1], heard[kinds, 2] = layer, other, number
                kinds, degree = kinds + (number > 0), degree + number
        was = now = states[u]
        if kinds and salt >= 0:
            foe = NO_SIDE  # the side of all its foes, or more than any if they are on several
            for own in range(count):
                weights[own] = log_prior[np.uint8(strata[u]), own]
            for kind in range(kinds):
                layer, other, number = heard[kind, 0], heard[kind, 1], heard[kind, 2]
                if layer == HOSTILE and other != BYSTANDER:
                    foe = side_of[other] if (foe == NO_SIDE) | (foe == side_of[other]) else count
                for own in range(count):
                    gain = gains[(layer * count + other) * count + own]
                    weights[own] += number * (gain - expected[layer * count + own])
            now = _draw(weights, count, edge_hash(u, u, salt))
            for own in range(1, count):
                # Barred from the side that fits it, an account stands by and does not cross over.
                if needs_foe[own] & ((foe == NO_SIDE) | (foe == side_of[own])):
                    now = BYSTANDER if now == own else now
                else:
                    tally.posterior[row, np.uint8(side_of[own])] += weights[own]
        if not kinds or now == SILENT:
            continue
        tally.census[strata[u], now] += 1
        states[u] = now if degree > 1 else SILENT
        for kind in range(kinds if degree > 1 else 0):
            layer, other, number = heard[kind, 0], heard[kind, 1], heard[kind, 2]
            tally.ends[layer, now, other] += number
            for own in range(count if (was != SILENT) & (was != now) else 0):
                moved = shares[(layer * count + now) * count + own]
                moved -= shares[(layer * count + was) * count + own]
                expected[layer * count + own] += number * moved


@inlined
def _draw(weights: Float64s, count: int, uniform: float) -> int:
    """Turn the logarithms of weights into probabilities, in place, and return a draw from them."""
    highest, total = -np.inf, 0.0
    for state in range(count):
        highest = max(highest, weights[state])
    for state in range(count):
        # This is within a thousandth of the exponential, and several times as quick.
        weight = max(1 + (weights[state] - highest) / 1024, 0.95)
        for _ in range(10):
            weight *= weight
        weights[state] = weight
        total += weight
    drawn, scale = 0, 1 / total
    for state in range(count):
        weights[state] *= scale
        uniform -= weights[state]
        drawn += uniform > 0
    return min(drawn, count - 1)


@kernel
def with_partners(graph: Graph, states: Int8s, only_foes: bool) -> Bools:
    """Mark the members, and all that have a tie to one; or only a hostile one."""
    marked = np.zeros(len(states), np.bool_)
    for u in range(len(states)):
        if states[u] > BYSTANDER:
            marked[u] = True
            for entry in range(np.uint64(graph.offsets[u]), np.uint64(graph.offsets[u + 1])):
                sign = graph.signs[entry]
                marked[np.uint32(graph.neighbors[entry])] |= sign < 0 if only_foes else sign != 0
    return marked
