"""A greedy two-colouring: a node whose coloured neighbours agree most clearly goes next.

Waiting for clear votes keeps one noisy edge from turning a whole community the wrong way. So does
serving the longest waiting of equals first, which surrounds a mistake before it can spread. No
edge of a balanced graph is frustrated. The time is linear.

Nodes wait in a few lines, by the margin of their votes, and outdated entries are skipped. That
touches three bytes a node at random, and so misses the cache far less than the bucket queue.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Int8s, Int32s, Int64s, UInt8s
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import kernel

_LINES = 8  # the bits of a byte; all wider margins share the last line
_MOST_LEAN = 100  # fits a byte


class Lines(NamedTuple):
    rings: Int32s  # (lines, a power of two no less than the nodes)
    served: Int64s  # by line: how many nodes have left it
    joined: Int64s  # by line: how many have entered it
    listed: UInt8s  # by node: a bit for each line that it is in


def colour_greedily(graph: Graph, root: int) -> Int8s:
    """+1 or -1 for every node, from `root` outwards and then likewise in the other components."""
    nodes = len(graph.offsets) - 1
    spins, lean = np.zeros(nodes, np.int8), np.zeros(nodes, np.int8)
    rings = np.empty((_LINES, 1 << nodes.bit_length()), np.int32)
    served, joined = np.zeros((2, _LINES), np.int64)
    _colour(graph, root, Lines(rings, served, joined, np.zeros(nodes, np.uint8)), spins, lean)
    return spins


@kernel
def _colour(graph: Graph, root: int, lines: Lines, spins: Int8s, lean: Int8s) -> None:
    rings, served, joined, listed = lines
    wrap = rings.shape[1] - 1
    for step in range(len(spins)):
        rings[0, joined[0] & wrap], top = (root - step) % len(spins), 0
        joined[0] += 1
        while top >= 0:
            if served[top] == joined[top]:
                top -= 1
                continue
            u = rings[top, served[top] & wrap]
            served[top] += 1
            listed[u] &= ~(1 << top)
            if spins[u] or abs(lean[u]) < top:
                continue
            spins[u] = 1 if lean[u] >= 0 else -1
            for entry in range(graph.offsets[u], graph.offsets[u + 1]):
                v = np.uint32(graph.neighbors[entry])
                if spins[v]:
                    continue
                lean[v] = min(max(lean[v] + spins[u] * graph.signs[entry], -_MOST_LEAN), _MOST_LEAN)
                margin = min(abs(lean[v]), _LINES - 1)
                if not listed[v] & 1 << margin:
                    listed[v] |= 1 << margin
                    rings[margin, joined[margin] & wrap] = v
                    joined[margin] += 1
                    top = max(top, margin)
