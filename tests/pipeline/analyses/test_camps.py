from itertools import combinations, product

import dask
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import eigh, subspace_angles
from scipy.optimize import linear_sum_assignment

from riftline.analyses.camps import clustering as camps_clustering
from riftline.analyses.camps import find as camps
from riftline.errors import InputError
from riftline.kernels.camps.polarity import NEUTRAL, k_way_polarity
from riftline.synthetic.graphs import planted_camps
from tests.support.graphs import dataset_rows, edge_lists, matrix_of, workspace_of


def top(workspace, method="polarity"):
    return camps.find(workspace, method).findings[0]


def groups(workspace, finding):
    ids = workspace.ids.to_numpy()[finding.nodes]
    return [set(ids[finding.sides == side].tolist()) for side in np.unique(finding.sides)]


def planted(count, nodes=2000, noise=0.3, **options):
    graph = planted_camps(nodes, count, 100, noise, seed=count)
    truth = [set(np.flatnonzero(graph.camp == camp).tolist()) for camp in range(count)]
    return workspace_of(np.column_stack(graph.edges), camps=count, **options), truth


def f1(found, truth):
    """The mean over the true camps, each matched with a different found one."""
    scores = np.array([[2 * len(f & t) / (len(f) + len(t)) for f in found] for t in truth])
    return scores[linear_sum_assignment(scores, maximize=True)].sum() / len(truth)


def assert_polarity_beats_its_starts(workspace):
    starts = [top(workspace, method).objective for method in ("scg", "sponge", "bnc")]
    assert top(workspace).objective >= max(starts)


@pytest.mark.slow
@pytest.mark.parametrize("count", [3, 4, 5, 6])
def test_planted_camps_are_recovered(count):
    workspace, truth = planted(count, effort=0.1)
    for method in "best", "polarity", "lspcd":
        assert f1(groups(workspace, top(workspace, method)), truth) >= 0.95
    assert_polarity_beats_its_starts(workspace)


@pytest.mark.parametrize("method", ["sponge", "bnc"])
def test_the_three_alliances_of_the_highland_tribes(method):
    workspace = workspace_of(dataset_rows("tribes"), camps=3)
    assert sorted(groups(workspace, top(workspace, method)), key=len) == [
        {0, 1, 14, 15},
        {4, 8, 9, 12, 13},
        {2, 3, 5, 6, 7, 10, 11},
    ]


@pytest.mark.parametrize("method", ["sponge", "bnc"])
def test_the_embedding_solves_the_papers_eigenproblem(method, monkeypatch):
    seen, k_means = [], camps_clustering._k_means
    monkeypatch.setattr(camps_clustering, "_k_means", lambda *a: seen.append(a[1]) or k_means(*a))
    workspace, truth = planted(6, nodes=600)
    answer = camps.find(workspace, method)
    assert answer.details == {"converged": True}
    assert f1(groups(workspace, answer.findings[0]), truth) == 1

    signs = matrix_of(workspace.graph)
    friends, foes = np.diag((signs > 0).sum(axis=1)), np.diag((signs < 0).sum(axis=1))
    pencil = {
        "sponge": (friends - (signs > 0) + foes, foes - (signs < 0) + friends),
        "bnc": (friends - signs, friends + foes),
    }
    assert subspace_angles(seen[0], eigh(*pencil[method])[1][:, :5]).max() < 0.01


# SCG-MA in Table 1 of Aronsson and Haghir Chehreghani, "An Efficient Local Search Approach for
# Polarized Community Discovery in Signed Networks".
@pytest.mark.parametrize(
    ("name", "count", "published"),
    [("bitcoin", 2, 28.8), ("bitcoin", 4, 25.1), ("bitcoin", 6, 14.6), ("wikielections", 4, 52.9)],
)
def test_scg_reproduces_published_polarities_and_the_search_beats_them(name, count, published):
    workspace = workspace_of(dataset_rows(name), camps=count, effort=0.3)
    assert top(workspace, "scg").objective == pytest.approx(published, abs=0.05)
    assert len(groups(workspace, top(workspace))) == count
    assert_polarity_beats_its_starts(workspace)


def test_two_camps_reach_the_best_known_polarity():
    found = top(workspace_of(dataset_rows("bitcoin"), camps=2))
    assert found.objective == pytest.approx(30.5654, abs=1e-4)


@pytest.mark.slow
@settings(max_examples=25)
@given(edge_lists(6), st.integers(2, 4))
def test_small_graphs_against_brute_force(rows, count):
    count = min(count, len(np.unique([row[:2] for row in rows])))
    workspace = workspace_of(rows, camps=count)
    assert_polarity_beats_its_starts(workspace)
    found = top(workspace)
    every = np.array(list(product(range(NEUTRAL, count), repeat=len(workspace.ids))), np.int8)
    as_many = every[sum((every == c).any(axis=1) for c in range(count)) > found.sides.max()]
    assert found.objective == max(k_way_polarity(workspace.graph, c, count) for c in as_many)


@pytest.mark.parametrize("sign", [1, -1])
def test_many_components_of_one_sign(sign):
    rows = [(3 * t + u, 3 * t + v, sign) for t in range(200) for u, v in combinations(range(3), 2)]
    workspace = workspace_of(rows, camps=3, effort=0.1)
    assert_polarity_beats_its_starts(workspace)
    assert not camps.find(workspace, "best").findings
    answer = camps.find(workspace, "polarity")
    assert answer.findings[0].objective == (2 if sign > 0 else 1)
    assert sign < 0 or "no negative edge" in answer.note


def test_a_note_says_when_there_are_fewer_camps_than_asked():
    rows = np.column_stack(planted_camps(300, 3, 60, 0.1).edges)
    assert "Only 3 of the 5 camps" in camps.find(workspace_of(rows, camps=5), "best").note


def test_an_eigensolver_out_of_work_says_so():
    answer = camps.find(workspace_of(dataset_rows("bitcoin"), camps=3, effort=0.01), "bnc")
    assert answer.details == {"converged": False}
    assert "raise --effort" in answer.note


def test_neither_threads_nor_the_default_scheduler_matter():
    def elsewhere(*_, **__):
        raise AssertionError("k-means left this process")

    for method in ("sponge", "best", "polarity", "lspcd"):
        alone = top(planted(3, nodes=600, effort=0.1, threads=1)[0], method)
        with dask.config.set(scheduler=elsewhere):
            together = top(planted(3, nodes=600, effort=0.1, threads=3)[0], method)
        assert np.array_equal(alone.nodes, together.nodes)
        assert np.array_equal(alone.sides, together.sides)


def test_more_camps_than_nodes_are_refused():
    with pytest.raises(InputError, match="--camps 3: the graph has only 2 nodes"):
        camps.check(workspace_of([(0, 1, -1)], camps=3))
