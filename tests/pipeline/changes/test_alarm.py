import numpy as np
import pytest

import riftline
from riftline.changes.drift import Cusum, Measurement, step
from riftline.reporting.changes_text import gist
from tests.support.nights import chain, feud, night

FAINT = {"fields": [{"p_value": 0.005}]}


def raised(summaries):
    """The kinds of reasons, by night."""
    alarms = {n: summary["alarm"] for n, summary in enumerate(summaries, start=1)}
    assert all(alarm["raised"] == bool(alarm["reasons"]) for alarm in alarms.values())
    return {n: [each["kind"] for each in a["reasons"]] for n, a in alarms.items() if a["raised"]}


def test_a_new_conflict_is_one_sentence_once(tmp_path):
    summaries = chain(tmp_path, [feud(100)], [feud(100)], *[[feud(100), feud(41, 500)]] * 2)
    assert raised(summaries) == {3: ["new", "index"]}
    name = summaries[2]["results"][1]["group_id"]
    assert summaries[2]["alarm"]["message"] == (
        f"A new conflict of 21 against 20 accounts has appeared ({name}) "
        "and the polarization index jumped from 0.20 to 0.40."
    )
    assert "no earlier night" in summaries[0]["alarm"]["message"]


def test_a_faint_conflict_that_flickers_raises_it_once(tmp_path):
    whole, part = [feud(200), FAINT], [feud(40), FAINT]
    summaries = chain(tmp_path, [], whole, [], part, [], [], whole, *[[]] * 9, whole, [], part)
    assert raised(summaries) == {2: ["new", "index"]}
    assert len({group["group_id"] for each in summaries for group in each["results"]}) == 1


def test_a_plain_conflict_that_ends_and_flares_up_much_later_is_news_each_time(tmp_path):
    summaries = chain(tmp_path, [feud(100)], *[[]] * 8, [feud(100)])
    assert raised(summaries) == {2: ["index"], 10: ["new", "index"]}
    assert "flared up again" in summaries[-1]["alarm"]["message"]


def test_slow_growth_adds_up_and_a_size_that_swings_does_not(tmp_path):
    slow = chain(tmp_path / "slow", *([feud(round(1000 * 1.05**day))] for day in range(10)))
    assert list(raised(slow).values()) == [["grown"]]
    swinging = chain(
        tmp_path / "swinging", *([feud(n)] for n in (300, 500, 300, 300, 510, 300, 505))
    )
    assert raised(swinging) == {2: ["grown"]}
    assert "has grown from 300 to 500 accounts" in swinging[1]["alarm"]["message"]


@pytest.mark.parametrize(("error", "nights"), [(0.01, [4, 7]), (0.2, [])])
def test_the_index_jumps_by_the_measure_of_its_own_error(tmp_path, error, nights):
    indexes, facts = (0.3, 0.33, 0.3, 0.5, 0.49, 0.5, 0.1), {"index_error": error}
    summaries = chain(tmp_path, *([feud(100), {"index": i}] for i in indexes), facts=facts)
    assert raised(summaries) == {n: ["index"] for n in nights}
    message = summaries[-1]["alarm"]["message"]
    assert (message == "The polarization index dropped from 0.50 to 0.10.") == bool(nights)


@pytest.mark.parametrize(("slope", "words"), [(0.01, "up from 0.51 to 0.55"), (-0.01, "down")])
def test_steps_within_the_noise_add_up_to_a_drift(tmp_path, slope, words):
    summaries = chain(tmp_path, *([feud(100), {"index": 0.5 + slope * n}] for n in range(7)))
    assert not any(each["changes"]["index"]["beyond_noise"] for each in summaries[1:])
    assert raised(summaries) == {6: ["drift"]}
    assert f"has drifted {words}" in summaries[5]["alarm"]["message"]


@pytest.mark.parametrize("window", [3, 10])
def test_the_sequential_test_keeps_its_rate_of_false_alarms_on_rolling_windows(window):
    daily = np.random.default_rng(0).standard_normal(30_000)
    test, alarms = Cusum(), 0
    for index in np.convolve(daily, np.full(window, window**-0.5), "valid").tolist():
        test, baseline = step(test, Measurement(index, 1))
        alarms += baseline is not None
    assert alarms <= len(daily) / 180


def test_a_night_with_too_few_ties_to_show_the_conflict_is_no_drop(tmp_path):
    full = [feud(100), {"edges": 10_000}]
    assert raised(chain(tmp_path, full, [{"edges": 100}], full)) == {}


def moved(count):
    """So many of the larger side's 300 have gone over to the side of 200."""
    return [range(count, 300), [*range(count), *range(300, 500)]]


def test_a_bloc_that_changes_sides_is_told_once_in_numbers(tmp_path):
    summaries = chain(tmp_path, *([moved(count)] for count in (0, 5, 80, 80)))
    assert raised(summaries) == {3: ["realignment"]}
    name = summaries[2]["results"][0]["group_id"]
    clause = f"80 of 300 accounts have moved from side A to side B ({name})."
    assert summaries[2]["alarm"]["message"] == clause
    history = riftline.history(tmp_path)
    assert history.headline == f"The largest event was on 2026-03-03: {clause}"
    told = "{} accounts switched from side A to side B".format
    assert history.table["flows"].to_pylist() == [None, told(5), told(80), None]
    history.write(tmp_path)
    assert (tmp_path / "history.html").read_text().count('<line class="switched"') == 2


@pytest.mark.parametrize(
    "between",
    [
        [[moved(30), {"unsure": range(40)}]],
        [[{"edges": 100}]],
        [[moved(10)], [moved(20)]],
    ],
    ids=["in doubt", "not found", "a few each night"],
)
def test_a_bloc_is_seen_however_it_crosses(tmp_path, between):
    summaries = chain(tmp_path, [moved(0)], *between, [moved(40)])
    assert raised(summaries) == {len(summaries): ["realignment"]}
    assert summaries[-1]["alarm"]["reasons"][0]["current"] == 40


def test_no_more_crossings_than_the_confidences_allow_are_no_bloc(tmp_path):
    sides = [range(3000), range(3000, 3100)]  # at 0.99, some thirty of them are misplaced
    later = [range(25, 3000), [*range(25), *range(3000, 3100)]]
    assert raised(chain(tmp_path, [sides], [later])) == {}


def test_sides_that_split_or_merge_are_told_as_that_and_nobody_switches(tmp_path):
    three = [range(300), range(300, 420), range(420, 500)]
    regrouped = [range(170), range(170, 300), range(300, 500)]
    summaries = chain(tmp_path, [moved(0)], [three], [regrouped], [moved(0)])
    assert raised(summaries) == {}
    groups = [group for each in summaries[1:] for group in each["changes"]["groups"]]
    assert [(group["switched"], group["wavered"]) for group in groups] == [(0, 0)] * 3
    assert [[tuple(flow.values()) for flow in group["flows"]] for group in groups] == [
        [("split", ["B", "C"], 80)],
        [("split", ["A", "D"], 130), ("merged", ["C", "B"], 80)],
        [("merged", ["D", "A"], 130)],
    ]
    assert "80 accounts split off from side B as side C" in gist(summaries[1]["changes"])


def test_an_upgrade_keeps_ids_and_letters_and_raises_none_however_the_fit_differs(tmp_path):
    parties = [range(start, start + 60 - start // 60) for start in range(0, 480, 60)]
    blocs = [[*range(240, 480), *range(500, 900)], range(240)]
    new = [blocs, feud(80, 1000), {"facts": {"index_definition": 2}, "index": 0.9}]
    _, old, first, _ = summaries = chain(tmp_path, [parties], [parties], new, new)
    assert raised(summaries) == {}
    assert "how its index is defined" in first["alarm"]["message"]
    assert first["results"][0]["group_id"] == old["results"][0]["group_id"]
    assert first["results"][0]["side_labels"] == ["E", "A"]
    assert "The index" not in gist(first["changes"])
    assert riftline.history(tmp_path).headline.startswith("No change beyond the noise")


def test_a_chain_goes_on_without_its_file_of_homes(tmp_path):
    chain(tmp_path, [moved(0)], [moved(0)])
    (tmp_path / "2026-03-02/homes.parquet").write_bytes(b"PAR1")
    options = {"analysis": "conflicts", "previous": tmp_path / "2026-03-02"}
    assert raised([night(tmp_path / "next", moved(50), **options)[0]]) == {1: ["realignment"]}


def test_a_conflict_that_splits_in_two_is_not_new(tmp_path):
    halves = [feud(120), feud(80, 120), {"index": 0.2}]
    assert raised(chain(tmp_path, [feud(200)], halves, [feud(200)], halves)) == {}


MARCH = {"since": "2026-03-01", "until": "2026-03-31"}
BOTS = [f"bot{number}" for number in range(30)]


@pytest.mark.parametrize(
    ("before", "after", "is_raised"),
    [
        ({"analysis": "cohesive"}, {}, False),
        ({}, {"merge": "sum"}, False),
        ({}, {"effort": 4.0}, False),
        ({}, MARCH, False),
        (MARCH, {"since": "2026-03-25", "until": "2026-04-01"}, False),
        ({"exclude": BOTS}, {"exclude": []}, False),
        (MARCH, {"since": "2026-03-02", "until": "2026-04-01"}, True),
        ({"until": "2026-03-01"}, {"until": "2026-03-02"}, True),
        ({}, {"seed": 5, "top": 9, "items": False}, True),
        ({"aliases": "ids/2026-03-01.csv"}, {"aliases": "ids/2026-03-02.csv"}, True),
        ({"exclude": BOTS[1:]}, {"exclude": BOTS}, True),
    ],
)
def test_only_options_that_bear_on_conflicts_silence_it(tmp_path, before, after, is_raised):
    summaries = chain(tmp_path, [before], [feud(100), after], [feud(100), after])
    assert list(raised(summaries)) == [2] * is_raised
    assert is_raised or "the previous run" in summaries[1]["alarm"]["message"]


def test_a_rim_of_barely_placed_accounts_is_no_growth(tmp_path):
    wide = [feud(400), {"unsure": range(200, 400)}]
    summaries = chain(tmp_path, [feud(200)], wide, wide, [feud(200)])
    assert raised(summaries) == {}
    assert not summaries[1]["changes"]["groups"][0]["beyond_noise"]
