"""One graph that holds all layers of ties."""

import numpy as np

from riftline.analyses.rows import Rows
from riftline.analyses.workspace import Workspace
from riftline.kernels.graph.csr import Graph, edge_numbers, row_of_each_entry, symmetrize
from riftline.kernels.graph.layers import LIGHT, NEUTRAL

# Weights are cut off at this quantile, so that a few huge ones do not decide everything.
_HEAVIEST = 0.99


def layered_rows(workspace: Workspace) -> Rows:
    """Return the graph with each entry's layer as its sign. A pair may be in two layers."""
    if workspace.weights is None and workspace.neutral is None:
        return workspace.rows
    graph = workspace.graph if workspace.weights is None else _with_light_ties(workspace)
    if workspace.neutral is not None:
        graph = _with_neutral_ties(graph, symmetrize(workspace.neutral))
    return Rows(graph, workspace.threads)


def _with_neutral_ties(graph: Graph, neutral: Graph) -> Graph:
    keys = [
        row_of_each_entry(each).astype(np.int64) << 32 | each.neighbors for each in (graph, neutral)
    ]
    order = np.argsort(np.concatenate(keys), kind="stable")
    return Graph(
        graph.offsets + neutral.offsets,
        np.r_[graph.neighbors, neutral.neighbors][order],
        np.r_[graph.signs, neutral.signs * np.int8(NEUTRAL)][order],
    )


def _with_light_ties(workspace: Workspace) -> Graph:
    """A friendly tie of half the mean weight stays friendly half of the time, and is else light.

    Light ties are a layer of their own, so the model learns how much they say about the sides.
    """
    assert workspace.weights is not None
    graph, signs = workspace.graph, workspace.edges.signs
    weights = np.minimum(workspace.weights, np.quantile(workspace.weights, _HEAVIEST))
    is_light = weights < workspace.rng("conflicts-weights").random(len(weights)) * weights.mean()
    signs = np.where(is_light & (signs > 0), np.int8(LIGHT), signs)
    return graph._replace(signs=signs[edge_numbers(workspace.edges, graph.offsets)])
