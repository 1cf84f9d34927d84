from itertools import combinations

import numpy as np
import pyarrow as pa
import pytest

import riftline
from benchmarks import instances
from benchmarks.truth import nights, signed, trials
from benchmarks.truth import signed_graphs as graphs
from benchmarks.truth.trials import Rows, read
from riftline.analyses.conflicts import consensus, model, search
from riftline.analyses.conflicts.find import divide
from riftline.analyses.conflicts.folds import fold_of
from riftline.analyses.conflicts.judging import Candidate
from riftline.analyses.conflicts.membership import Extent, Membership
from riftline.analyses.conflicts.ties import Ties
from riftline.stats.hostility import HeldOut, matched_score, side_scores
from tests.support.graphs import dataset


def rng(seed=0):
    return np.random.default_rng(seed)


def communities(seed=0, count=4, size=500, ties=16):
    """Friendly, with skewed degrees; one tie in ten leaves its community."""
    draw, nodes = rng(seed), count * size
    first = draw.integers(0, nodes, nodes * ties // 2)
    group = np.where(
        draw.random(len(first)) < 0.9, first // size, draw.integers(0, count, len(first))
    )
    second = group * size + (size * draw.random(len(first)) ** 2).astype(int)
    return Rows(first, second, np.ones(len(first), int))


def with_some_hostility(rows):
    return graphs.without_camps(rows, graphs.WITHOUT_CAMPS["a tenth is shunned"], rng(1))


@pytest.mark.parametrize("kind", graphs.WITHOUT_CAMPS)
def test_habits_are_no_conflict(kind):
    rows = graphs.without_camps(communities(), graphs.WITHOUT_CAMPS[kind], rng())
    run = read(rows)
    assert run.evidence in ("none", "unclear", "separate")  # the four communities do keep apart


def test_matching_sees_through_disliked_accounts_set_opposite_their_community():
    rows = communities(count=2)
    is_shunned = rng().random(1000) < 0.1
    hostile = rng(1).random(len(rows.first)) < np.where(
        is_shunned[rows.first] | is_shunned[rows.second], 0.8, 0.03
    )
    sides = ((np.arange(1000) // 500) ^ is_shunned).astype(np.int8)
    ties = HeldOut(rows.first, rows.second, hostile, sides, is_shunned + rng(2).random(1000) / 2)
    assert side_scores(ties).min() > 10
    assert matched_score(ties) < 2


@pytest.mark.parametrize("sizes", [(2880, 120), (300, 200, 100), (60,) * 6], ids=str)
def test_sides_are_found_whatever_their_number_and_sizes(sizes):
    rows, camps = graphs.alone(rng(), sizes, 30, 0.05)
    [found] = (run := read(rows)).conflicts
    assert trials.share_right(found, camps) > 0.97
    assert run.division.conflicts[0].heat == pytest.approx(0.9, abs=0.06)
    assert ((found.position < 0) == (found.sides == 0)).all()
    assert list(np.bincount(found.sides)) == sorted(np.bincount(found.sides), reverse=True)


def test_each_of_several_conflicts_is_found_without_bystanders():
    host = with_some_hostility(communities(size=2000, ties=6))
    rows, truth = graphs.planted(host, rng(), [(300, 80), *[(40, 30)] * 6])
    run = read(rows)
    *found, communities_apart = run.conflicts
    assert [each.evidence for each in run.division.conflicts] == ["hostile"] * 7 + ["separate"]
    assert trials.share_right(communities_apart, {u: u // 2000 for u in range(8000)}) > 0.75
    assert min(trials.best_match(found, camps)[0] for camps in truth) > 0.9


def test_confidence_is_about_the_share_that_is_right():
    drawn = [graphs.alone(rng(seed), (1500, 1500), 10, 0.25) for seed in range(2)]
    bands = trials.calibration([(read(rows).main, camps) for rows, camps in drawn])
    assert len(bands) == 5
    assert all(abs(stated - right) < 0.07 for _, stated, right in bands)


def test_a_tiny_graph_is_tested_against_reshuffled_signs():
    first, second = np.array(list(combinations(range(12), 2))).T
    rows = Rows(first, second, np.where(first // 6 == second // 6, 1, -1))
    [found] = (run := read(rows)).conflicts
    assert (run.division.p_value, sorted(found.ids[found.sides == found.sides[0]] // 6)) in (
        (0.01, [0] * 6),
        (0.01, [1] * 6),
    )
    assert not read(rows._replace(signs=rng().permutation(rows.signs))).conflicts


@pytest.mark.parametrize("nodes", [2, 3, 50, 20_000])
@pytest.mark.parametrize("shape", ["chain", "star", "pairs"])
def test_thin_graphs_have_no_conflict(shape, nodes):
    second = np.arange(1, nodes)
    first = {"chain": second - 1, "star": 0 * second, "pairs": second + nodes}[shape]
    assert not read(Rows(first, second, np.where(second % 2, -1, 1))).conflicts


def test_the_answer_is_the_same_on_any_number_of_threads():
    workspace = trials.workspace_of(graphs.alone(rng(), (400, 300), 10, 0.2)[0])
    [one] = divide(workspace).conflicts
    workspace.threads = 3
    [other] = divide(workspace).conflicts
    assert (one.p_value, one.members.confidence.tolist()) == (
        other.p_value,
        other.members.confidence.tolist(),
    )


@pytest.mark.slow
def test_a_run_names_leaders_bridges_and_the_shunned(tmp_path):
    rows, _ = graphs.alone(rng(), (150, 100), 20, 0.02)
    added = [(0, v, 1 if v < 150 else -1) for v in range(1, 250)]
    added += [(900, v, 1) for v in range(1, 250, 5)] + [(901, v, -1) for v in range(1, 250, 3)]
    columns = np.r_[np.c_[rows[:3]], added].T
    table = pa.table(list(map(np.ascontiguousarray, columns)), names=["src", "dst", "sign"])
    result = riftline.run(table, tmp_path, find="conflicts")
    group = result.group("conflicts")
    members = group.to_pandas().set_index("node")
    assert members.side.loc[range(250)].tolist() == [0] * 150 + [1] * 100
    assert (members.confidence.drop(range(250)) < 0.9).all()
    assert (group["leaders"][0][0], group["bridges"][0]) == ("0", "900")
    assert result.table("shunned")["node"].to_pylist() == [901]
    assert result.summary["verdict"]["polarized"]


@pytest.mark.slow
def test_the_labelled_graphs():
    data = dataset("bitcoin").parent
    runs = [signed.share_right(data, name) for name in signed.LABELLED]
    *houses, referendum, parties = (right for _, right in runs)
    assert referendum >= 0.95
    assert parties > 0.85
    assert np.mean(houses) >= 0.9


@pytest.mark.slow
def test_conflicts_planted_in_slashdot():
    host = graphs.real(dataset("slashdot").parent, "slashdot")
    rows, truth = graphs.planted(host, rng(), [(500, 500), (800, 200)])
    found = read(rows).conflicts
    assert min(trials.best_match(found, camps)[0] for camps in truth) >= 0.9


@pytest.mark.slow
def test_a_conflict_planted_in_epinions_is_not_taken_into_the_hosts_own():
    host = graphs.real(dataset("epinions").parent, "epinions")
    rows, (camps,) = graphs.planted(host, rng(), [(500, 500)])
    assert trials.best_match(read(rows).conflicts, camps)[0] >= 0.9


def test_sides_found_among_the_hubs_spread_to_every_account(monkeypatch):
    monkeypatch.setattr(consensus, "_LARGE", 100_000)
    monkeypatch.setattr(consensus, "_HUB_TIES", 10_000)
    monkeypatch.setattr(model, "_WORK", 0)
    (rows,), (ids, camps) = instances.skewed_files(400_000), instances.skewed_camps(400_000)
    order = np.argsort(ids)
    run = read(Rows(*ids[order].searchsorted(rows[:2]), rows.sign))
    assert trials.share_right(run.main, dict(enumerate(camps[order]))) >= 0.88


def test_hubs_with_many_foes_among_themselves_are_still_placed(monkeypatch):
    monkeypatch.setattr(consensus, "_LARGE", 50_000)
    monkeypatch.setattr(consensus, "_HUB_TIES", 8_000)
    crowd, camps = graphs.alone(rng(), [4000] * 2, 10, 0.05)
    hubs, _ = graphs.at_war(rng(), np.r_[:100, 4000:4100], [100] * 2, 100, 0.1)
    rude, others = np.meshgrid(np.r_[:3, 4000:4003], np.r_[10:100, 4010:4100])
    fans, followed = np.meshgrid(np.r_[200:800, 4200:4800], np.r_[:3, 4000:4003])
    quarrels = Rows(rude.ravel(), others.ravel(), np.full(rude.size, -1))
    signs = np.where(fans // 4000 == followed // 4000, 1, -1)
    audience = Rows(fans.ravel(), followed.ravel(), signs.ravel())
    placed = read(trials.joined(crowd, hubs, quarrels, audience)).main
    assert np.isin(rude, placed.ids).all()
    assert trials.share_right(placed, camps) > 0.95


def test_the_index_is_that_of_all_ties_and_not_of_the_hubs(monkeypatch):
    crowd, _ = graphs.alone(rng(), [4000] * 2, 20, 0.05)
    hubs, _ = graphs.alone(rng(), [100] * 2, 100, 0.3)
    rows = trials.joined(
        crowd, Rows(*(ends % 100 + ends // 100 * 4000 for ends in hubs[:2]), hubs.signs)
    )
    searched_whole = read(rows).index
    monkeypatch.setattr(consensus, "_LARGE", 50_000)
    monkeypatch.setattr(consensus, "_HUB_TIES", 7_000)
    assert read(rows).index == pytest.approx(searched_whole, abs=0.05)


def test_a_few_against_all_others_do_not_outweigh_two_camps():
    crowd = communities(count=1, size=5000)
    rows, wars = graphs.planted(crowd, rng(), [(450, 450), (200, 200)], ties=40)
    workspace = trials.workspace_of(rows)
    fold = fold_of(workspace, Ties(workspace.rows), 0)
    big, small = (np.array([war.get(u, -1) for u in workspace.ids.to_pylist()]) for war in wars)
    camps = Candidate(fold, Membership.certain(big, 2, Extent.FEUD))
    few = Candidate(fold, Membership.certain(small.clip(0), 2))
    assert few.weight > camps.weight
    assert few.hostile_p < 0.01
    first, _ = next(search.hostile_conflicts([few, camps], 0.01))
    assert first.members.has_accounts_of(camps.members)


@pytest.mark.slow
@pytest.mark.parametrize("night", [9, 14, 26])
def test_a_feud_is_not_told_as_a_conflict_of_its_whole_graph(night):
    host, draw = graphs.real(dataset("epinions").parent, "bitcoin"), rng()
    cast = draw.choice(np.union1d(host.first, host.second), 400, replace=False)
    rows = list(nights.exports(host, cast, nights.Story(), draw))[night]
    assert 300 < len(read(rows, night).placed.ids) < 1000


@pytest.mark.slow
def test_a_feud_does_not_make_the_communities_around_it_hostile():
    host, draw = graphs.real(dataset("epinions").parent, "bitcoin"), rng(5)
    cast = draw.permutation(np.union1d(host.first, host.second))[:300]
    war, _ = graphs.at_war(draw, cast, [150, 150], 20, 0.05)
    assert 300 < len(read(trials.joined(host, war), 5).placed.ids) < 1000


@pytest.mark.slow
def test_a_small_conflict_stays_although_one_fold_takes_it_into_a_large_one():
    host = graphs.real(dataset("slashdot").parent, "slashdot")
    rows, truth = graphs.planted(host, rng(2), [(500, 500), (300, 100), (60, 60), (200,) * 3])
    assert trials.best_match(read(rows, 2).conflicts, truth[2])[0] >= 0.9
