"""Every measure of a group. docs/results.md defines them; an undefined one is None."""

import numpy as np

from riftline.kernels.arrays import Int8s, Int32s
from riftline.kernels.graph.csr import Graph, keep_entries, orient
from riftline.kernels.graph.layers import sum_by_side, ties_to_sides
from riftline.kernels.graph.measures import walk_endings
from riftline.kernels.graph.triangles import PNN, PPP, triangle_totals
from riftline.results.records import Measures

# A second side with less than this share of the two largest is too small for a conflict.
ONE_SIDED_SHARE = 0.05


def number_sides_by_size(sides: Int8s) -> Int8s:
    """Side 0 is the largest; of equal sides, that of the earlier member comes first."""
    present, first_member, sizes = np.unique(sides, return_index=True, return_counts=True)
    label = np.zeros(int(present[-1]) + 1, np.int8)
    label[present[np.lexsort((first_member, -sizes))]] = np.arange(len(present))
    return label[sides]


def dichotomy(net_edges: int, edges: int, left: int, right: int) -> float:
    """Polarity times edge ratio times size ratio; `net_edges` is agreeing minus frustrated."""
    nodes = left + right
    if not (left and right):
        return 0.0
    return 4 * net_edges * edges * min(left, right) / (nodes**2 * (nodes - 1) * max(left, right))


def is_one_sided(sizes: list[int], side_count: int) -> bool:
    return side_count > 1 and sizes[1] < ONE_SIDED_SHARE * (sizes[0] + sizes[1])


def measure(
    group: Graph, sides: Int8s, side_count: int, is_bipartite: bool = False
) -> tuple[Measures, Int32s]:
    """Return the measures of a subgraph whose sides are numbered by size, and its net degrees."""
    count = max(side_count, int(sides.max(initial=0)) + 1)
    ties = ties_to_sides(group, np.arange(len(sides), dtype=np.int32), sides, count)
    measures, net_degrees = measure_counts(ties, sides, side_count)
    if not is_bipartite:
        measures["relative_3_balance"] = _relative_3_balance(group)
    if sides.max(initial=0) == 1:
        measures["random_walk_controversy"] = _controversy(group, sides)
    return measures, net_degrees


def measure_counts(ties: Int32s, sides: Int8s, side_count: int) -> tuple[Measures, Int32s]:
    """Return the same from the members' `ties_to_sides`, without triangles and walks."""
    own, between = ties[np.arange(len(sides)), :, sides], sum_by_side(ties, sides)
    net_degrees = 2 * (own[:, 0] - own[:, 1]) + np.einsum("uk->u", ties[:, 1] - ties[:, 0])
    within = between.diagonal(axis1=1, axis2=2).T
    across = between.sum(axis=2).T - within
    inside_positive, inside_negative = within.sum(axis=0).tolist()
    across_positive, across_negative = (across.sum(axis=0) // 2).tolist()
    nodes, frustrated = len(sides), inside_negative + across_positive
    edges = frustrated + inside_positive + across_negative
    net_edges = edges - 2 * frustrated
    sizes = np.bincount(sides, minlength=side_count).tolist()
    left, right = sizes[0], sum(sizes[1:2])
    two_sided = left + right == nodes
    measures: Measures = {
        "side_sizes": sizes,
        "nodes": nodes,
        "edges": edges,
        "edges_across": across_positive + across_negative,
        "frustrated_edges": frustrated,
        "ties_within": within.tolist(),
        "ties_across": across.tolist(),
        "one_sided": is_one_sided(sizes, side_count),
        "polarity": 2 * net_edges / nodes if two_sided else None,
        "agreement_ratio": _ratio(edges - frustrated, edges),
        "cohesiveness": _ratio(inside_positive, inside_positive + inside_negative),
        "divisiveness": _ratio(across_negative, across_negative + across_positive),
        "edge_ratio": _ratio(2 * edges, nodes * (nodes - 1)),
        "dichotomy": dichotomy(net_edges, edges, left, right) if two_sided else None,
        "relative_3_balance": None,
        "random_walk_controversy": None,
    }
    return measures, net_degrees


def _relative_3_balance(group: Graph) -> float | None:
    triangles = triangle_totals(orient(group)).tolist()
    return _ratio(triangles[PPP] + triangles[PNN], sum(triangles))


def _controversy(group: Graph, sides: Int8s) -> float | None:
    friendly = keep_entries(group, group.signs > 0)
    walks = np.diff(friendly.offsets) > 0
    ends_left = walk_endings(friendly, sides == 0)
    from_left, from_right = ends_left[walks & (sides == 0)], ends_left[walks & (sides == 1)]
    if not (len(from_left) and len(from_right)):
        return None
    ll, rl = float(from_left.sum()), float(from_right.sum())
    lr, rr = len(from_left) - ll, len(from_right) - rl
    return _ratio(ll * rr - lr * rl, (ll + rl) * (lr + rr))


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None
