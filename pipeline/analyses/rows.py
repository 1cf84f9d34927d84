"""The rows of a graph in blocks, which are worked on side by side."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

from riftline.kernels.arrays import Int32s, Int64s
from riftline.kernels.graph.csr import Graph

Value = TypeVar("Value")
_BLOCK_ENTRIES = 4_000_000


class Block(NamedTuple):
    graph: Graph
    first: int
    end: int

    def own(self, nodes: Int32s) -> Int32s:
        """Return those of the ascending `nodes` whose rows are here."""
        return nodes[slice(*np.searchsorted(nodes, (self.first, self.end)))]


def block_cuts(offsets: Int64s) -> list[int]:
    """Return the first row of each block, and the end of the last."""
    nodes, entries = len(offsets) - 1, int(offsets[-1])
    step = max(_BLOCK_ENTRIES, nodes)
    return [0, *np.searchsorted(offsets, range(step, entries, step)).tolist(), nodes]


class Rows:
    def __init__(self, graph: Graph, threads: int = 1) -> None:
        self.graph, self.threads, self.cuts = graph, threads, block_cuts(graph.offsets)

    def map(self, function: Callable[..., Value], *arguments: Any) -> list[Value]:
        """Return `function(block, *arguments)` for each block."""
        blocks = [Block(self.graph, *span) for span in pairwise(self.cuts)]
        if len(blocks) == 1:
            return [function(blocks[0], *arguments)]
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(lambda block: function(block, *arguments), blocks))
