"""Whole runs, night after night: quick forms of benchmarks/truth/nights.py."""

import numpy as np
import pyarrow as pa
import pytest

import riftline
from benchmarks.truth import nights
from tests.support.graphs import dataset, dataset_rows

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", ["congress", "bitcoin"])
def test_a_few_rows_less_and_another_seed_change_next_to_nothing(tmp_path, name):
    found = nights.steadiness(dataset_rows(name), tmp_path)
    assert found.least_overlap is None or found.least_overlap >= 0.95
    assert (found.switched, found.alarm) == (0, False)
    assert found.vanished / found.cohesive <= 0.2


def test_a_conflict_that_starts_is_flagged_and_its_defectors_are_named(tmp_path):
    story = nights.Story(nights=6, start=3, defection=6, members=200, defectors=25, ties_a_night=7)
    outcome = nights.month(dataset_rows("bitcoin"), tmp_path, story)
    assert outcome.false_alarms == 0
    assert outcome.flagged - outcome.detectable <= 1
    assert outcome.defectors_f1 >= 0.9


def test_the_houses_show_the_rise_of_polarization(tmp_path):
    history = nights.houses(dataset("labelled"), tmp_path)
    indexes = dict(zip(*history.table.select(["night", "index"]).to_pydict().values(), strict=True))
    assert list(indexes) == [f"house-{number}" for number in nights.HOUSES]
    assert list(indexes.values()) == sorted(indexes.values())
    assert history.headline.startswith("Polarization rose")


def votes(rng, side):
    """Voters and items are both numbered from 0."""
    voters, items = np.nonzero(rng.random((len(side), 60)) < 0.5)
    signs = np.where(rng.random(len(voters)) < 0.95, 1, -1) * side[voters] * (-1) ** items
    return pa.table({"src": voters, "dst": items, "sign": signs})


def follows(rng, side):
    first, second = np.triu_indices(len(side), 1)
    kept = rng.random(len(first)) < np.where(side[first] == side[second], 0.2, 0.01)
    return pa.table({"src": first[kept], "dst": second[kept]})


@pytest.mark.parametrize(
    ("draw", "options"),
    [(votes, {"items": True, "find": "polarity,conflicts"}), (follows, {"find": "conflicts"})],
)
def test_votes_and_unsigned_ties_have_changes_an_alarm_and_a_history(tmp_path, draw, options):
    rng, side = np.random.default_rng(0), (-1) ** np.arange(200)
    turned = np.r_[-side[:4], side[4:]]
    results = []
    for day, sides in enumerate([np.ones_like(side), side, turned, np.ones_like(side), turned]):
        previous = tmp_path / str(day - 1)
        results.append(
            riftline.run(draw(rng, sides), tmp_path / str(day), previous=previous, **options)
        )
    reasons = [{each["kind"] for each in result.summary["alarm"]["reasons"]} for result in results]
    assert ["new" in kinds for kinds in reasons] == [False, True, False, False, False]
    assert reasons[2] == reasons[4] == set()
    moves = [row for row in results[2].table("changes").to_pylist() if row["change"] == "switched"]
    assert {row["node"] for row in moves if row["analysis"] == "conflicts"} == {0, 1, 2, 3}
    assert not any(row.get("is_item") for row in moves)
    statuses = riftline.history(tmp_path).table["status"].to_pylist()
    assert statuses == [None, "born", "continued", "missed", "returned"]
