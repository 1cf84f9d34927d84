"""Atom decompositions, and the groups and tables that come of them."""

from itertools import groupby
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.analyses.findings import Finding
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Bools, Int8s, Int32s
from riftline.kernels.cohesive.atoms import Mapper, Peel, peel_edges
from riftline.kernels.cohesive.hierarchy import NO_ATOM, Hierarchy, atoms_within, build_hierarchy
from riftline.kernels.cohesive.sides import split_in_two
from riftline.kernels.graph.csr import Graph, Oriented, keep_edges, row_of_each_entry
from riftline.kernels.graph.measures import tally_edges
from riftline.kernels.structures.pairs import group_by_bucket
from riftline.results.measures import dichotomy
from riftline.results.records import GroupDetails
from riftline.storage.conversions import table_of, to_arrow

# As in the paper, only atoms this near to a leaf are groups; those further out are loose.
_MOST_STEPS_FROM_A_LEAF = 2
# A sparse graph can have millions of atoms of one number. Only the largest are split and compared.
_MOST_TIES = 64


class Decomposition(NamedTuple):
    """The edges that are in a counted triangle, on `nodes` renumbered from 0."""

    nodes: Int32s
    edges: Oriented
    numbers: Int32s
    hierarchy: Hierarchy


def peel(
    edges: Oriented, supports: Int32s, counted: Bools, mapper: Mapper = map
) -> tuple[Oriented, Int32s]:
    """The edges in a counted triangle, and their atom numbers. All others have 0."""
    peeled = _peel_supported(edges, supports, counted, mapper)
    return peeled.rows.edges, peeled.numbers


def decompose(
    workspace: Workspace, nodes: Int32s, edges: Oriented, supports: Int32s, counted: Bools
) -> Decomposition:
    peeled = _peel_supported(edges, supports, counted, workspace.map)
    hierarchy = build_hierarchy(peeled, workspace.map)
    return Decomposition(nodes, peeled.rows.edges, peeled.numbers, hierarchy)


def _peel_supported(edges: Oriented, supports: Int32s, counted: Bools, mapper: Mapper) -> Peel:
    supported = supports > 0
    return peel_edges(keep_edges(edges, supported), supports[supported], counted, mapper)


def top_atoms(workspace: Workspace, decomposition: Decomposition, top: int) -> list[Finding]:
    """Atoms with distinct node sets, by atom number and then dichotomy, each split in two."""
    hierarchy = decomposition.hierarchy
    atoms = np.flatnonzero(hierarchy.heights <= _MOST_STEPS_FROM_A_LEAF)
    atoms = atoms[np.lexsort((-hierarchy.edges[atoms], -hierarchy.numbers[atoms]))]
    members = _Members(decomposition)
    findings: dict[bytes, Finding] = {}
    for number, ties in groupby(map(int, atoms), key=lambda atom: int(hierarchy.numbers[atom])):
        if len(findings) >= top:
            break
        for _, atom in zip(range(max(top, _MOST_TIES)), ties, strict=False):
            nodes = members.of(atom)
            if nodes.tobytes() not in findings:
                group = workspace.subgraph(nodes)
                sides = (split_in_two(group) < 0).astype(np.int8)
                details = GroupDetails(atom_number=number, atom=atom)
                findings[nodes.tobytes()] = Finding(
                    nodes, sides, dichotomy_of(group, sides), details=details
                )
    ranked = sorted(findings.values(), key=lambda f: (-f.details["atom_number"], -f.objective))
    return ranked[:top]


def dichotomy_of(group: Graph, sides: Int8s) -> float:
    tally, net_degrees = tally_edges(group, sides)
    right = int(sides.sum())
    return dichotomy(int(net_degrees.sum()) // 2, int(tally.sum()), len(sides) - right, right)


def atom_tables(decomposition: Decomposition, ids: pa.Array) -> dict[str, pa.Table]:
    nodes, edges, numbers, hierarchy = decomposition
    ids = ids.take(to_arrow(nodes))
    by_edge = {
        "src": ids.take(to_arrow(row_of_each_entry(edges))),
        "dst": ids.take(to_arrow(edges.targets)),
        "atom_number": numbers,
        "atom": hierarchy.atom_of_edge,
    }
    by_atom = {
        "atom": np.arange(len(hierarchy.parents), dtype=np.int32),
        "parent": pc.if_else(
            to_arrow(hierarchy.parents != NO_ATOM),
            to_arrow(hierarchy.parents),
            pa.nulls(len(hierarchy.parents), pa.int32()),
        ),
        "atom_number": hierarchy.numbers,
        "nodes": hierarchy.nodes,
        "edges": hierarchy.edges,
        "leaf": hierarchy.heights == 0,
    }
    return {"atom_numbers": table_of(by_edge), "atoms": table_of(by_atom)}


class _Members:
    """Finds an atom's nodes without a pass over all edges for each."""

    def __init__(self, decomposition: Decomposition) -> None:
        self._decomposition = decomposition
        atom_of_edge = decomposition.hierarchy.atom_of_edge
        atoms = len(decomposition.hierarchy.parents)
        self._edges, self._starts = group_by_bucket(
            np.arange(len(atom_of_edge)), atom_of_edge, atoms
        )

    def of(self, atom: int) -> Int32s:
        nodes, edges, _, hierarchy = self._decomposition
        inner = np.flatnonzero(atoms_within(hierarchy.parents, atom))
        firsts, sizes = self._starts[inner], self._starts[inner + 1] - self._starts[inner]
        own = self._edges[
            np.repeat(firsts - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())
        ]
        sources = np.searchsorted(edges.offsets, own, side="right") - 1
        members: Int32s = nodes[np.union1d(sources, edges.targets[own])]
        return members
