import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from riftline.analyses.polarity import bounds as polarity_bounds
from riftline.analyses.polarity import find as polarity
from riftline.analyses.polarity.bounds import Bound, exceeds_eigenvalues
from riftline.analyses.polarity.relaxation import UNIT, Multipliers, Relaxation, node_loads
from riftline.analyses.polarity.search import core_above
from riftline.kernels.graph.csr import node_count, orient, row_of_each_entry
from riftline.kernels.polarity.cycles import CycleRows
from riftline.kernels.polarity.greedy import polarity_of
from riftline.synthetic.graphs import planted_camps
from tests.support.graphs import edge_lists, graphs, matrix_of, workspace_of
from tests.support.polarities import (
    all_groups,
    brute_force,
    net_edges_of,
    random_sides,
    seeds,
    spins_of,
)


@given(graphs(8), seeds)
def test_every_round_bounds_groups_of_every_size(graph, rng):
    groups = all_groups(node_count(graph))
    net_edges, sizes = net_edges_of(graph, groups), np.abs(groups).sum(axis=1)
    relaxation = Relaxation(graph, random_sides(graph, rng))
    for _ in range(12):
        assert (net_edges <= relaxation.tighten()[sizes - 1]).all()


@given(graphs(7), seeds)
def test_any_multipliers_give_valid_loads(graph, rng):
    edges, nodes = orient(graph), node_count(graph)
    ends = np.c_[row_of_each_entry(edges), edges.targets]
    junk = rng.choice([np.nan, np.inf, -np.inf, -1, 0, 0.1, 1 / 3, 1e300], ends.shape)
    no_cycles = CycleRows(np.empty(0, np.int32), np.empty((0, 2), np.uint32))
    loads = node_loads(nodes, ends, no_cycles, Multipliers(junk, np.empty(0)))
    groups = all_groups(nodes)
    assert (UNIT * net_edges_of(graph, groups) <= np.abs(groups) @ loads).all()


@given(graphs(30))
def test_only_a_true_ceiling_on_the_eigenvalues_is_accepted(graph):
    largest = np.linalg.eigvalsh(matrix_of(graph))[-1]
    assert exceeds_eigenvalues(graph, largest * (1 + 1e-9))
    assert not exceeds_eigenvalues(graph, largest * (1 - 1e-14))


@settings(max_examples=100)
@given(edge_lists(9), st.integers(0, 40), st.integers(0, 9))
def test_the_bound_holds_beside_a_poor_group_and_on_any_budget(edges, most_edges, most_nodes):
    workspace = workspace_of(edges)
    graph = workspace.graph
    one_edge = np.zeros(node_count(graph), np.int8)
    one_edge[[0, graph.neighbors[0]]] = 1, graph.signs[0]
    known = polarity_of(graph, one_edge)
    bound = Bound(workspace, core_above(graph, known), one_edge, known)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(polarity_bounds, "QUICK_EDGES", most_edges)
        patch.setattr(polarity_bounds, "QUICK_MATRIX_NODES", most_nodes)
        bound.tighten_quickly()
    assert bound.value >= brute_force(graph)


@settings(max_examples=100)
@given(edge_lists(9), st.sampled_from([0, 1e-9, 0.05]))
def test_best_matches_brute_force_at_every_rank_within_its_bound(edges, seconds):
    workspace = workspace_of(edges, top=3, certify=seconds, effort=0.2)
    taken = []
    for finding in polarity.find(workspace, "best").findings:
        assert finding.objective == brute_force(workspace.graph, taken) <= finding.upper_bound
        taken += finding.nodes.tolist()


def test_a_later_group_that_is_better_takes_the_first_rank_and_its_bound(monkeypatch):
    clique = [(u, v, 1) for u in range(5) for v in range(u)]
    workspace = workspace_of([*clique, (5, 6, -1)], top=2)

    def lowest_star(remainder):
        spins, graph = np.zeros(node_count(remainder.graph), np.int8), remainder.graph
        row = slice(0, graph.offsets[1])
        spins[0], spins[graph.neighbors[row]] = 1, graph.signs[row]
        return spins

    monkeypatch.setattr(polarity, "best_spins", lowest_star)
    findings = polarity.find(workspace, "best").findings
    assert [(found.objective, found.upper_bound) for found in findings] == [(4, 4), (1, 1)]


def test_the_eigenvalue_bounds_a_graph_of_much_noise():
    workspace = workspace_of(np.column_stack(planted_camps(noise=0.3).edges), effort=0.05)
    (finding,) = polarity.find(workspace, "best").findings
    assert finding.objective < finding.upper_bound < 1.05 * finding.objective


def test_certify_changes_only_the_bound_and_stops_when_it_can_do_no_more(monkeypatch):
    """Where a few hubs share all their leaves, the relaxation is not tight."""
    monkeypatch.setattr(polarity_bounds, "QUICK_ROUNDS", 0)
    monkeypatch.setattr(polarity_bounds, "QUICK_MATRIX_NODES", 0)
    rng = np.random.default_rng(0)
    rows = [(u, v, rng.choice([1, 1, 1, -1])) for u in range(6) for v in range(6, 80)]
    workspaces = workspace_of(rows), workspace_of(rows, certify=3600)
    (quick,), (certified,) = (polarity.find(each, "best").findings for each in workspaces)
    graph = workspaces[0].graph
    assert np.array_equal(spins_of(quick, graph), spins_of(certified, graph))
    assert quick.objective < certified.upper_bound < quick.upper_bound
