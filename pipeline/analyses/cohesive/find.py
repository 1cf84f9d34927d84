"""`cohesive`: tight groups of like size that fight each other (Niu and Sarıyüce 2023)."""

from collections.abc import Callable
from typing import Unpack

import numpy as np

from riftline.analyses.cohesive import COHESIVE
from riftline.analyses.cohesive.atoms import Decomposition, atom_tables, decompose, top_atoms
from riftline.analyses.cohesive.photon import nodes_left
from riftline.analyses.findings import Answer
from riftline.analyses.supports import count_supports, supports_by_edge, supports_by_node, type_mask
from riftline.analyses.workspace import Workspace
from riftline.kernels.cohesive.friction import friction_filter
from riftline.kernels.graph.csr import are_few, edges_among, induce_edges, node_count, symmetrize
from riftline.results.records import AnalysisDetails

DEFAULT_GROUPS = 5


def find(workspace: Workspace, method: str) -> Answer:
    solve: Callable[[Workspace], Answer] = COHESIVE.function_of(method)
    return solve(workspace)


def atom(workspace: Workspace) -> Answer:
    types = workspace.options.triangles
    counted = type_mask(types)
    nodes = np.arange(node_count(workspace.edges), dtype=np.int32)
    atoms = decompose(
        workspace, nodes, workspace.edges, supports_by_edge(workspace, counted), counted
    )
    return _answer(workspace, atoms, f"The graph has no triangle of type {' or '.join(types)}.")


def electron(workspace: Workspace) -> Answer:
    atoms = workspace.shared(_electron_atoms)
    friction = workspace.options.friction
    if len(atoms.nodes):
        reason = "No pnn triangle is left after the friction filter."
    elif not supports_by_node(workspace)[:, type_mask(["pnn"])].any():
        reason = "The graph has no pnn triangle: no two friends share a foe."
    else:
        reason = f"No group reaches friction {friction:g}. Try a lower --friction."
    return _answer(workspace, atoms, reason, filtered_nodes=len(atoms.nodes))


def photon(workspace: Workspace) -> Answer:
    nodes, counted = nodes_left(workspace), type_mask(["ppp", "pnn"])
    edges = induce_edges(workspace.edges, nodes)
    atoms = decompose(workspace, nodes, edges, count_supports(edges, counted), counted)
    reason = "No balanced triangle is left once the most unbalanced nodes are taken out."
    return _answer(workspace, atoms, reason, filtered_nodes=len(nodes))


def best(workspace: Workspace) -> Answer:
    from riftline.analyses.cohesive.search import search_groups

    start = electron(workspace)
    findings = search_groups(workspace, start.findings, _group_count(workspace))
    if findings:
        reason = None
    elif workspace.edges.signs.min() > 0:
        reason = "The graph has no negative edge, so no two sides oppose each other."
    else:
        reason = "No group with two sides and enough agreement was found."
    return Answer(findings, reason, start.details, start.tables)


def _electron_atoms(workspace: Workspace) -> Decomposition:
    supports, counted = supports_by_node(workspace), type_mask(["pnn"])
    # The filter passes over nodes whose triangles are all ppp, so it needs none of their edges.
    _, ppn, pnn, nnn = supports.T
    tense = np.flatnonzero(ppn | pnn | nnn).astype(np.int32)
    if are_few(tense, workspace.edges):
        edges = edges_among(workspace.edges, tense)
        graph = symmetrize(edges)
    else:
        edges, graph = workspace.edges, workspace.graph
    kept = friction_filter(edges, graph, supports, workspace.options.friction)
    nodes = np.flatnonzero(kept).astype(np.int32)
    edges = induce_edges(workspace.edges, nodes)
    return decompose(workspace, nodes, edges, count_supports(edges, counted), counted)


def _answer(
    workspace: Workspace, atoms: Decomposition, if_empty: str, **details: Unpack[AnalysisDetails]
) -> Answer:
    findings = top_atoms(workspace, atoms, _group_count(workspace))
    details["max_atom_number"] = int(atoms.numbers.max(initial=0))
    tables = atom_tables(atoms, workspace.ids)
    return Answer(findings, None if findings else if_empty, details, tables)


def _group_count(workspace: Workspace) -> int:
    return workspace.options.top or DEFAULT_GROUPS
