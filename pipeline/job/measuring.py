"""The measures of a group in the run's graph, whose members may be accounts that vote on items."""

import numpy as np

from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int8s, Int32s
from riftline.kernels.graph.csr import Graph, signed_sums
from riftline.results.measures import is_one_sided, measure, measure_counts
from riftline.results.records import Measures

# A conflict with more ties than this goes without the measures that need its triangles or walks,
# which would take longer than finding it.
_VERY_LARGE = 5_000_000


def measure_group(
    workspace: Workspace, nodes: Int32s, sides: Int8s, side_count: int, is_conflict: bool = False
) -> tuple[Measures, Int32s]:
    """For the ascending `nodes`: the measures, and each member's net degree.

    Accounts have no edges among them where they vote on items. So a group of accounts alone is
    measured together with the items that it voted on, and only its sizes are counted without them.
    """
    is_item = workspace.is_item
    if is_item is None and is_conflict and workspace.edge_offsets[-1] > _VERY_LARGE:
        side_of = np.full(len(workspace.ids), -1, np.int8)
        side_of[nodes] = sides
        ties = workspace.rows.ties_to_sides(nodes, side_of, int(sides.max()) + 1)
        if ties.sum() > 2 * _VERY_LARGE:
            return measure_counts(ties, sides, side_count)
    if is_item is None or is_item[nodes].any():
        return measure(_subgraph(workspace, nodes), sides, side_count, is_item is not None)
    side_of = _with_items(workspace, nodes, sides)
    placed = np.flatnonzero(side_of >= 0).astype(np.int32)
    graph = _subgraph(workspace, placed)
    measures, net_degrees = measure(graph, side_of[placed], side_count, is_bipartite=True)
    sizes = np.bincount(sides, minlength=side_count).tolist()
    measures["side_sizes"], measures["nodes"] = sizes, len(nodes)
    measures["one_sided"] = is_one_sided(sizes, side_count)
    return measures, net_degrees[~is_item[placed]]


def _subgraph(workspace: Workspace, nodes: Int32s) -> Graph:
    return workspace.graph if len(nodes) == len(workspace.ids) else workspace.subgraph(nodes)


def _with_items(workspace: Workspace, accounts: Int32s, sides: Int8s) -> Int8s:
    """By node, its side or -1. An item goes to the side whose votes on it have the highest sum."""
    graph = workspace.graph
    side_of = np.full(len(workspace.ids), -1, np.int8)
    side_of[accounts] = sides
    votes = signed_sums(graph._replace(signs=np.abs(graph.signs)), (side_of >= 0).view(np.int8))
    items = np.flatnonzero(votes)
    support = [
        signed_sums(graph, (side_of == side).view(np.int8))[items]
        for side in range(sides.max() + 1)
    ]
    side_of[items] = np.argmax(support, axis=0)
    return side_of
