"""PHOTON's filter (Niu and Sarıyüce 2025): take out the nodes where unbalanced triangles crowd."""

import numpy as np

from riftline.analyses.cohesive.atoms import peel
from riftline.analyses.supports import supports_by_edge, type_mask
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Bools, Int32s
from riftline.kernels.graph.csr import node_count, row_of_each_entry

# The authors' value, as a share of the highest unbalanced atom number. A lower one takes out more
# nodes, which leaves cleaner and smaller groups.
THRESHOLD = 0.6


def nodes_left(workspace: Workspace) -> Int32s:
    """All but the ends of edges at or above the threshold; all if no triangle is unbalanced."""
    unbalanced = type_mask(["ppn", "nnn"])
    supports = supports_by_edge(workspace, unbalanced)
    edges, numbers = peel(workspace.edges, supports, unbalanced, workspace.map)
    crowded = numbers >= THRESHOLD * numbers.max(initial=0)
    stays: Bools = np.ones(node_count(workspace.edges), np.bool_)
    stays[row_of_each_entry(edges)[crowded]] = stays[edges.targets[crowded]] = False
    return np.flatnonzero(stays).astype(np.int32)
