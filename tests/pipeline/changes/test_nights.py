"""Whole runs, night after night: quick forms of benchmarks/truth/nights.py."""

import numpy as np
import pyarrow as pa
import pytest

import riftline
from benchmarks.truth import events, nights, quiet_nights
from benchmarks.truth.trials import Rows
from tests.support.graphs import dataset, dataset_rows

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", ["congress", "bitcoin"])
def test_a_few_rows_less_and_another_seed_change_next_to_nothing(tmp_path, name):
    found = nights.steadiness(Rows(*dataset_rows(name).T), tmp_path)
    assert found.least_overlap is None or found.least_overlap >= 0.95
    assert (found.switched, found.alarm) == (0, False)
    assert found.vanished / found.cohesive <= 0.2


def test_a_conflict_that_starts_is_flagged_and_its_defectors_are_named(tmp_path):
    story = nights.Story(nights=6, start=3, defection=6, members=200, defectors=25, ties_a_night=7)
    outcome = nights.month(Rows(*dataset_rows("bitcoin").T), tmp_path, story)
    assert outcome.flagged - outcome.detectable <= 1
    assert outcome.defectors_f1 >= 0.9
    assert outcome.false_alarms == 0


def test_a_conflict_that_triples_is_found_whole_and_raises_the_alarm(tmp_path):
    found = events.growth(Rows(*dataset_rows("bitcoin").T), tmp_path)
    assert found.f1 >= 0.9
    assert found.status == "continued"
    assert "grown" in found.alarms


def test_a_conflict_that_loses_its_ties_ends(tmp_path):
    assert events.fading(Rows(*dataset_rows("bitcoin").T), tmp_path).status == "vanished"


def test_a_slow_drift_raises_the_alarm_before_it_is_half_done(tmp_path):
    found = events.drift(tmp_path)
    assert found.last_index - found.first_index > 0.4
    assert found.alarmed[0] <= events.DRIFT_NIGHTS / 2


@pytest.mark.parametrize(
    ("name", "step", "window", "since", "expected"),
    [
        ("bundestag-20", "1mo", "3mo", "2024-08-01", {"2025-01-31", "2025-02-28"}),
        ("un-1985-96", "1y", "1y", "1987-01-01", {"1990-12-31", "1991-12-31"}),
    ],
)
def test_a_known_break_is_a_realignment(tmp_path, name, step, window, since, expected):
    alarms = events.parliament(dataset("corpus") / f"{name}.parquet", tmp_path, step, window, since)
    kinds = {night: [r["kind"] for r in alarm["reasons"]] for night, alarm in alarms.items()}
    (night,) = (night for night in kinds if "realignment" in kinds[night])
    assert f"The largest event was on {night}" in riftline.history(tmp_path).headline
    assert night in expected


def test_nights_without_change_raise_no_alarm(tmp_path):
    for place, (name, exports) in enumerate(quiet_nights.planted_series(nights=4)):
        assert quiet_nights.false_alarms(exports, tmp_path / str(place), nights=4) == [], name


def test_the_houses_show_the_rise_of_polarization(tmp_path):
    history = nights.houses(dataset("labelled"), tmp_path)
    indexes = dict(zip(*history.table.select(["night", "index"]).to_pydict().values(), strict=True))
    assert list(indexes) == [f"house-{number}" for number in nights.HOUSES]
    assert history.headline.startswith("Polarization rose")
    first, second, third, fourth = indexes.values()
    assert first < second < min(third, fourth)
    if third - 0.03 < fourth < third:
        pytest.xfail("A known miss: near its ceiling, the index puts the 109th above the 115th.")
    assert third < fourth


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
