"""Cutting a graph's rows into blocks."""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Int32s, Int64s
from riftline.kernels.graph.csr import Graph

_BLOCK_ENTRIES = 4_000_000


class Block(NamedTuple):
    """The rows from `first` to before `end`. The graph has all nodes, but may lack other rows."""

    graph: Graph
    first: int
    end: int

    def own(self, nodes: Int32s) -> Int32s:
        """Return those of the ascending `nodes` whose rows are here."""
        first, end = nodes.searchsorted(np.array([self.first, self.end], nodes.dtype))
        return nodes[first:end]


def block_cuts(offsets: Int64s) -> list[int]:
    """Return the first row of each block, and the end of the last. They depend on the graph alone.

    A block pays for arrays with an entry for every node, so it has at least as many entries.
    """
    nodes, entries = len(offsets) - 1, int(offsets[-1])
    step = max(_BLOCK_ENTRIES, nodes)
    inner = set(offsets.searchsorted(np.arange(step, entries, step)).tolist()) - {nodes}
    return [0, *sorted(inner), nodes]
