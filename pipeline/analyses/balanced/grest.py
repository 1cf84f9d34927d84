"""`balanced:grest`: colour the graph along a random spanning tree, then peel it greedily."""

import numpy as np

from riftline.analyses.balanced.goal import Components, Counts, Goal, Subgraph
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int8s
from riftline.kernels.balanced.grest import component_counts, peel_order
from riftline.kernels.balanced.votes import split_of
from riftline.kernels.graph.colouring import colour_greedily
from riftline.kernels.graph.csr import from_edges, node_count


def peel(workspace: Workspace, goal: Goal) -> Subgraph:
    """The best component that the peel passes through."""
    graph, spins = workspace.graph, workspace.shared(_tree_colouring).copy()
    order = peel_order(graph, split_of(graph, spins), goal.score_prices)
    merits = goal.merit(Counts(*component_counts(graph, spins, order).T))
    spins[order[: np.argmax(merits[order])]] = 0
    return Components.of(graph, split_of(graph, spins)).best(goal)


def _tree_colouring(workspace: Workspace) -> Int8s:
    from scipy.sparse.csgraph import minimum_spanning_tree

    from riftline.analyses.matrices import shared_matrix

    edges, nodes = workspace.edges, node_count(workspace.edges)
    # Distinct lengths in random order; the lowest bit carries the sign through.
    ranks = workspace.rng("balanced:grest").permutation(len(edges.targets)) + 1
    lengths = 2.0 * ranks + (edges.signs > 0)
    tree = minimum_spanning_tree(shared_matrix(edges.offsets, edges.targets, lengths, nodes))
    tree = tree.tocoo()
    signs = (2 * (tree.data % 2) - 1).astype(np.int8)
    return colour_greedily(from_edges(nodes, tree.row, tree.col, signs), 0)
