"""Weighted ties, and the part of them that can tell sides apart."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from riftline.analyses.conflicts.matrices import shared_matrix
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Bools, Float32s, Float64s, Int32s
from riftline.kernels.conflicts.blocks import Ties, induce_ties
from riftline.kernels.conflicts.trees import Trees, hanging_trees
from riftline.kernels.graph.csr import (
    Oriented,
    edge_numbers,
    keep_edges,
    node_count,
    symmetrize,
)

# Of all ties. A smaller group that keeps to itself is a niche, and no side of the whole graph.
LEAST_SIDE = 0.03
# Weights are cut off at this quantile, so that a few huge ones do not decide everything.
_HEAVIEST = 0.99


class Edges(NamedTuple):
    """Each tie once."""

    pairs: Oriented
    weights: Float32s | None

    def where(self, keep: Bools) -> "Edges":
        if keep.all():
            return self
        weights = None if self.weights is None else self.weights[keep]
        return Edges(keep_edges(self.pairs, keep), weights)

    def among(self, member: Bools) -> "Edges":
        return self.where(
            np.repeat(member, np.diff(self.pairs.offsets)) & member[self.pairs.targets]
        )

    def one_way(self) -> Ties:
        """With each tie in the row of its lower end alone."""
        ones = self.weights is None
        weights = np.ones(len(self.pairs.targets), np.float32) if ones else self.weights
        return Ties(self.pairs.offsets, self.pairs.targets, np.asarray(weights))

    def both_ways(self) -> Ties:
        offsets, neighbors, _ = symmetrize(self.pairs)
        if self.weights is None:
            return Ties(offsets, neighbors, np.ones(len(neighbors), np.float32))
        return Ties(offsets, neighbors, self.weights[edge_numbers(self.pairs, offsets)])


class Core(NamedTuple):
    """The 2-core without its small components. A tree fits any side that its root is given."""

    edges: Edges  # on all the graph's nodes
    trees: Trees
    share: Float64s  # each node's share of all ties, with those of its trees; 0 outside the core


def friendly_edges(workspace: Workspace) -> Edges:
    """Weights are scaled so that a sum of them varies as much as a count of that size."""
    edges = Edges(workspace.edges, None)
    if workspace.weights is not None:
        cap = np.quantile(workspace.weights, _HEAVIEST)
        weights = (np.minimum(workspace.weights, cap) / cap).astype(np.float32)
        weights *= weights.sum(dtype=np.float64) / np.square(weights).sum(dtype=np.float64)
        edges = Edges(workspace.edges, weights)
    return edges.where(workspace.edges.signs > 0)


def core_of(edges: Edges) -> Core:
    trees = hanging_trees(edges.pairs)
    count, rooted = node_count(edges.pairs), trees.root >= 0
    ends = np.bincount(trees.root[rooted], trees.degrees[rooted], count)
    share = ends / max(float(trees.degrees.sum()), 1.0)
    component = components_of(edges)
    share[np.bincount(component, share)[component] < LEAST_SIDE] = 0
    return Core(edges.among(share > 0), trees, share)


def components_of(edges: Edges) -> Int32s:
    return np.asarray(connected_components(matrix_of(edges.one_way()), directed=False)[1])


def matrix_of(ties: Ties) -> csr_array:
    return shared_matrix(*ties, len(ties.offsets) - 1)


def strengths(ties: Ties) -> Float64s:
    matrix = matrix_of(ties)
    return np.asarray(matrix @ np.ones(matrix.shape[0], np.float32), np.float64)


def ties_among(ties: Ties, nodes: Int32s) -> Ties:
    """Its node i is `nodes[i]`. They must be ascending."""
    if len(nodes) == len(ties.offsets) - 1:
        return ties
    label = np.full(len(ties.offsets) - 1, -1, np.int32)
    label[nodes] = np.arange(len(nodes))
    return induce_ties(ties, label, nodes.astype(np.int32), int(np.diff(ties.offsets)[nodes].sum()))
