"""The hierarchy of triangle-connected atoms.

The edges come back in the reverse order of their peel, each with the triangles that belong to it.
Those join it to some components of the edges that are back already, and it becomes the parent of
the latest edge of each. In that forest, an atom's own edges are a subtree with one atom number.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Bools, Int32s, Int64s
from riftline.kernels.cohesive.atoms import MOST_IN_A_BATCH, Mapper, Peel, in_parts, triangles_of
from riftline.kernels.cohesive.common_neighbours import NEVER
from riftline.kernels.jit import in_place, kernel
from riftline.kernels.prefetch import AHEAD, prefetch

NO_ATOM = -1


class Hierarchy(NamedTuple):
    """Atoms by falling atom number, so each comes before its parent."""

    atom_of_edge: Int32s  # the innermost one
    numbers: Int32s
    parents: Int32s  # NO_ATOM for an outermost atom
    nodes: Int64s  # sizes, inner atoms included
    edges: Int64s
    heights: Int32s  # steps down to the nearest leaf


def build_hierarchy(peel: Peel, mapper: Mapper = map) -> Hierarchy:
    """Return the atoms. Every edge must be in a counted triangle, so have a number of at least 1.

    `mapper` may run its tasks on several threads.
    """
    numbers, above = peel.numbers, _forest(peel, mapper)
    top = np.arange(len(numbers), dtype=np.int32)
    _find_tops(peel.order[:-1], numbers, above, top)
    tops = np.flatnonzero(top == np.arange(len(top), dtype=np.int32))
    tops = tops[np.argsort(-numbers[tops], kind="stable")]
    atom = np.empty_like(top)
    atom[tops] = np.arange(len(tops))
    atom_of_edge = atom[top]
    parents = np.where(above[tops] == tops, NO_ATOM, atom_of_edge[above[tops]])
    nodes = _count_nodes(peel.rows.graph.offsets, peel.rows.edge_at, atom_of_edge, parents)
    sizes, heights = _add_up(np.bincount(atom_of_edge, minlength=len(tops)), parents)
    return Hierarchy(atom_of_edge, numbers[tops], parents, nodes, sizes, heights)


def _forest(peel: Peel, mapper: Mapper) -> Int32s:
    """Return each edge's parent, which for a root is itself."""
    above, links, latest = (np.arange(len(peel.numbers), dtype=np.int32) for _ in range(3))
    for batch in reversed(in_parts(peel, peel.order[:-1], MOST_IN_A_BATCH)):
        for edges, others in reversed(triangles_of(peel, batch, NEVER, mapper)):
            _bring_back(edges, peel.supports, others, above, links, latest)
    return above


@in_place
def _bring_back(
    edges: Int32s, supports: Int32s, others: Int32s, above: Int32s, links: Int32s, latest: Int32s
) -> None:
    """Join the edges, the last first. `links` is a union-find, and `latest` goes by its roots."""
    end = len(others)
    for edge in edges[::-1]:
        own, start = edge, end - 2 * supports[edge]
        for at in range(end - 1, start - 1, -1):
            prefetch(links, others[max(at - 2 * AHEAD, 0)])
            root = links[np.uint32(others[at])]
            while root != own and links[root] != root:
                links[root] = links[links[root]]
                root = links[np.uint32(others[at])] = links[root]
            if root != own:
                above[latest[root]] = edge
                # The higher edge stays the root, so that of a large component seldom changes.
                links[min(root, own)] = max(root, own)
                own = max(root, own)
        latest[own], end = edge, start


@in_place
def _find_tops(order: Int32s, numbers: Int32s, above: Int32s, top: Int32s) -> None:
    """Point each edge to its furthest ancestor of the same number. Parents left before children."""
    for edge in order:
        if numbers[above[edge]] == numbers[edge]:
            top[edge] = top[above[edge]]


@kernel
def _count_nodes(offsets: Int64s, edge_at: Int32s, atom_of_edge: Int32s, parents: Int32s) -> Int64s:
    nodes = np.zeros(len(parents), np.int64)
    last_seen = np.full(len(parents), -1, np.int32)
    for node in range(len(offsets) - 1):
        for entry in range(offsets[node], offsets[node + 1]):
            prefetch(atom_of_edge, edge_at[min(entry + 2 * AHEAD, len(edge_at) - 1)])
            atom = atom_of_edge[edge_at[entry]]
            while atom != NO_ATOM and last_seen[atom] != node:
                nodes[atom] += 1
                last_seen[atom], atom = node, parents[atom]
    return nodes


@kernel
def _add_up(edges: Int64s, parents: Int32s) -> tuple[Int64s, Int32s]:
    heights = np.zeros(len(parents), np.int32)
    for atom, parent in enumerate(parents):
        if parent != NO_ATOM:
            edges[parent] += edges[atom]
            if heights[parent] == 0 or heights[atom] < heights[parent]:
                heights[parent] = heights[atom] + 1
    return edges, heights


@kernel
def atoms_within(parents: Int32s, outer: int) -> Bools:
    """Marks `outer` and every atom inside it."""
    within = np.zeros(len(parents), np.bool_)
    within[outer] = True
    for atom in range(outer - 1, -1, -1):
        within[atom] = parents[atom] != NO_ATOM and within[parents[atom]]
    return within
