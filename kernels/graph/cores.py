"""Cores of the graph without its signs. The k-core is the largest subgraph of minimum degree k."""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Bools, Int32s
from riftline.kernels.graph.csr import Graph, induce, node_count
from riftline.kernels.graph.peeling import peeling_order


class Core(NamedTuple):
    nodes: Int32s  # ascending, as numbered in the whole graph
    graph: Graph  # its node i is nodes[i]
    numbers: Int32s  # core numbers


def core_numbers(graph: Graph) -> Int32s:
    """For each node, the largest k whose k-core holds it."""
    unsigned = graph._replace(signs=np.ones_like(graph.signs))
    order, degrees = peeling_order(unsigned, np.ones(node_count(graph), np.int8))
    numbers = np.empty_like(order)
    numbers[order[::-1]] = np.maximum.accumulate(degrees[::-1])
    return numbers


def core_of(graph: Graph, level: int, allowed: Bools | bool = True) -> Core:
    """The `level`-core among the allowed nodes. It may be empty."""
    nodes = np.flatnonzero(allowed & (np.diff(graph.offsets) >= level)).astype(np.int32)
    candidates = _part(graph, nodes)
    return inner_core(Core(nodes, candidates, core_numbers(candidates)), level)


def inner_core(core: Core, level: int) -> Core:
    kept = np.flatnonzero(core.numbers >= level).astype(np.int32)
    return Core(core.nodes[kept], _part(core.graph, kept), core.numbers[kept])


def _part(graph: Graph, nodes: Int32s) -> Graph:
    return graph if len(nodes) == node_count(graph) else induce(graph, nodes)
