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
from riftline.analyses.conflicts.find import find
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
    placed = (run := read(rows)).main
    assert run.evidence == ("separate" if draw is planted_likes else "hostile")
    assert np.allclose(sorted(np.unique_counts(placed.factions).counts)[::-1], sizes, rtol=0.15)
    assert trials.share_right(placed, dict(enumerate(camps))) > 0.93
    assert placed.position[placed.sides == 0].mean() < 0 < placed.position[placed.sides == 1].mean()


@pytest.mark.parametrize("rule", votes.RULES)
@pytest.mark.parametrize("form", [lambda rows: rows, votes.likes_of], ids=["votes", "likes"])
def test_popularity_and_generosity_are_no_conflict(rng, rule, form):
    run = read(form(votes.by_own_rates(rng, votes.RULES[rule])))
    assert not run.conflicts
    assert run.index < 0.03


def test_many_groups_of_taste_are_no_conflict(rng):
    for rows, _ in planted(rng, [50] * 20, each=80), planted_likes(rng, [50] * 20, mixing=0.01):
        run = read(rows)
        assert not run.conflicts
        assert run.index < 0.1


def test_confidence_is_calibrated(rng):
    bands = trials.planted_calibration([planted(rng, [2000, 1000], each=20)])
    assert len(bands) == 5
    for accounts, stated, right in bands:
        assert abs(stated - right) < 0.01 + 3 * np.sqrt(stated * (1 - stated) / accounts)


@pytest.mark.parametrize("form", [lambda rows: rows, votes.likes_of], ids=["votes", "likes"])
def test_items_are_told_apart_and_the_grid_holds_every_vote(rng, form):
    rows = form(assembly(rng))
    tables = find(trials.workspace_of(rows), "best").tables
    items, grid = tables["items"].sort_by("item")[:25].to_pandas(), tables["vote_grid"].to_pandas()
    assert items.side.fillna(-1).tolist() == [0] * 10 + [1] * 10 + [-1] * 5
    assert items.divisiveness[:20].min() > 0.6 > 0.2 > items.divisiveness[20:].max()
    assert items.consensus[20:].min() > 0.5 > 0.15 > abs(items.consensus[:20]).max()
    assert np.allclose(np.stack(items.support[:10]).mean(axis=0), [0.95, 0.05], atol=0.04)
    assert np.sign(items.position[:20]).tolist() == [-1] * 10 + [1] * 10
    assert [grid.in_favour.sum(), grid.against.sum()] == [sum(rows.signs == s) for s in (1, -1)]
    assert grid[grid.column == 0].groupby("side").accounts.sum().tolist() == [60, 40]
    first = grid[grid.side == 0].groupby("column").in_favour.sum()
    assert first[:10].sum() > 10 * first[-10:].sum()


def test_a_voter_who_saw_only_undisputed_items_is_left_out(rng):
    rows = assembly(rng)
    placed = read(rows.take((rows.first != 0) | (rows.second == 20))).main
    assert sorted(placed.ids) == list(range(1, 100))


@pytest.mark.slow
@given(edge_lists(7))
def test_a_tiny_table_gets_an_answer_and_no_sides(edges):
    run = read(Rows(*np.array(edges).T, items=True))
    assert not run.conflicts
    assert 0 <= run.index <= 1
    assert np.isfinite(run.index_error)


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
    elif name == "polis-uber" and 0.88 <= right < 0.93:
        pytest.xfail("A known miss: the model cuts this spectrum elsewhere than Polis's k-means.")
    else:
        assert right >= 0.93
