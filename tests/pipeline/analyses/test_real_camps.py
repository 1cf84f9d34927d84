"""`camps:best`, `camps:lspcd` and --min-evenness. benchmarks/camps_table.py has the figures."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import riftline
from benchmarks.camps_table import PUBLISHED, share_right
from riftline.analyses.camps import find as camps
from riftline.analyses.camps.lspcd import evenness
from riftline.synthetic.graphs import planted_camps
from tests.support.graphs import dataset, dataset_rows, edge_lists, matrix_of, workspace_of


def friends(nodes):
    return [(u, v, 1) for u, v in combinations(nodes, 2)]


def rivals(first, second):
    return [*friends(first), *friends(second), *((u, v, -1) for u, v in product(first, second))]


def best_camps(rows, count, **options):
    workspace = workspace_of(rows, camps=count, **options)
    (found,) = camps.find(workspace, "best").findings
    ids = workspace.ids.to_numpy()[found.nodes]
    return {frozenset(ids[found.sides == side].tolist()) for side in set(found.sides)}


@given(edge_lists(12), st.integers(2, 4))
def test_every_camp_holds_together_and_has_enemies(rows, count):
    workspace = workspace_of(rows, camps=count)
    for found in camps.find(workspace, "best").findings:
        signs = matrix_of(workspace.graph)[np.ix_(found.nodes, found.nodes)]
        same = found.sides[:, None] == found.sides
        assert (signs * same).sum(axis=1).min() > 0
        assert np.bincount(found.sides, (signs * ~same).sum(axis=1)).max() < 0


def test_a_crowd_and_the_accounts_that_it_dislikes_are_no_camps():
    crowd = [*friends(range(30)), *((u, v, -1) for u in range(30) for v in range(30, 34))]
    answer = camps.find(workspace_of(crowd, camps=3), "best")
    assert not answer.findings
    assert "hold together" in answer.note
    sides = range(40, 45), range(45, 49)
    assert best_camps([*crowd, *rivals(*sides), (0, 40, 1)], 2) == set(map(frozenset, sides))


def test_unrelated_pairs_of_rivals_stay_apart_whatever_their_sizes():
    sides = range(40), range(40, 70), range(70, 76), range(76, 81)
    rows = [*rivals(*sides[:2]), *rivals(*sides[2:]), (0, 70, 1), (41, 77, 1)]
    assert best_camps(rows, 4) == set(map(frozenset, sides))


def test_friendly_circles_with_the_same_enemies_are_not_passed_off_as_two_camps():
    left, right, enemies = range(10), range(10, 20), range(20, 30)
    rows = [*rivals(left, enemies), *rivals(right, enemies), *((u, u + 10, 1) for u in left)]
    assert best_camps(rows, 3) == {frozenset(range(20)), frozenset(enemies)}


@pytest.mark.parametrize(("peaceful", "size"), [(3, 8), (30, 5)])
def test_friends_without_enemies_join_unless_they_outnumber_the_camp(peaceful, size):
    rows = [*rivals(range(5), range(5, 9)), *((0, 10 + u, 1) for u in range(peaceful))]
    assert max(map(len, best_camps(rows, 2))) == size


def test_bystanders_with_many_random_ties_stay_out():
    graph = planted_camps(1000, 3, 100, 0.45, seed=1)
    found = best_camps(np.column_stack(graph.edges), 3, effort=0.2)
    members = np.array([node for camp in found for node in camp])
    assert (graph.camp[members] >= 0).sum() >= 0.97 * max(len(members), 300)


def test_most_of_ten_parties_are_placed(tmp_path):
    graph, truth = (dataset(f"labelled/wiki-parties.{end}") for end in ("parquet", "truth.csv"))
    result = riftline.run(graph, tmp_path, find="camps", camps=10, effort=0.1)
    assert share_right(result.group("camps"), truth) >= 0.85


@pytest.mark.parametrize("count", [4, 6])
def test_even_camps_beat_the_published_lspcd_in_both_measures(count):
    polarity, least = PUBLISHED["Bitcoin"][1][count]
    workspace = workspace_of(dataset_rows("bitcoin"), camps=count, min_evenness=least, effort=0.3)
    (found,) = camps.find(workspace, "polarity").findings
    assert found.objective >= polarity
    assert found.details["evenness"] >= least


def test_a_note_says_when_the_camps_cannot_be_even_enough():
    workspace = workspace_of(rivals(range(2), range(2, 4)), camps=3, min_evenness=1)
    assert "--min-evenness" in camps.find(workspace, "polarity").note


def test_a_higher_beta_gives_smaller_camps_and_at_last_none():
    rows = np.column_stack(planted_camps(300, 2, 30, 0.2).edges)
    low, high, too_high = (
        camps.find(workspace_of(rows, camps=2, beta=b), "lspcd") for b in (0.001, 0.4, 50)
    )
    assert len(high.findings[0].nodes) == 60 < len(low.findings[0].nodes)
    assert "lower --beta" in too_high.note


@pytest.mark.parametrize(
    ("camp", "count", "expected"),
    [([0, 1, 2, -1], 3, 1), ([1, 1, -1], 3, 0), ([0, 1], 4, 0.5), ([0, 0, 0, 1], 2, 0.5963)],
)
def test_evenness(camp, count, expected):
    assert evenness(np.array(camp, np.int8), count) == pytest.approx(expected, abs=1e-4)
