"""Sampling ties, and counting them by the groups of their ends."""

import numpy as np

from riftline.kernels.arrays import Float32s, Float64s, Int8s, Int32s
from riftline.kernels.graph.csr import Graph, keep_entries, upper_start
from riftline.kernels.graph.layers import LAYERS, layer_of
from riftline.kernels.jit import inlined, kernel
from riftline.kernels.structures.randomness import scramble


@inlined
def edge_hash(u: int, v: int, salt: int) -> float:
    """Return a number in [0, 1) that both entries of a tie draw alike."""
    pair = np.uint64(min(u, v)) << np.uint64(32) | np.uint64(max(u, v))
    return float(scramble(pair + np.uint64(salt)) >> np.uint64(11)) * 2.0**-53


@kernel
def hide_fold(graph: Graph, salt: int, low: float, high: float) -> Int8s:
    """Return the signs, with the ties whose hash lies in [low, high) hidden."""
    signs = np.empty_like(graph.signs)
    for u in range(len(graph.offsets) - 1):
        for entry in range(graph.offsets[u], graph.offsets[u + 1]):
            drawn = edge_hash(u, graph.neighbors[entry], salt)
            signs[entry] = graph.signs[entry] * ((drawn < low) | (drawn >= high))
    return signs


@kernel
def thin_out(graph: Graph, chance: Float64s, salt: int, room: int) -> Graph:
    """Return at most `room` signed entries. A tie stays with the lesser chance of its ends."""
    offsets = np.zeros_like(graph.offsets)
    neighbors, signs = np.empty(room + 1, np.int32), np.empty(room + 1, np.int8)
    size = 0
    for u in range(len(chance)):
        for entry in range(graph.offsets[u], graph.offsets[u + 1]):
            v = graph.neighbors[entry]
            drawn = edge_hash(u, v, salt)
            if (abs(graph.signs[entry]) == 1) & (drawn < chance[u]) and drawn < chance[v]:
                neighbors[size], signs[size] = v, graph.signs[entry]
                size += 1
        offsets[u + 1] = size
    return Graph(offsets, neighbors[:size].copy(), signs[:size].copy())


def mixing_table(graph: Graph, group: Int32s, count: int) -> Float64s:
    """Return the entries in each layer from each group to each, leaving out group -1.

    A tie within a group has two entries there.
    """
    nodes = np.flatnonzero(group >= 0).astype(np.int32)
    tables = mixing_tables(graph, nodes, group, count, np.ones(len(group), np.float32), 1)
    return np.asarray(tables[0])


def mixing_tables(
    graph: Graph, nodes: Int32s, group: Int32s, count: int, weight: Float32s, powers: int
) -> Float64s:
    """Return it for each power from 0 on, with an entry counted by its ends' weights to that.

    Only the ties whose lower end is among the `nodes` are counted.
    """
    upward = _count_upward(graph, nodes, group, weight, np.zeros((count, count, LAYERS, powers)))
    return np.asarray(upward + upward.swapaxes(0, 1)).transpose(3, 2, 0, 1)


@kernel
def _count_upward(
    graph: Graph, nodes: Int32s, group: Int32s, weight: Float32s, table: Float64s
) -> Float64s:
    for u in nodes:
        for entry in range(upper_start(graph, u), graph.offsets[u + 1]):
            v, sign = graph.neighbors[entry], graph.signs[entry]
            if sign != 0 and group[v] >= 0:
                counted = 1.0
                for power in range(table.shape[3]):
                    table[group[u], group[v], layer_of(sign), power] += counted
                    counted *= weight[u] * weight[v]
    return table


def ties_within(graph: Graph, group: Int32s) -> Graph:
    """Return the graph without its ties between different groups."""
    return keep_entries(graph, np.repeat(group, np.diff(graph.offsets)) == group[graph.neighbors])
