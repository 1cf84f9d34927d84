import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given

import riftline
from benchmarks.truth import trials, votes
from benchmarks.truth.trials import Rows, read
from benchmarks.truth.votes import planted, planted_likes
from riftline.analyses.conflicts.votes.find import find_votes
from tests.support.graphs import dataset, edge_lists


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def assembly(rng):
    """60 voters against 40. Items 0-9 are the first side's and 10-19 the second's; all are for
    20-24 and against 25-29. One vote in twenty goes astray."""
    voter, item = np.indices((100, 30)).reshape(2, -1)
    in_favour = np.where(item < 20, (item < 10) == (voter < 60), item < 25)
    signs = np.where(in_favour ^ (rng.random(len(item)) < 0.05), 1, -1)
    return Rows(voter, item, signs, items=True)


@pytest.mark.parametrize(
    ("draw", "sizes"),
    [
        (planted, [300, 300]),
        (planted, [900, 100]),
        (planted, [600, 300, 100]),
        (planted_likes, [800, 200]),
    ],
)
def test_planted_sides_are_found_whatever_their_number_and_sizes(rng, draw, sizes):
    rows, camps = draw(rng, sizes, each=60 if draw is planted else 15)
    division, placed = read(find_votes, rows)
    assert division.likes_only == (draw is planted_likes)
    assert np.allclose(np.bincount(placed.sides), sizes, rtol=0.15)
    assert trials.share_right(placed, dict(enumerate(camps))) > 0.93
    assert placed.position[placed.sides == 0].mean() < 0 < placed.position[placed.sides == 1].mean()


@pytest.mark.parametrize("rule", votes.RULES)
@pytest.mark.parametrize("form", [lambda rows: rows, votes.likes_of], ids=["votes", "likes"])
def test_popularity_and_generosity_are_no_conflict(rng, rule, form):
    division, _ = read(find_votes, form(votes.by_own_rates(rng, votes.RULES[rule])))
    assert (division.conflicts, division.items) == ([], None)
    assert division.index < 0.03


def test_many_groups_of_taste_are_no_conflict(rng):
    for rows, _ in planted(rng, [50] * 20, each=80), planted_likes(rng, [50] * 20, mixing=0.01):
        division, _ = read(find_votes, rows)
        assert not division.conflicts
        assert division.index < 0.1


def test_confidence_is_calibrated(rng):
    bands = trials.calibration(find_votes, [planted(rng, [2000, 1000], each=20)])
    assert len(bands) == 5
    for accounts, stated, right in bands:
        assert abs(stated - right) < 0.01 + 3 * np.sqrt(stated * (1 - stated) / accounts)


@pytest.mark.parametrize("form", [lambda rows: rows, votes.likes_of], ids=["votes", "likes"])
def test_items_are_told_apart_and_the_grid_holds_every_vote(rng, form):
    rows = form(assembly(rng))
    workspace = trials.workspace_of(rows)
    division = find_votes(workspace)
    items, grid = division.items, division.grid
    order = np.argsort(workspace.ids.to_numpy()[items.nodes])[:25]
    assert items.side[order].tolist() == [0] * 10 + [1] * 10 + [-1] * 5
    assert items.divisiveness[order[:20]].min() > 0.6 > 0.2 > items.divisiveness[order[20:]].max()
    assert items.consensus[order[20:]].min() > 0.5 > 0.15 > abs(items.consensus[order[:20]]).max()
    assert np.allclose(items.support[order[:10]].mean(axis=0), [0.95, 0.05], atol=0.04)
    assert np.sign(items.position[order[:20]]).tolist() == [-1] * 10 + [1] * 10
    assert [grid.in_favour.sum(), grid.against.sum()] == [sum(rows.signs == s) for s in (1, -1)]
    assert np.bincount(grid.row_sides, grid.row_accounts).tolist() == [60, 40]
    first = grid.in_favour[grid.row_sides == 0]
    assert first[:, :10].sum() > 10 * first[:, -10:].sum()


def test_a_voter_who_saw_only_undisputed_items_is_left_out(rng):
    rows = assembly(rng)
    _, placed = read(find_votes, rows.take((rows.first != 0) | (rows.second == 20)))
    assert sorted(placed.ids) == list(range(1, 100))


@pytest.mark.slow
@given(edge_lists(7))
def test_a_tiny_table_gets_an_answer_and_no_sides(edges):
    division, _ = read(find_votes, Rows(*np.array(edges).T, items=True))
    assert not division.conflicts
    assert 0 <= division.index <= 1
    assert np.isfinite(division.index_error)


@pytest.mark.slow
def test_a_run_stores_the_voters_and_the_items(rng, tmp_path):
    rows = assembly(rng)
    notes = [f"note {item}" for item in rows.second]
    pq.write_table(
        pa.table({"src": rows.first, "dst": notes, "sign": rows.signs}), tmp_path / "in.parquet"
    )
    riftline.run(tmp_path / "in.parquet", tmp_path / "out", items=True, find="conflicts")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["verdict"]["polarized"]
    assert summary["analyses"][0]["reading"] == "votes"
    assert summary["results"][0]["side_sizes"] == [60, 40]
    items = pq.read_table(tmp_path / "out/items.parquet").to_pylist()
    assert {item["item"] for item in items[:20]} == {f"note {item}" for item in range(20)}
    assert {item["side"] for item in items[20:]} == {None}
    assert {item["item"] for item in items if item["consensus"] < -0.5} == set(notes[25:30])
    assert all(item["votes"] == [60, 40] for item in items)
    cells = pq.read_table(tmp_path / "out/vote_grid.parquet").to_pydict()
    assert sum(cells["in_favour"]) + sum(cells["against"]) == 3000


@pytest.mark.slow
@pytest.mark.parametrize("name", votes.REAL)
def test_real_votes_are_placed_rightly_and_steadily(name):
    _, right, correlation, _, overlap, switched = votes.real_line(dataset("labelled"), name)
    assert (overlap >= 0.95, switched) == (True, 0)
    if name.startswith("senate"):
        assert (right >= 0.95, correlation >= 0.94) == (True, True)
    else:
        assert right >= 0.93
