"""The graph that `balanced:best` searches: the whole graph, less the trees that hang from it."""

from typing import NamedTuple

import numpy as np

from riftline.analyses.balanced.goal import Components
from riftline.analyses.balanced.plan import is_large
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int8s, Int32s
from riftline.kernels.balanced.pendants import fold_trees
from riftline.kernels.balanced.votes import Split
from riftline.kernels.graph.csr import Graph, induce

# Folding copies the graph. On a large one that is not worth its memory for fewer of the nodes.
_LEAST_SHARE_TO_FOLD = 0.01


class FoldedGraph(NamedTuple):
    """The graph with its hanging trees folded into their roots."""

    graph: Graph
    nodes: Int32s  # each remaining node's number in the whole graph
    hanging: Int32s  # by remaining node
    roots: Int32s  # by node of the whole graph: its root's number in `graph`
    relative: Int8s  # by node of the whole graph: its spin when its root's is +1

    def unfold(self, spins: Int8s) -> Int8s:
        return spins[self.roots] * self.relative

    def components(self, split: Split) -> Components:
        return Components.of(self.graph, split, self.hanging)


def folded_graph(workspace: Workspace) -> FoldedGraph:
    graph = workspace.graph
    roots, relative = fold_trees(graph)
    is_root = roots == np.arange(len(roots))
    if is_large(workspace) and is_root.mean() > 1 - _LEAST_SHARE_TO_FOLD:
        roots, relative[:], is_root[:] = np.arange(len(roots), dtype=np.int32), 1, True
    nodes = np.flatnonzero(is_root).astype(np.int32)
    roots = (np.cumsum(is_root, dtype=np.int32) - 1)[roots]
    hanging = (np.bincount(roots) - 1).astype(np.int32)
    return FoldedGraph(
        graph if is_root.all() else induce(graph, nodes), nodes, hanging, roots, relative
    )
