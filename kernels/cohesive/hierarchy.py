"""The hierarchy of triangle-connected atoms.

A triangle joins its three edges at every level up to the least of their atom numbers. Each edge
points to an edge of its own atom or, if it leads that atom, to one of the enclosing atom. Joining
two edges merges their chains of ancestors like two sorted lists, so triangles may come in any
order, and one pass of the fast oriented enumeration is enough.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Bools, Int32s, Int64s
from riftline.kernels.graph.csr import Oriented, edge_numbers, symmetric_offsets
from riftline.kernels.jit import inlined, kernel

NO_ATOM = -1


class Hierarchy(NamedTuple):
    """Atoms by falling atom number, so each comes before its parent."""

    atom_of_edge: Int32s  # the innermost one
    numbers: Int32s
    parents: Int32s  # NO_ATOM for an outermost atom
    nodes: Int64s  # sizes, inner atoms included
    edges: Int64s
    heights: Int32s  # steps down to the nearest leaf


def build_hierarchy(edges: Oriented, numbers: Int32s, counted: Bools) -> Hierarchy:
    """Every edge must be in a counted triangle, that is, have an atom number of at least 1."""
    leader, above = _join_triangles(edges, numbers, counted)
    leaders = np.flatnonzero(leader == np.arange(len(leader), dtype=np.int32))
    leaders = leaders[np.argsort(-numbers[leaders], kind="stable")]
    atom = np.full(len(leader), NO_ATOM, np.int32)
    atom[leaders] = np.arange(len(leaders))
    atom_of_edge = atom[leader]
    parents = np.where(above[leaders] == NO_ATOM, NO_ATOM, atom_of_edge[above[leaders]])
    offsets = symmetric_offsets(edges)
    nodes = _count_nodes(offsets, atom_of_edge[edge_numbers(edges, offsets)], parents)
    sizes, heights = _add_up(np.bincount(atom_of_edge, minlength=len(leaders)), parents)
    return Hierarchy(atom_of_edge, numbers[leaders], parents, nodes, sizes, heights)


@kernel
def _join_triangles(edges: Oriented, numbers: Int32s, counted: Bools) -> tuple[Int32s, Int32s]:
    """Each edge's leader, and for a leader an edge of the enclosing atom."""
    above = np.full(len(numbers), NO_ATOM, np.int32)
    edge_to = np.full(len(edges.offsets) - 1, -1, np.int32)
    offsets, targets, signs = edges.offsets, edges.targets, edges.signs
    for u in range(len(offsets) - 1):
        for uw in range(offsets[u], offsets[u + 1]):
            edge_to[targets[uw]] = uw
        for uv in range(offsets[u], offsets[u + 1] - 1):
            for vw in range(offsets[targets[uv]], offsets[targets[uv] + 1]):
                uw = edge_to[np.uint32(targets[np.uint64(vw)])]
                if uw < 0 or not counted[(3 - signs[uv] - signs[uw] - signs[vw]) >> 1]:
                    continue
                weakest = uv if numbers[uv] <= numbers[uw] else uw
                weakest = weakest if numbers[weakest] <= numbers[vw] else vw
                _join(above, numbers, uv if weakest == vw else vw, weakest)
                _join(above, numbers, uv if weakest == uw else uw, weakest)
        for uw in range(offsets[u], offsets[u + 1]):
            edge_to[targets[uw]] = -1
    leader = np.empty(len(numbers), np.int32)
    for edge in range(len(numbers)):
        leader[edge] = _leader(above, numbers, edge)
    return leader, above


@inlined
def _leader(above: Int32s, numbers: Int32s, edge: int) -> int:
    """Union-find within one level, with path halving."""
    while above[edge] != NO_ATOM and numbers[above[edge]] == numbers[edge]:
        second = above[above[edge]]
        if second != NO_ATOM and numbers[second] == numbers[edge]:
            above[edge] = second
        edge = above[edge]
    return edge


@inlined
def _join(above: Int32s, numbers: Int32s, inner: int, outer: int) -> None:
    """Put `inner` into the atoms of `outer`, whose number is no higher."""
    inner, outer = _leader(above, numbers, inner), _leader(above, numbers, outer)
    while inner != outer and outer != NO_ATOM:
        parent = above[inner]
        if parent != NO_ATOM:
            parent = above[inner] = _leader(above, numbers, parent)
        if parent != NO_ATOM and numbers[parent] >= numbers[outer]:
            inner = parent
        else:
            above[inner] = outer
            inner, outer = outer, parent


@kernel
def _count_nodes(offsets: Int64s, atom_of_entry: Int32s, parents: Int32s) -> Int64s:
    nodes = np.zeros(len(parents), np.int64)
    last_seen = np.full(len(parents), -1, np.int32)
    for node in range(len(offsets) - 1):
        for entry in range(offsets[node], offsets[node + 1]):
            atom = atom_of_entry[entry]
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
