"""Trees that hang from the rest of the graph.

A tree can always be coloured without frustration, so a best subgraph holds all the trees that hang
from its members. A search may therefore fold each tree into its root, and a hub then changes
sides together with its leaves. A component that is a tree folds into one node.
"""

import numpy as np

from riftline.kernels.arrays import Int8s, Int32s, Int64s
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import kernel


def fold_trees(graph: Graph) -> tuple[Int32s, Int8s]:
    """Each node's root (itself, unless it is folded) and its spin when that root's is +1."""
    nodes = len(graph.offsets) - 1
    roots, relative = np.arange(nodes, dtype=np.int32), np.ones(nodes, np.int8)
    _fold(graph, np.diff(graph.offsets), roots, relative, np.empty(nodes, np.int32))
    return roots, relative


@kernel
def _fold(graph: Graph, degrees: Int64s, roots: Int32s, relative: Int8s, order: Int32s) -> None:
    folded = 0
    for start in range(len(roots)):
        leaf = start
        while degrees[leaf] == 1:
            entry = graph.offsets[leaf]
            while degrees[graph.neighbors[entry]] == 0:
                entry += 1
            parent = graph.neighbors[entry]
            roots[leaf], relative[leaf], order[folded] = parent, graph.signs[entry], leaf
            folded += 1
            degrees[leaf] = 0
            degrees[parent] -= 1
            leaf = parent
    for at in range(folded - 1, -1, -1):
        leaf = order[at]
        relative[leaf] *= relative[roots[leaf]]
        roots[leaf] = roots[roots[leaf]]
