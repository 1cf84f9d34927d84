"""A graph's rows in blocks, so that a pass over all ties need not have them in one place."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from riftline.kernels.arrays import Int8s, Int32s
from riftline.kernels.graph.blocks import Block, block_cuts
from riftline.kernels.graph.csr import Graph, induce_rows
from riftline.kernels.graph.layers import hide_ties_among, layer_degrees, ties_to_sides

Value = TypeVar("Value")


class Rows:
    """The rows of a graph in memory, whose blocks run on threads."""

    def __init__(self, graph: Graph, threads: int = 1) -> None:
        self._graph, self.threads = graph, threads
        self.offsets, self.cuts = graph.offsets, block_cuts(graph.offsets)

    @property
    def graph(self) -> Graph:
        """All rows at once."""
        return self._graph

    def map(self, function: Callable[..., Value], *arguments: Any) -> list[Value]:
        """Return `function(block, *arguments)` for each block. It may run on a worker."""
        blocks = [Block(self._graph, *span) for span in pairwise(self.cuts)]
        if 1 in (len(blocks), self.threads):
            return [function(block, *arguments) for block in blocks]
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(lambda block: function(block, *arguments), blocks))

    def among(self, nodes: Int32s) -> Graph:
        """Return the subgraph on the ascending `nodes`."""
        return induce_rows(self._graph, nodes)

    def without(self, side: Int8s) -> "Rows":
        """Return the same with the ties hidden whose two ends have a side."""
        graph = self._graph._replace(signs=self._graph.signs.copy())
        hide_ties_among(graph, side)
        return Rows(graph, self.threads)

    def by_node(
        self, function: Callable[..., NDArray[Any]], nodes: Int32s, *arguments: Any
    ) -> NDArray[Any]:
        """Return `function(graph, nodes, *arguments)`, which has a row for each ascending node."""
        return np.concatenate(self.map(_on_own_nodes, function, nodes, *arguments))

    def degrees(self) -> Int32s:
        """Return each node's ties by layer."""
        return np.concatenate(self.map(_degrees))

    def ties_to_sides(self, nodes: Int32s, side: Int8s, count: int) -> Int32s:
        """Return the ascending nodes' ties by sign and by the side of the other end."""
        return self.by_node(_ties_to_sides, nodes, side, count)


def _on_own_nodes(block: Block, function: Callable[..., Value], nodes: Int32s, *rest: Any) -> Value:
    return function(block.graph, block.own(nodes), *rest)


def _degrees(block: Block) -> Int32s:
    graph, first, end = block
    return layer_degrees(graph._replace(offsets=graph.offsets[first : end + 1]))


def _ties_to_sides(graph: Graph, nodes: Int32s, side: Int8s, count: int) -> Int32s:
    """A task names this function, as a kernel would travel without its machine code."""
    return ties_to_sides(graph, nodes, side, count)
