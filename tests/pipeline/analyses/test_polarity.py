import functools
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings

from riftline.analyses.polarity import POLARITY, search
from riftline.analyses.polarity import find as polarity
from riftline.analyses.polarity.methods import greedy
from riftline.analyses.spectrum import top_eigenvector
from riftline.analyses.workspace import Workspace
from riftline.options import METHODS, Options
from riftline.synthetic.graphs import planted_camps
from tests.support.graphs import dataset_rows, edge_lists, matrix_of, workspace_of
from tests.support.polarities import naive_polarity, spins_of

# EIGENSIGN (Bonchi et al.), Greedy-2PC (Gullo et al.), and the optimum.
FIGURES = {
    "tribes": (6.18, 6.18, 6.1818),
    "cloister": (7.45, 7.45, 7.4545),
    "congress": (6.58, 6.70, 6.7451),
    "bitcoin": (29.52, 30.57, 30.5654),
    "wikielections": (71.73, 72.79, 72.7928),
    "referendum": (174.08, 174.66, 174.6559),
    "slashdot": (79.69, 82.80, 82.8020),
    "epinions": (128.72, 171.17, 171.1704),
}


@functools.cache
def _loaded(name):
    return workspace_of(dataset_rows(name))


def public(name, **options):
    return Workspace(_loaded(name).edges, _loaded(name).ids, Options.parse(options), 2)


def top_of(workspace, method):
    return polarity.find(workspace, method).findings[0]


@pytest.mark.parametrize("name", FIGURES)
def test_the_papers_figures(name):
    workspace, (eigensign, greedy, _) = public(name), FIGURES[name]
    assert round(top_of(workspace, "greedy").objective, 2) == greedy
    # The paper tries thresholds in steps of 0.001, and we try all.
    assert eigensign <= round(top_of(workspace, "eigensign").objective, 2) < 1.002 * eigensign


@pytest.mark.parametrize("name", FIGURES)
def test_best_is_proven_optimal(name):
    finding = top_of(public(name, certify=600), "best")
    assert round(finding.objective, 4) == FIGURES[name][2]
    assert finding.upper_bound == finding.objective


@pytest.mark.parametrize("name", FIGURES)
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_best_finds_the_optimum_on_other_seeds(name, seed):
    workspace = public(name, seed=seed)
    found = polarity.polarity_of(workspace.graph, polarity.best_spins(workspace))
    assert round(found, 4) == FIGURES[name][2]


@pytest.mark.parametrize("method", METHODS["polarity"])
@settings(max_examples=15)
@given(edge_lists(14))
def test_groups_are_disjoint_ranked_and_scored_right(method, edges):
    workspace = workspace_of(edges, top=3, trials=5, effort=0.05)
    answer = polarity.find(workspace, method)
    scores = [finding.objective for finding in answer.findings]
    groups = [spins_of(finding, workspace.graph) for finding in answer.findings]
    assert scores == [naive_polarity(workspace.graph, spins) for spins in groups]
    assert scores == sorted(scores, reverse=True)
    assert not any((first * second).any() for first, second in combinations(groups, 2))
    assert (answer.note is None) == (len(groups) == 3)


@pytest.mark.parametrize("method", METHODS["polarity"])
def test_threads_do_not_change_the_answer(method):
    rows = np.column_stack(planted_camps(nodes=120, camp_size=12, noise=0.3).edges)
    one, three = (top_of(workspace_of(rows, count, effort=0.1), method) for count in (1, 3))
    assert (one.objective, one.upper_bound) == (three.objective, three.upper_bound)
    assert np.array_equal(one.nodes, three.nodes)


@given(edge_lists(14))
def test_eigensign_takes_the_best_threshold_and_reports_it(edges):
    workspace = workspace_of(edges)
    finding, eigenpair = top_of(workspace, "eigensign"), workspace.shared(top_eigenvector)
    sizes = np.abs(eigenpair.vector)
    scores = [naive_polarity(workspace.graph, eigenpair.spins * (sizes >= at)) for at in sizes]
    assert finding.objective == max(scores)
    again = top_of(workspace_of(edges, threshold=finding.details["threshold"]), "eigensign")
    assert np.array_equal(again.nodes, finding.nodes)


def test_too_high_a_threshold_says_so():
    answer = polarity.find(workspace_of([(0, 1, -1)], threshold=0.9), "eigensign")
    assert not answer.findings
    assert "largest entry is 0.707" in answer.note


def test_random_eigensign_takes_all_of_an_even_eigenvector():
    """That is what the L1 factor is for."""
    clique = [(u, v, 1) for u, v in combinations(range(30), 2)]
    assert top_of(workspace_of(clique, trials=1), "random-eigensign").objective == 29


@given(edge_lists(14))
def test_bansal_takes_the_best_star(edges):
    workspace = workspace_of(edges)
    matrix = matrix_of(workspace.graph)
    stars = matrix + np.eye(len(matrix), dtype=int)
    best = max(naive_polarity(workspace.graph, star) for star in stars)
    scores = [finding.objective for finding in polarity.find(workspace, "bansal").findings]
    assert scores == ([best] if best > 0 else [])


@given(edge_lists(14))
def test_local_search_stops_only_when_no_move_gains_enough(edges):
    workspace = workspace_of(edges, trials=20)
    finding, sides = top_of(workspace, "local-search"), workspace.shared(top_eigenvector).spins
    for node in range(len(sides)):
        moved = spins_of(finding, workspace.graph)
        moved[node] = 0 if moved[node] else sides[node]
        assert naive_polarity(workspace.graph, moved) - finding.objective < 0.2


def two_camps(first, size):
    """A balanced clique, whose polarity is size - 1."""
    pairs = combinations(range(first, first + size), 2)
    return [(u, v, -1 if (u + v) % 2 else 1) for u, v in pairs]


def test_greedy_degree_takes_foes_for_weakness():
    friends = [(u, v, 1) for u, v in combinations(range(20, 26), 2)]
    workspace = workspace_of(two_camps(0, 12) + friends)
    assert top_of(workspace, "greedy").objective == 11
    assert top_of(workspace, "greedy-degree").objective < 11


@pytest.mark.parametrize("decoys", [1, 40])
@pytest.mark.parametrize("joined", [False, True])
def test_best_looks_beyond_the_top_eigenvector(decoys, joined):
    """Each decoy has eigenvalue 30 and polarity under 12, and stays in the core."""
    rows = two_camps(0, 13)
    for first in range(1000, 1000 * (decoys + 1), 1000):
        rows += [(first + hub, first + leaf, 1) for hub in range(6) for leaf in range(6, 156)]
        rows += [(first + 6, first // 1000 % 13, 1)] * joined
    workspace = workspace_of(rows)
    finding = top_of(workspace, "best")
    assert top_of(workspace, "eigensign").objective < 12
    assert finding.objective == finding.upper_bound == 12
    assert sorted(workspace.ids.take(finding.nodes).to_pylist()) == list(range(13))


def test_equal_components_are_separate_groups():
    answer = polarity.find(workspace_of(two_camps(0, 6) + two_camps(6, 6), top=3), "best")
    assert [(len(found.nodes), found.objective) for found in answer.findings] == [(6, 5), (6, 5)]
    assert "no further group" in answer.note


def f1_score(spins, truth):
    right = max(np.count_nonzero(spins * truth == sign) for sign in (1, -1))
    return 2 * right / (np.count_nonzero(spins) + np.count_nonzero(truth))


@pytest.mark.parametrize(
    ("noise", "least"),
    [
        (0.1, {"best": 0.99, "greedy": 0.99, "trimmed": 0.99}),
        (0.4, {"best": 0.99, "greedy": 0.99, "trimmed": 0.99}),
        (0.5, {"trimmed": 0.98}),
    ],
)
def test_planted_camps_are_recovered(noise, least):
    scores = {method: [] for method in least}
    for seed in range(10):
        edges, camp = planted_camps(nodes=1000, camp_size=100, noise=noise, seed=seed)
        workspace = workspace_of(np.column_stack(edges), effort=0.1)
        truth = np.array([1, -1, 0])[camp[workspace.ids.to_numpy()]]
        for method, found in scores.items():
            found.append(f1_score(workspace.shared(POLARITY.function_of(method)), truth))
    for method, found in scores.items():
        assert np.mean(found) >= least[method], method


@pytest.mark.parametrize(("hub_edges", "peels_all"), [(3000, False), (1, True)])
def test_a_large_graph_is_peeled_whole_only_if_its_hubs_are_weak(hub_edges, peels_all, monkeypatch):
    peeled = []
    monkeypatch.setattr(search, "MOST_EDGES_TO_PEEL", 0)
    monkeypatch.setattr(search, "HUB_EDGES", hub_edges)
    monkeypatch.setattr(search, "greedy", lambda each: peeled.append(each) or greedy(each))
    [found] = polarity.find(workspace_of(dataset_rows("bitcoin")), "best").findings
    assert found.objective == pytest.approx(FIGURES["bitcoin"][2], abs=1e-4)
    assert found.objective <= found.upper_bound
    assert bool(peeled) == peels_all
