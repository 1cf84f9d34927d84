"""Searches that start from the previous night's groups."""

import dataclasses

import numpy as np
import pytest

from riftline.analyses.dispatch import find_answer
from riftline.analyses.earlier import EarlierGroup
from riftline.synthetic.graphs import planted_camps
from tests.support.graphs import workspace_of

CASES = [
    ("cohesive", ["electron"], {"top": 3}),
    ("polarity", ["greedy", "eigensign", "rh"], {"top": 2}),
    ("balanced", ["rh", "grest"], {}),
    ("balanced", ["rh", "grest"], {"tolerance": [0.1], "maximize": "nodes"}),
]
each_search = pytest.mark.parametrize(("analysis", "papers", "options"), CASES)


def noisy_rows(seed=0):
    return np.column_stack(planted_camps(200, 2, 15, 0.2, seed, background=0.06).edges)


def search(analysis, workspace, earlier=()):
    workspace.earlier = {
        f"{analysis}:best": [EarlierGroup(each.details, each.nodes, each.sides) for each in earlier]
    }
    return find_answer(workspace, analysis, "best").findings


def overlap(one, other):
    return len(np.intersect1d(one.nodes, other.nodes)) / len(np.union1d(one.nodes, other.nodes))


@each_search
def test_another_seed_leaves_the_groups_as_they_were(analysis, papers, options):
    earlier = search(analysis, workspace_of(noisy_rows(), **options))
    later = search(analysis, workspace_of(noisy_rows(), seed=1, effort=0.05, **options), earlier)
    assert len(later) == len(earlier)
    assert min(map(overlap, earlier, later)) == 1


@each_search
def test_poor_earlier_groups_give_way_and_leave_the_papers_methods_alone(analysis, papers, options):
    stale = search(analysis, workspace_of(noisy_rows(1), **options))
    tonight, fresh = workspace_of(noisy_rows(), **options), workspace_of(noisy_rows(), **options)
    stale = [
        dataclasses.replace(each, nodes=each.nodes[::2], sides=each.sides[::2]) for each in stale
    ]
    groups = search(analysis, tonight, stale)
    assert groups[0].objective >= search(analysis, fresh)[0].objective / 1.02
    members = np.concatenate([each.nodes for each in groups])
    assert len(set(members)) == len(members)
    for method in papers:
        theirs, alone = (find_answer(each, analysis, method).findings for each in (tonight, fresh))
        assert [each.objective for each in theirs] == [each.objective for each in alone]
        assert all(groups[0].objective >= each.objective for each in theirs)


@each_search
def test_a_member_whose_ties_all_turn_does_not_stay_on_its_side(analysis, papers, options):
    rows = noisy_rows()
    workspace = workspace_of(rows, **options)
    earlier = search(analysis, workspace)
    turncoat = earlier[0].nodes[-1]
    rows[(rows[:, :2] == workspace.ids[turncoat].as_py()).any(axis=1), 2] *= -1
    top = search(analysis, workspace_of(rows, **options), earlier)[0]
    stayers, now, before = np.intersect1d(top.nodes, earlier[0].nodes, return_indices=True)
    same = top.sides[now] == earlier[0].sides[before]
    assert not (same[stayers == turncoat] == (same.mean() > 0.5)).any()


@pytest.mark.parametrize("method", ["best", "polarity"])
def test_camps_stay_with_another_seed_and_give_way_to_better_ones(method):
    def camps(seed, earlier=(), effort=0.1):
        workspace = workspace_of(noisy_rows(), find="camps", camps=2, seed=seed, effort=effort)
        workspace.earlier = {f"camps:{method}": list(earlier)}
        return find_answer(workspace, "camps", method).findings[0]

    first = camps(0)
    # With the sides' numbers swapped, only the earlier camps themselves could come out so.
    for sides in first.sides, 1 - first.sides:
        later = camps(1, [EarlierGroup({}, first.nodes, sides)])
        _, now, before = np.intersect1d(later.nodes, first.nodes, return_indices=True)
        assert overlap(first, later) >= 0.9
        assert (later.sides[now] == sides[before]).all()
    poor = EarlierGroup({}, np.arange(4, dtype=np.int32), np.array([0, 0, 1, 1], np.int8))
    assert camps(0, [poor]).objective >= first.objective / 1.02
