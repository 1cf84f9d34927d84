from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from benchmarks.truth import corpus, laws, trials, unsigned
from benchmarks.truth.trials import Rows, read
from benchmarks.truth.unsigned import planted
from riftline.analyses.conflicts import consensus
from riftline.analyses.conflicts.cited import scores_of_halves
from riftline.analyses.conflicts.find import find
from riftline.kernels.graph.csr import symmetrize
from riftline.stats.rewiring import rewire
from tests.support.graphs import dataset, edge_lists, matrix_of, workspace_of


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def joined(*parts):
    return Rows(*(np.concatenate([part[end] for part in parts]) for end in (0, 1)))


@pytest.mark.parametrize("sizes", [[300, 300], [900, 100], [400, 250, 150]])
def test_planted_sides_are_found_whatever_their_number_and_sizes(rng, sizes):
    rows, camps = planted(rng, sizes)
    placed = read(rows).main
    assert np.allclose(np.bincount(placed.sides), sizes, rtol=0.15)
    assert trials.share_right(placed, dict(enumerate(camps))) > 0.95
    assert placed.position[placed.sides == 0].mean() < -0.7
    assert placed.position[placed.sides == 1].mean() > 0.5


@pytest.mark.parametrize("kind", unsigned.HARMLESS)
def test_harmless_graphs_are_not_polarized(rng, kind):
    run = read(unsigned.HARMLESS[kind](rng))
    assert run.evidence == "none"
    assert run.index < 0.2


def test_the_index_falls_as_the_sides_mix(rng):
    indices = [read(planted(rng, [400, 400], 20, mixing)[0]).index for mixing in (0, 0.3, 1)]
    assert np.allclose(indices, [1, 0.7, 0], atol=0.08)


@pytest.mark.slow
def test_hubs_that_keep_apart_do_not_set_the_index_of_a_large_graph(monkeypatch):
    rows, _ = corpus.load(dataset("bitcoin").parent / "corpus", "conover")
    searched_whole = read(rows).index
    monkeypatch.setattr(consensus, "_LARGE", 30_000)
    monkeypatch.setattr(consensus, "_HUB_TIES", 10_000)
    assert read(rows).index == pytest.approx(searched_whole, abs=0.05)


def test_confidence_is_calibrated(rng):
    bands = trials.planted_calibration([planted(rng, [3000, 1500], 8, 0.3)])
    assert len(bands) == 5
    for accounts, stated, right in bands:
        assert abs(stated - right) < 0.01 + 3 * np.sqrt(stated * (1 - stated) / accounts)


def test_accounts_without_a_path_to_a_side_are_left_out(rng):
    sides, _ = planted(rng, [300, 300])
    clique = np.array(list(combinations(range(1000, 1012), 2))).T
    placed = read(joined(sides, clique, ([2000, 3000], [2001, 0]))).main
    assert set(placed.ids[placed.ids >= 600]) == {3000}


def test_weights_alone_can_show_the_sides(rng):
    rows, _ = planted(rng, [400], 30)
    assert not read(rows).conflicts
    weights = np.where(rows.first % 2 == rows.second % 2, 10.0, 1.0)
    placed = read(rows._replace(weights=weights)).main
    assert trials.share_right(placed, {u: u % 2 for u in range(400)}) > 0.95


def test_a_few_hostile_ties_leave_the_reading_unsigned(rng):
    rows, _ = planted(rng, [300, 300])
    signs = np.where(rng.random(len(rows.first)) < 0.005, -1, 1)
    answer = find(trials.workspace_of(rows._replace(signs=signs)), "best")
    assert (answer.details["reading"], len(answer.findings)) == ("unsigned", 1)
    assert answer.details["scores"]["modularity"]["normalized"] > 0.15


def test_cited_scores_match_their_definitions(rng):
    workspace = trials.workspace_of(planted(rng, [40, 30], 10)[0])
    half = (workspace.ids.to_numpy() >= 40).astype(np.int8)
    matrix = matrix_of(workspace.graph)
    halves = [np.flatnonzero(half == each) for each in (0, 1)]
    steps = matrix / matrix.sum(axis=1, keepdims=True)
    hubs = [nodes[-1] for nodes in halves]
    steps[hubs] = np.eye(len(half))[hubs]
    ends = [np.linalg.matrix_power(steps, 4096)[nodes][:, hubs].mean(axis=0) for nodes in halves]
    network = nx.from_numpy_array(matrix)
    within = sum(nx.density(network.subgraph(nodes)) for nodes in halves)
    across = 2 * matrix[np.ix_(*halves)].mean()
    expected = (
        np.linalg.det(ends),
        (within - across) / (within + across),
        nx.community.modularity(network, halves),
    )
    found = scores_of_halves(workspace.graph, half)
    assert np.allclose(found, expected, atol=1e-3)


def test_rewiring_keeps_the_degrees_and_forgets_the_ties(rng):
    workspace = trials.workspace_of(planted(rng, [300, 300])[0])
    before, after = matrix_of(workspace.graph), symmetrize(rewire(workspace.edges, rng))
    assert np.abs(np.diff(after.offsets) - before.sum(axis=1)).sum() < 0.005 * before.sum()
    assert (matrix_of(after) * before).sum() < 0.15 * before.sum()


@pytest.mark.slow
@given(edge_lists(7))
def test_a_tiny_graph_gets_an_answer_and_no_sides(edges):
    answer = find(workspace_of([(u, v, 1) for u, v, _ in edges]), "best")
    facts = answer.details
    assert not answer.findings
    assert 0 <= facts["index"] <= 1
    assert np.isfinite([facts["index_error"], facts["scores"]["modularity"]["normalized"]]).all()


@pytest.mark.slow
@pytest.mark.parametrize(("share", "spammers"), [(0.02, 2), (0.1, 5), (0.4, 20)])
def test_spammers_do_not_become_a_side_of_polblogs(rng, share, spammers):
    blogs = laws.load(dataset("labelled/polblogs.parquet").parents[1], "polblogs")
    assert blogs.right(read(laws.with_noise(blogs, rng, share, spammers))) >= 0.93


@pytest.mark.slow
def test_polblogs_is_placed_steadily_and_its_rewirings_are_not_polarized(rng):
    blogs = unsigned.real(dataset("labelled/polblogs.parquet"))
    camps = trials.known(dataset("labelled/polblogs.truth.csv"))
    assert trials.share_right(read(blogs).main, camps) >= 0.94
    overlap, switched = trials.steadiness(blogs)
    assert (overlap >= 0.95, switched) == (True, 0)
    rewirings = (unsigned.rewired(blogs, rng) for _ in range(3))
    assert trials.false_alarms(rewirings)[0] == "0 of 3"


@pytest.mark.slow
def test_the_index_ranks_controversial_topics_first():
    assert dict(unsigned.topic_lines(dataset("labelled")))["topics: AUC of `index`"] >= 0.87
