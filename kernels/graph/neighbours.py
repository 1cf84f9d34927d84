"""Sums over the neighbours of chosen nodes, for each account's evidence and for the map."""

import numpy as np

from riftline.kernels.arrays import Float32s, Int8s, Int32s
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import kernel
from riftline.kernels.prefetch import AHEAD, prefetch


@kernel
def tally_neighbours(
    graph: Graph, directions: Int8s, nodes: Int32s, labels: Int8s, label_count: int
) -> Int32s:
    """Count each node's edges by sign (+, -), by way (any, out, in) and by the other end's label.

    `directions` goes by entry: bit 1 if the edge ran from its lower end, and bit 2 if it ran back.
    If it is empty, the only way is "any". The shape is (nodes, 2, ways, labels).
    """
    counts = np.zeros((len(nodes), 2, 3 if len(directions) else 1, label_count), np.int32)
    for row, u in enumerate(nodes):
        for entry in range(graph.offsets[u], graph.offsets[u + 1]):
            v = graph.neighbors[entry]
            sign, label = int(graph.signs[entry] < 0), labels[v]
            counts[row, sign, 0, label] += 1
            if len(directions):
                outward = 1 if u < v else 2
                counts[row, sign, 1, label] += directions[entry] & outward != 0
                counts[row, sign, 2, label] += directions[entry] & (3 - outward) != 0
    return counts


@kernel
def heaviest_entries(graph: Graph, nodes: Int32s, weights: Float32s, count: int) -> Int32s:
    """Return the places in each node's row of its `count` heaviest entries, padded with -1.

    An entry weighs `weights[other end, sign]`, and must weigh above 0. Of equals, the last wins.
    """
    places = np.full((len(nodes), count), -1, np.int32)
    best = np.empty(count, np.float32)
    for row in range(len(nodes) - 1, -1, -1):  # One direction throughout suits the prefetch.
        best[:] = 0
        u = nodes[row]
        start = graph.offsets[u]
        # The best connected come last and tend to weigh most, so few entries are then moved.
        for entry in range(graph.offsets[u + 1] - 1, start - 1, -1):
            prefetch(weights, 2 * graph.neighbors[max(entry - 4 * AHEAD, 0)])
            weight = weights[graph.neighbors[entry], int(graph.signs[entry] < 0)]
            if weight <= best[count - 1]:
                continue
            slot = count - 1
            while slot and weight > best[slot - 1]:
                best[slot], places[row, slot] = best[slot - 1], places[row, slot - 1]
                slot -= 1
            best[slot], places[row, slot] = weight, entry - start
    return places


@kernel
def mean_of_placed(graph: Graph, nodes: Int32s, points: Float32s, most: int) -> Float32s:
    """Return for each node the mean of its last `most` placed neighbours' points, times the signs.

    `points` has the shape (all nodes, 2), and NaN for a node that is not placed. So has the mean
    of a node without a placed neighbour.
    """
    means = np.empty((len(nodes), 2), np.float32)
    for row, u in enumerate(nodes):
        x, y, found = 0.0, 0.0, 0
        for entry in range(graph.offsets[u + 1] - 1, graph.offsets[u] - 1, -1):
            v = graph.neighbors[entry]
            if not np.isnan(points[v, 0]):
                x += graph.signs[entry] * points[v, 0]
                y += graph.signs[entry] * points[v, 1]
                found += 1
                if found == most:
                    break
        means[row, 0], means[row, 1] = (x / found, y / found) if found else (np.nan, np.nan)
    return means
