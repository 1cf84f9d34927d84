import pytest

from tests.support.nights import chain, feud

FAINT = {"fields": [{"p_value": 0.005}]}


def raised(summaries):
    """The kinds of reasons, by night."""
    alarms = {night: summary["alarm"] for night, summary in enumerate(summaries, start=1)}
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


def test_the_index_must_leave_its_noise_and_its_recent_range(tmp_path):
    indexes = 0.3, 0.33, 0.3, 0.5, 0.3, 0.5, 0.1
    summaries = chain(tmp_path, *([feud(100), {"index": index}] for index in indexes))
    assert raised(summaries) == {4: ["index"], 7: ["index"]}
    assert summaries[-1]["alarm"]["message"] == "The polarization index dropped from 0.50 to 0.10."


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


def test_a_rim_of_barely_placed_accounts_is_neither_growth_nor_a_jump(tmp_path):
    wide = [feud(400), {"unsure": range(200, 400), "fields": [{"objective": 0.4}]}]
    summaries = chain(tmp_path, [feud(200)], wide, wide, [feud(200)])
    assert raised(summaries) == {}
    assert not summaries[1]["changes"]["groups"][0]["beyond_noise"]
    assert not summaries[1]["changes"]["index"]["beyond_noise"]
