"""Spend what is left of the tolerance on more nodes or more edges, greedily as in a knapsack.

Outsiders next to a member join in order of the score that they cost for each unit of size, and
one that would break the tolerance is passed over. So a connected split stays connected.
"""

from riftline.kernels.balanced.votes import Landscape, Split, assign, better_side, stance_of, wide
from riftline.kernels.jit import kernel
from riftline.kernels.structures.heap import Heap, discard, empty_heap, set_key


@kernel
def fill(land: Landscape, split: Split, tolerance: float, edges: int, frustrated: int) -> None:
    """The split has these many edges and frustrated edges; the prices define its size."""
    graph = land.graph
    offers = empty_heap(len(split.spins))
    for node in range(len(split.spins)):
        _offer(land, split, tolerance, offers, node)
    while offers.size[0]:
        node = wide(offers.items[0])
        discard(offers, node)
        more_edges, more_frustrated = _brings(land, split, node)
        if (frustrated + more_frustrated) / (edges + more_edges) > tolerance:
            continue
        edges += more_edges
        frustrated += more_frustrated
        assign(graph, split, node, better_side(stance_of(split, node)))
        for entry in range(graph.offsets[node], graph.offsets[node + 1]):
            _offer(land, split, tolerance, offers, wide(graph.neighbors[entry]))


@kernel
def _offer(land: Landscape, split: Split, tolerance: float, offers: Heap, node: int) -> None:
    stance = stance_of(split, node)
    if stance.seen and not stance.spin:
        edges, frustrated = _brings(land, split, node)
        size = land.prices.node * (1 + land.hanging[node]) + land.prices.edge * edges
        set_key(offers, node, (frustrated - tolerance * edges) / size)


@kernel
def _brings(land: Landscape, split: Split, node: int) -> tuple[int, int]:
    """The edges and the frustrated edges that an outsider would add on its better side."""
    seen, lean, _ = stance_of(split, node)
    return seen + land.hanging[node], (seen - abs(lean)) // 2
