"""Triangle supports on the driver: from the store where there is one, else counted here."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Bools, Int32s, Int64s
from riftline.kernels.graph.csr import Oriented, node_count
from riftline.kernels.graph.triangles import Supports, edge_supports, sum_at_nodes
from riftline.options import TRIANGLE_TYPES


def type_mask(types: Iterable[str]) -> Bools:
    return np.isin(TRIANGLE_TYPES, list(types))


def supports_by_node(workspace: Workspace) -> Int64s:
    """Shape (nodes, 4)."""
    if workspace.store is not None:
        # `Workspace.signed` lacks the store's first nodes.
        return workspace.store.read("node_supports")[workspace.store.nodes - len(workspace.ids) :]
    edges = workspace.edges
    return sum_at_nodes(edges, workspace.shared(_counted_here), node_count(edges)) // 2


def supports_by_edge(workspace: Workspace, counted: Bools) -> Int32s:
    """Each edge's triangles of the counted types."""
    store = workspace.store
    if store is None:
        return _sum_types(workspace.shared(_counted_here), counted)
    total, done = np.empty(len(workspace.edges.targets), np.int32), 0
    for supports in store.each_shard(partial(store.read_shard, name="supports")):
        total[done : done + len(supports)] = _sum_types(supports, counted)
        done += len(supports)
    return total


def count_supports(edges: Oriented, counted: Bools) -> Int32s:
    """The same for a subgraph, whose triangles no store knows."""
    return _sum_types(edge_supports(edges), counted)


def _counted_here(workspace: Workspace) -> Supports:
    return edge_supports(workspace.edges)


def _sum_types(supports: Supports, counted: Bools) -> Int32s:
    total = np.zeros(len(supports), np.uint32)
    for kind in np.flatnonzero(counted):
        total += supports[:, kind]
    return total.view(np.int32)
