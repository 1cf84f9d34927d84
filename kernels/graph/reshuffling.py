"""New signs for the same edges, with which every node keeps its number of negative edges.

Flipping a closed walk whose edges alternate in sign changes no node's count, and such flips lead
from any signing to any other with the same counts (Rao, Jana and Bandyopadhyay 1996).
"""

import numpy as np

from riftline.kernels.arrays import Int8s, Int32s, Int64s, UInt64s
from riftline.kernels.graph.csr import Oriented, edge_numbers, symmetrize
from riftline.kernels.jit import kernel
from riftline.kernels.structures.randomness import below, random_state

# Steps for each edge of the rarer sign. More would forget the first signing more fully.
_STEPS_PER_EDGE = 40


def reshuffle_signs(edges: Oriented, rng: np.random.Generator) -> Int8s:
    graph, signs = symmetrize(edges), edges.signs.copy()
    negative = int(np.count_nonzero(signs < 0))
    steps = _STEPS_PER_EDGE * min(negative, len(signs) - negative)
    numbers = edge_numbers(edges, graph.offsets)
    _flip_walks(graph.offsets, graph.neighbors, numbers, signs, steps, random_state(rng))
    return signs


@kernel
def _flip_walks(
    offsets: Int64s, neighbors: Int32s, numbers: Int32s, signs: Int8s, steps: int, state: UInt64s
) -> None:
    """Walk along edges of alternating sign, and flip each even loop that the walk closes."""
    nodes = len(offsets) - 1
    place_of = np.full((nodes, 2), -1, np.int32)  # on the walk, by the parity of that place
    stops, walked = np.empty(2 * nodes + 1, np.int32), np.empty(2 * nodes + 1, np.int32)
    on_walk = np.zeros(len(signs), np.bool_)
    while steps > 0:
        stops[0], length = neighbors[below(state, len(neighbors))], 0
        first_sign = 1 - 2 * below(state, 2)
        place_of[stops[0], 0] = 0
        while steps > 0:
            steps -= 1
            u, wanted = stops[length], first_sign * (1 - 2 * (length & 1))
            degree, entry = offsets[u + 1] - offsets[u], -1
            for _ in range(4 * degree):
                tried = offsets[u] + below(state, degree)
                if signs[numbers[tried]] == wanted and not on_walk[numbers[tried]]:
                    entry = tried
                    break
            if entry < 0:
                break
            walked[length], on_walk[numbers[entry]] = numbers[entry], True
            length += 1
            v = stops[length] = neighbors[entry]
            loop_start = place_of[v, length & 1]
            if loop_start < 0:
                place_of[v, length & 1] = length
                continue
            while length > loop_start:
                length -= 1
                signs[walked[length]] *= -1
                on_walk[walked[length]] = False
                place_of[stops[length], length & 1] = -1
            place_of[v, length & 1] = length
        for place in range(length + 1):
            place_of[stops[place], place & 1] = -1
        for place in range(length):
            on_walk[walked[place]] = False
