"""New signs for the same edges, with which every node keeps its number of negative edges.

Flipping a closed walk whose edges alternate in sign changes no node's count, and such flips lead
from any signing to any other with the same counts (Rao, Jana and Bandyopadhyay 1996).

A walk leaves each node by a random edge of the sign that is due, until it closes a loop. After the
flip, the same loop is just as likely to be walked backwards, since each node has as many edges of
each sign as before. So in the long run all signings are equally likely.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Bools, Int8s, Int32s, Int64s, UInt64s
from riftline.kernels.graph.csr import Graph, Oriented, edge_numbers, row_of_each_entry, symmetrize
from riftline.kernels.jit import kernel
from riftline.kernels.structures.randomness import below, random_state

# Steps for each free edge of the rarer sign. More would forget the first signing more fully, but
# on public graphs the triangles had settled after 10. Tiny graphs can afford far more.
_STEPS_PER_EDGE, _LEAST_STEPS = 20, 2000


class Ends(NamedTuple):
    """Edge e has the ends 2e and 2e + 1. Node u has the buckets 2u (positive) and 2u + 1."""

    node: Int32s  # by end
    offsets: Int64s  # by bucket, into `slots`
    slots: Int32s  # the ends, bucket by bucket
    slot: Int32s  # by end, its place in `slots`


def reshuffle_signs(edges: Oriented, rng: np.random.Generator) -> Int8s:
    graph, signs = symmetrize(edges), edges.signs.copy()
    free = np.flatnonzero(_free_edges(graph, edge_numbers(edges, graph.offsets)))
    del graph
    if not len(free):
        return signs
    node = np.column_stack([row_of_each_entry(edges)[free], edges.targets[free]]).ravel()
    negative = signs[free] < 0
    ends, state = _bucket_ends(node, negative, len(edges.offsets) - 1), random_state(rng)
    rarer = int(min(negative.sum(), (~negative).sum()))
    steps = max(_LEAST_STEPS, _STEPS_PER_EDGE * rarer) // 2
    # Stopping by steps alone would favour signings with long walks, so the first half only finds
    # out how many walks to take. The coin is for graphs in which every walk undoes the last.
    walks = _flip_loops(ends, negative, steps, steps, state)
    _flip_loops(ends, negative, walks + int(rng.integers(2)), 2**62, state)
    signs[free] = np.where(negative, -1, 1)
    return signs


@kernel
def _free_edges(graph: Graph, numbers: Int32s) -> Bools:
    """What is left after peeling the nodes whose edges have one sign. No walk gets stuck there."""
    nodes = len(graph.offsets) - 1
    left = np.zeros((nodes, 2), np.int32)
    peeled, queue, size = np.zeros(nodes, np.bool_), np.empty(nodes, np.int32), 0
    for u in range(nodes):
        for entry in range(graph.offsets[u], graph.offsets[u + 1]):
            left[u, int(graph.signs[entry] < 0)] += 1
        if left[u, 0] == 0 or left[u, 1] == 0:
            peeled[u], queue[size] = True, u
            size += 1
    free = np.ones(len(numbers) // 2, np.bool_)
    while size:
        size -= 1
        u = queue[size]
        for entry in range(graph.offsets[u], graph.offsets[u + 1]):
            v, negative = graph.neighbors[entry], int(graph.signs[entry] < 0)
            free[numbers[entry]] = False
            left[v, negative] -= 1
            if left[v, negative] == 0 and not peeled[v]:
                peeled[v], queue[size] = True, v
                size += 1
    return free


@kernel
def _bucket_ends(node: Int32s, negative: Bools, nodes: int) -> Ends:
    offsets = np.zeros(2 * nodes + 1, np.int64)
    for end in range(len(node)):
        offsets[2 * node[end] + negative[end >> 1] + 1] += 1
    for bucket in range(2 * nodes):
        offsets[bucket + 1] += offsets[bucket]
    filled, slots, slot = offsets.copy(), np.empty_like(node), np.empty_like(node)
    for end in range(len(node)):
        bucket = 2 * node[end] + negative[end >> 1]
        slots[filled[bucket]], slot[end] = end, filled[bucket]
        filled[bucket] += 1
    return Ends(node, offsets, slots, slot)


@kernel
def _flip_loops(ends: Ends, negative: Bools, walks: int, steps: int, state: UInt64s) -> int:
    """Until the walks or the steps are used up. Returns the walks taken."""
    node, offsets, slots, slot = ends
    step_of = np.full(len(offsets), -1, np.int32)  # by bucket: when the walk drew from it
    drawn_from, left_by = np.empty_like(step_of), np.empty_like(step_of)  # by step
    on_walk = np.zeros(len(negative), np.bool_)
    taken = 0
    while taken < walks and steps > 0:
        bucket, length = 2 * node[below(state, len(node))] + below(state, 2), 0
        while step_of[bucket] < 0:
            end = slots[offsets[bucket] + below(state, offsets[bucket + 1] - offsets[bucket])]
            if on_walk[end >> 1]:
                break  # to draw again would favour some loops
            step_of[bucket], on_walk[end >> 1] = length, True
            drawn_from[length], left_by[length] = bucket, end
            length += 1
            bucket = 2 * node[end ^ 1] + 1 - (bucket & 1)
        if step_of[bucket] >= 0:
            came = left_by[length - 1] ^ 1
            for step in range(step_of[bucket], length):
                # The loop's two edges at this node trade signs, and so buckets.
                went = left_by[step]
                slot[came], slot[went] = slot[went], slot[came]
                slots[slot[came]], slots[slot[went]] = came, went
                negative[went >> 1] = not negative[went >> 1]
                came = went ^ 1
        for step in range(length):
            step_of[drawn_from[step]], on_walk[left_by[step] >> 1] = -1, False
        taken += 1
        steps -= length
    return taken
