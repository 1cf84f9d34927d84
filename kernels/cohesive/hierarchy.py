"""The hierarchy of triangle-connected atoms.

Requires each edge's atom number. A triangle joins its three edges at every level up to the least
of their numbers. Each edge points to an edge of its own atom or, if it is that atom's root, to one
of the enclosing atom. Joining two edges merges their chains of ancestors like two sorted lists, so
triangles may come in any order, and one pass of the oriented enumeration is enough. A small table
remembers where recent climbs up a chain ended, which spares nearly all later ones.

Most joins change nothing, and one that changes nothing in a part of the graph changes nothing in
the whole. So two threads each build a forest from half of the rows, and the joins that changed
the second forest are repeated in the first. That gives what one pass over all rows would.
"""

from functools import partial
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from riftline.kernels.arrays import Bools, Int32s, Int64s, UInt8s
from riftline.kernels.cohesive.atoms import Mapper
from riftline.kernels.graph.csr import Oriented, edge_numbers, node_count, symmetric_offsets
from riftline.kernels.jit import in_place, kernel
from riftline.kernels.prefetch import AHEAD, prefetch

NO_ATOM = -1

# Climbs to remember: enough for all pairs of levels of one large atom, few enough for the cache.
_CLIMBS = 2**16
# Joins are listed in blocks of about this many.
_JOINS = 2**20
_ABOVE, _NUMBER = 0, 1


class Hierarchy(NamedTuple):
    """Atoms by falling atom number, so each comes before its parent."""

    atom_of_edge: Int32s  # the innermost one
    numbers: Int32s
    parents: Int32s  # NO_ATOM for an outermost atom
    nodes: Int64s  # sizes, inner atoms included
    edges: Int64s
    heights: Int32s  # steps down to the nearest leaf


class _Forest(NamedTuple):
    links: Int32s  # (edges, 2): the edge above, and the atom number
    names: Int32s  # by root: the edge that ranks its atom among those of one number
    climbs: Int32s  # (_CLIMBS, 2): a root, and an edge of some atom around it


class _Row(NamedTuple):
    """Scratch space for the row of one node."""

    is_target: UInt8s  # by node; small enough to stay in the cache
    edge_to: Int32s  # by node
    closing: NDArray[np.uint32]


def build_hierarchy(
    edges: Oriented, numbers: Int32s, counted: Bools, mapper: Mapper = map
) -> Hierarchy:
    """Return the atoms. Every edge must be in a counted triangle, so have a number of at least 1.

    `mapper` may run its tasks on several threads.
    """
    links, names, _ = _whole_forest(edges, numbers, counted, mapper)
    root = _roots(links)
    roots = np.flatnonzero(root == np.arange(len(root), dtype=np.int32))
    roots = roots[np.lexsort((names[roots], -numbers[roots]))]
    atom = np.full(len(root), NO_ATOM, np.int32)
    atom[roots] = np.arange(len(roots))
    atom_of_edge, above = atom[root], links[roots, _ABOVE]
    parents = np.where(above == NO_ATOM, NO_ATOM, atom_of_edge[above])
    offsets = symmetric_offsets(edges)
    node_counts = _count_nodes(offsets, atom_of_edge[edge_numbers(edges, offsets)], parents)
    sizes, heights = _add_up(np.bincount(atom_of_edge, minlength=len(roots)), parents)
    return Hierarchy(atom_of_edge, numbers[roots], parents, node_counts, sizes, heights)


def _whole_forest(edges: Oriented, numbers: Int32s, counted: Bools, mapper: Mapper) -> _Forest:
    # An edge's atom number stands in for the work on its triangles.
    half = np.searchsorted(np.cumsum(numbers, dtype=np.int64), numbers.sum(dtype=np.int64) // 2)
    middle = int(np.searchsorted(edges.offsets, half))
    halves = range(middle), range(middle, node_count(edges))
    (forest, _), (_, blocks) = mapper(partial(_forest_of_rows, edges, numbers, counted), halves)
    for joins in blocks:
        _repeat_joins(forest, joins)
    return cast(_Forest, forest)


def _forest_of_rows(
    edges: Oriented, numbers: Int32s, counted: Bools, rows: range
) -> tuple[_Forest, list[Int32s]]:
    """Return the forest of the triangles whose lowest node is in `rows`, and the joins it took."""
    links = np.column_stack([np.full(len(numbers), NO_ATOM, np.int32), numbers])
    names = np.arange(len(numbers), dtype=np.int32)
    climbs = np.full((_CLIMBS, 2), NO_ATOM, np.int32)
    forest, nodes = _Forest(links, names, climbs), node_count(edges)
    row = _Row(np.zeros(nodes, np.uint8), np.empty(nodes, np.int32), np.empty(nodes + 1, np.uint32))
    joins = np.empty((_JOINS + np.diff(edges.offsets).max(initial=0) ** 2, 2), np.int32)
    first, blocks = rows.start, []
    while first < rows.stop:
        first, count = _join_triangles(edges, counted, first, rows.stop, forest, row, joins)
        if rows.stop == nodes:  # Only the last rows' joins are repeated.
            blocks.append(joins[:count].copy())
    return forest, blocks


@in_place
def _join_triangles(
    edges: Oriented, counted: Bools, first: int, end: int, forest: _Forest, row: _Row, joins: Int32s
) -> tuple[int, int]:
    """Join the triangles of rows while `joins` has room to list those that change the forest.

    Return the next row, and the length of the list.
    """
    _, offsets, targets, signs = edges
    (links, names, climbs), (is_target, edge_to, closing) = forest, row
    count = 0
    for u in range(first, end):
        length = offsets[u + 1] - offsets[u]
        if count + length * length > len(joins):
            return u, count
        for uw in range(offsets[u], offsets[u + 1]):
            edge_to[targets[uw]], is_target[targets[uw]] = uw, 1
        for uv in range(offsets[u], offsets[u + 1] - 1):
            prefetch(offsets, targets[min(uv + 4, len(targets) - 1)])
            prefetch(targets, offsets[targets[min(uv + 2, len(targets) - 1)]])
            v, found = targets[uv], np.uint64(0)
            for vw in range(np.uint64(offsets[v]), np.uint64(offsets[v + 1])):
                closing[found] = vw  # kept only on a match: no branch to mispredict
                found += is_target[np.uint32(targets[vw])]
            for hit in range(found):
                prefetch(links, 2 * np.int64(closing[hit]))
            for hit in range(found):
                top = int(np.int64(closing[hit]))
                side = int(np.int64(edge_to[np.uint32(targets[closing[hit]])]))
                if not counted[np.uint8((3 - signs[uv] - signs[side] - signs[top]) >> 1)]:
                    continue
                weakest = uv if links[uv, _NUMBER] <= links[side, _NUMBER] else side
                weakest = weakest if links[weakest, _NUMBER] <= links[top, _NUMBER] else top
                for other in (uv if weakest == top else top, uv if weakest == side else side):
                    inner, outer = _root(links, other), _root(links, weakest)
                    if inner != outer and _join(links, names, climbs, inner, outer):
                        joins[count, 0], joins[count, 1] = other, weakest
                        count += 1
        for uw in range(offsets[u], offsets[u + 1]):
            is_target[targets[uw]] = 0
    return end, count


@in_place
def _repeat_joins(forest: _Forest, joins: Int32s) -> None:
    links, names, climbs = forest
    for at in range(len(joins)):
        for column in range(2):
            prefetch(links, 2 * np.int64(joins[min(at + AHEAD, len(joins) - 1), column]))
        inner = _root(links, int(np.int64(joins[at, 0])))
        _join(links, names, climbs, inner, _root(links, int(np.int64(joins[at, 1]))))


@kernel
def _roots(links: Int32s) -> Int32s:
    root = np.empty(len(links), np.int32)
    for edge in range(len(links)):
        root[edge] = _root(links, edge)
    return root


@in_place
def _root(links: Int32s, edge: int) -> int:
    """Union-find within one level, with path halving."""
    at = np.int64(edge)
    number, above = links[np.uint64(at), _NUMBER], links[np.uint64(at), _ABOVE]
    while above != NO_ATOM and links[np.uint64(above), _NUMBER] == number:
        second = links[np.uint64(above), _ABOVE]
        if second != NO_ATOM and links[np.uint64(second), _NUMBER] == number:
            links[np.uint64(at), _ABOVE] = second
        at, above = np.int64(above), second
    return int(at)


@in_place
def _join(links: Int32s, names: Int32s, climbs: Int32s, inner: int, outer: int) -> bool:
    """Put the root `inner` into the atoms of the root `outer`, and return whether that is new.

    The number of `outer` must be no higher. Where two atoms of one number meet, the higher edge
    stays the root: a large atom then keeps its own, and with it its climbs. The name comes from
    the chain that did not name the atom before.
    """
    is_new = outer_named_last = False
    while inner != outer and outer != NO_ATOM:
        level, above = links[outer, _NUMBER], links[inner, _ABOVE]
        inner_names = outer_named_last and above != NO_ATOM and links[above, _NUMBER] == level
        slot = np.uint64((inner * 251 + level) & _CLIMBS - 1)
        if links[inner, _NUMBER] > level:
            if climbs[slot, 0] == inner and links[climbs[slot, 1], _NUMBER] == level:
                inner = _root(links, int(np.int64(climbs[slot, 1])))
            else:
                climbs[slot, 0], climbs[slot, 1] = inner, outer
                inner = _climb(links, inner, level)
            if inner == outer:
                break
        is_new, outer_named_last = True, False
        if links[inner, _NUMBER] == level:
            naming = inner if inner_names else outer
            inner, outer = min(inner, outer), max(inner, outer)
            names[outer], outer_named_last = names[naming], naming != outer
        parent = _parent(links, inner)
        links[inner, _ABOVE] = outer
        inner, outer = outer, parent
    return is_new


@in_place
def _parent(links: Int32s, root: int) -> int:
    """The root of the enclosing atom, if there is one."""
    if links[root, _ABOVE] != NO_ATOM:
        links[root, _ABOVE] = _root(links, int(np.int64(links[root, _ABOVE])))
    return int(np.int64(links[root, _ABOVE]))


@in_place
def _climb(links: Int32s, root: int, level: int) -> int:
    """The root of the outermost atom around `root` whose number is at least `level`."""
    parent = _parent(links, root)
    while parent != NO_ATOM and links[parent, _NUMBER] >= level:
        root, parent = parent, _parent(links, parent)
    return root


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
