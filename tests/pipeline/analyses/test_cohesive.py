"""Triangles, atoms and cohesive groups against the published figures and separate ones."""

from itertools import product
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import riftline
from riftline.analyses.cohesive import find as cohesive
from riftline.analyses.cohesive import search
from riftline.analyses.cohesive.atoms import peel
from riftline.analyses.supports import supports_by_edge, type_mask
from tests.support import naive
from tests.support.graphs import dataset, dataset_rows, edge_lists, matrix_of, workspace_of
from tests.support.runs import planted_table

# Nodes, edges, negative edges, ppp, ppn, pnn, nnn.
COUNTS = {
    "tribes": (16, 58, 29, 19, 2, 40, 7),
    "cloister": (18, 125, 69, 50, 108, 230, 81),
    "congress": (219, 521, 107, 128, 7, 77, 0),
    "bitcoin": (5881, 21492, 3259, 22859, 4511, 5708, 415),
    "wikielections": (7115, 100693, 22253, 400303, 139769, 58294, 8913),
    "referendum": (10884, 251406, 12794, 2927424, 85199, 108188, 0),
    "slashdot": (82140, 500481, 119548, 417000, 67713, 82113, 12739),
    "epinions": (131580, 711210, 121322, 3939584, 476187, 428622, 65683),
}
TYPE_SETS = ["ppp", "ppn", "pnn", "nnn", "ppp,pnn", "ppp,ppn,pnn,nnn"]
MAX_ATOMS = {
    "tribes": [3, 1, 2, 1, 3, 3],
    "cloister": [3, 2, 3, 3, 6, 9],
    "congress": [2, 1, 2, 0, 2, 2],
    "bitcoin": [9, 3, 8, 2, 10, 10],
    "wikielections": [17, 5, 4, 4, 17, 21],
    "referendum": [51, 7, 11, 0, 51, 51],
    "slashdot": [34, 3, 7, 3, 34, 34],
    "epinions": [104, 8, 10, 8, 104, 105],
}
# Nodes left by the filter, top atom number, sides, dichotomy cut to two places.
ELECTRON = {
    "bitcoin": (38, 7, (19, 17), 13.52),
    "wikielections": (14, 3, (6, 4), 3.63),
    "referendum": (66, 11, (15, 14), 18.65),
    "slashdot": (44, 7, (24, 12), 8.18),
    "epinions": (48, 9, (18, 16), 14.02),
}
EARLIER_BEST = {
    "bitcoin": 15.29,
    "wikielections": 11.71,
    "referendum": 24.51,
    "slashdot": 13.44,
    "epinions": 25.81,
}


@pytest.mark.parametrize("name", COUNTS)
def test_counts_and_electron(name, tmp_path):
    result = riftline.run(dataset(name), tmp_path, find="cohesive:electron", shards=3)
    graph = result.summary["graph"]
    found = graph["nodes"], graph["edges"], graph["negative_edges"], *graph["triangles"].values()
    assert found == COUNTS[name]
    if name in ELECTRON:
        top, filtered = result.group("cohesive"), result.summary["analyses"][0]["filtered_nodes"]
        assert (filtered, top["atom_number"], top.side_sizes) == ELECTRON[name][:3]
        assert top["dichotomy"] == top.objective == pytest.approx(ELECTRON[name][3], abs=0.01)


@pytest.mark.parametrize("name", MAX_ATOMS)
def test_maximum_atom_numbers(name):
    workspace = workspace_of(dataset_rows(name))
    masks = [type_mask(types.split(",")) for types in TYPE_SETS]
    peeled = (peel(workspace.edges, supports_by_edge(workspace, mask), mask) for mask in masks)
    assert [numbers.max(initial=0) for _, numbers in peeled] == MAX_ATOMS[name]


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize("name", EARLIER_BEST)
def test_best_reaches_the_best_known_dichotomy(name, seed):
    findings = cohesive.find(workspace_of(dataset_rows(name), seed=seed), "best").findings
    assert findings[0].objective >= EARLIER_BEST[name]
    members = np.concatenate([finding.nodes for finding in findings])
    assert len(findings) == 5
    assert len(set(members)) == len(members)


def test_min_agreement_trades_dichotomy_for_agreement(tmp_path):
    free = riftline.run(dataset("wikielections"), tmp_path / "free", find="cohesive")
    bound = riftline.run(
        tmp_path / "free/graph.zarr", tmp_path / "bound", find="cohesive", min_agreement=0.99
    )
    assert free.groups[0]["agreement_ratio"] < 0.99
    assert min(group["agreement_ratio"] for group in bound.groups) >= 0.99
    assert ELECTRON["wikielections"][3] < bound.groups[0].objective < free.groups[0].objective


@given(edge_lists(6))
def test_best_is_optimal_on_tiny_graphs(edges):
    workspace = workspace_of(edges)
    matrix, optimum = matrix_of(workspace.graph), 0
    for spins in map(np.array, product([-1, 0, 1], repeat=len(matrix))):
        left, right, inside = sum(spins > 0), sum(spins < 0), abs(spins)
        if 0 < right <= left:
            nodes = left + right
            density = inside @ abs(matrix) @ inside / (nodes * (nodes - 1))
            optimum = max(optimum, spins @ matrix @ spins / nodes * density * right / left)
    findings = cohesive.find(workspace, "best").findings
    if matrix.min() < 0:
        assert findings[0].objective == pytest.approx(optimum)
    else:
        assert not findings


@given(edge_lists(), st.sampled_from([-0.2, 0, 0.1]))
def test_electron_is_the_same_without_the_whole_symmetric_graph(edges, friction):
    found = []
    for few in 0, 2:
        workspace = workspace_of(edges, friction=friction)
        with mock.patch("riftline.kernels.graph.csr._FEW", few):
            answer = cohesive.find(workspace, "electron")
        kept = naive.friction_filter(matrix_of(workspace.graph), friction)
        assert answer.details["filtered_nodes"] == len(kept)
        found.append([(f.nodes.tolist(), f.sides.tolist(), f.objective) for f in answer.findings])
    assert found[0] == found[1]


def test_atom_tables_describe_the_hierarchy(tmp_path):
    table = planted_table(nodes=40, camp_size=7)
    result = riftline.run(table, tmp_path, find="cohesive:atom", triangles="ppp,pnn")
    matrix = np.zeros((40, 40), int)
    matrix[table["src"], table["dst"]] = matrix[table["dst"], table["src"]] = table["sign"]
    levels = naive.atoms(matrix, [True, False, True, False])
    rows = result.table("atom_numbers").to_pylist()
    found = {tuple(sorted((row["src"], row["dst"]))): row["atom_number"] for row in rows}
    assert found == {edge: k for k, atoms in levels.items() for atom in atoms for edge in atom}
    atoms = result.table("atoms").to_pylist()
    roots = sorted(atom["edges"] for atom in atoms if atom["parent"] is None)
    assert roots == sorted(map(len, levels[1]))
    for group in result.groups:
        atom = atoms[group["atom"]]
        assert (atom["nodes"], atom["atom_number"]) == (group["nodes"], group["atom_number"])
    assert result.groups[0]["atom_number"] == max(found.values())


@given(st.lists(st.integers(-4, 4), max_size=60), st.sampled_from([1, -1]), st.integers(1, 6))
def test_the_strongest_values_are_those_that_sorting_gives(values, sign, count):
    values, allowed = np.array(values, np.int32), np.arange(len(values)) % 5 > 0
    ranked = sorted((sign * values[at], at) for at in np.flatnonzero(allowed & (sign * values > 1)))
    with mock.patch.object(search, "_FIRST_BLOCK", 2):
        found = search._strongest(values, sign, count, 2, allowed)
    assert sorted(found) == sorted(at for _, at in ranked[-count:])
