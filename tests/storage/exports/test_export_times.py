from datetime import UTC, date, datetime

import pyarrow as pa
import pytest

import riftline
from riftline.storage.exports import ReadOptions, open_export, pieces
from tests.support.exports import lines, read, refusal, table, write

DAYS = [datetime(2024, 3, day, tzinfo=UTC) for day in (1, 2, 3, 4)]
SECONDS = [int(day.timestamp()) for day in DAYS]
WINDOW = {"time": "at", "since": "2024-03-02", "until": "2024-03-04"}
NAMES = ["src", "dst", "sign", "at"]
FORMS = {
    "timestamp": pa.array(DAYS, pa.timestamp("ms")),
    "nanoseconds in a zone": pa.array(DAYS, pa.timestamp("ns", "Asia/Tokyo")),
    "date": pa.array([day.date() for day in DAYS]),
    "seconds": pa.array(SECONDS, pa.int32()),
    "unsigned": pa.array(SECONDS, pa.uint32()),
    "float seconds": pa.array(map(float, SECONDS)),
    "milliseconds": pa.array(s * 10**3 for s in SECONDS),
    "microseconds": pa.array(s * 10**6 for s in SECONDS),
    "nanoseconds": pa.array(s * 10**9 for s in SECONDS),
    "seconds as text": pa.array(f"{s},0" for s in SECONDS),
    "compact dates": pa.array(range(20240301, 20240305)),
    "compact minutes": pa.array(int(f"{day:%Y%m%d%H%M}") for day in DAYS),
    "compact seconds": pa.array(f"{day:%Y%m%d%H%M%S}" for day in DAYS),
    "compact floats": pa.array(float(f"{day:%Y%m%d%H%M}") for day in DAYS),
    "compact milliseconds": pa.array(int(f"{day:%Y%m%d%H%M%S}000") for day in DAYS),
    "ISO dates": pa.array(f"{day:%F}" for day in DAYS),
    "BigQuery": pa.array(f"{day:%F %T.%f} UTC" for day in DAYS),
    "mixed ISO": pa.array(
        ["2024/03/01", "2024-03-01T19:00-05:00", "2024-03-03 00:00:00", "2024-03-04 01:00 +0100"]
    ),
}


def timed(times):
    rows = table([(i, i + 1, -1) for i in range(len(times))])
    return rows.append_column("at", pa.array(times))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("group", [1, 4])
def test_the_window_includes_since_and_excludes_until(tmp_path, form, group):
    file = write(tmp_path / "a.parquet", timed(FORMS[form]), row_group_size=group)
    found = read(file, merge="latest", **WINDOW)
    assert (found.rows, found.dropped) == ([(1, 2, -1), (2, 3, -1)], {"outside_window": 2})
    assert found.times == [seconds * 10**9 for seconds in SECONDS[1:3]]


def test_int96_and_dates_far_ahead(tmp_path):
    rows = timed([datetime(2024, 3, 1), datetime(9999, 12, 31)])
    file = write(tmp_path / "a.parquet", rows, use_deprecated_int96_timestamps=True)
    for given in (file, timed(["2024-03-01", "9999-12-31"])):
        assert read(given, time="at", since="2025-01-01").rows == [(1, 2, -1)]


@pytest.mark.parametrize("since", [str(SECONDS[1]), f"{SECONDS[1]}000", "2024-03-02T01:00+01:00"])
def test_forms_of_bound(tmp_path, since):
    file = write(tmp_path / "a", lines("{},9,1,{}", enumerate(SECONDS)))
    assert read(file, time="4", since=since).dropped == {"outside_window": 1}


def test_fractions_of_a_second_count():
    found = read(timed([SECONDS[0] + 0.25, SECONDS[0] + 0.5]), time="at", since=f"{SECONDS[0]}.5")
    assert found.rows == [(1, 2, -1)]


@pytest.mark.parametrize("form", ["timestamp", "date", "milliseconds", "compact dates"])
def test_row_groups_outside_the_window_are_not_read(tmp_path, form):
    file = write(tmp_path / "a.parquet", timed(FORMS[form]), row_group_size=1)
    assert open_export([file], ReadOptions(**WINDOW)).estimated_rows == 2


def test_partitions_outside_the_window_are_not_opened(tmp_path):
    write(tmp_path / "at=2024-03-01/0.parquet", b"damaged")
    write(tmp_path / "at=2024-03-02 10%3A00%3A00/0.parquet", table([(1, 2, 1)]))
    found = read(tmp_path, **WINDOW)
    assert (found.rows, found.account["files"]) == ([(1, 2, 1)], 1)
    assert "outside the window, not read or counted: 1" in found.notes
    assert read(tmp_path, time="at", since="2030-01-01").rows == []


def test_a_missing_time_is_a_null_however_the_rows_are_grouped(tmp_path):
    file = write(tmp_path / "a.parquet", timed([date(2020, 1, 1), None]))
    assert read(file, max_dropped=1, **WINDOW).dropped == {"outside_window": 1, "null": 1}


def test_faults_outside_the_window_do_not_count():
    rows = table([(None, 1, "odd", "2020-01-01"), (1, 2, "-", "2024-03-02")], NAMES)
    assert read(rows, **WINDOW).rows == [(1, 2, -1)]


def test_an_empty_window_says_so():
    assert "Every row lies outside" in read(timed(SECONDS), time="at", until="2020-01-01").notes


def test_counters_are_compared_with_numbers():
    assert read(timed([1, 2, 3]), time="at", since="2", until="3").rows == [(1, 2, -1)]


@pytest.mark.parametrize(
    ("times", "options", "cause"),
    [
        (["2024-03-01", "01/02/2024"], {}, "'01/02/2024' could have its day or its month first"),
        (["2024-03-01", "19/02/24"], {}, "'19/02/24' is not an ISO date"),
        (["19/02/2024", "02/19/2024"], {}, "has its day first and '02/19/2024' its month"),
        (SECONDS, {"since": "01/02/2024"}, "is not a time"),
        ([SECONDS[0], SECONDS[0] * 1000], {}, "mix 'seconds', 'milliseconds'"),
        ([45352, 45353], {"since": "2024-03-01"}, "too small to be epoch seconds"),
        (SECONDS, {"since": "2024"}, "in full"),
        ([202403011200, 202403011260], {}, "202403011260 is no such time"),
        ([20240301, 202403011200], {}, "mix YYYYMMDD dates and YYYYMMDDHHMM times"),
        ([2024030112, 2024030113], {}, "epoch seconds or YYYYMMDDHH"),
        (SECONDS, {"until": "2024030112"}, "epoch seconds or YYYYMMDDHH"),
        ([True], {}, "cannot hold times"),
        (SECONDS, {"since": "yesterday"}, "--since: 'yesterday' is not a time"),
        (SECONDS, {"since": "2024-03-02", "until": "2024-03-01"}, "is not before"),
    ],
)
def test_doubtful_times_are_refused(times, options, cause):
    assert cause in refusal(timed(times), time="at", **options)


def test_partitions_by_the_hour_are_not_skipped_as_epoch_seconds(tmp_path):
    write(tmp_path / "at=2024030212/0.parquet", table())
    assert "YYYYMMDDHH" in refusal(tmp_path, **WINDOW)


def test_epoch_seconds_may_look_like_hours_by_chance():
    assert len(read(timed([2024030112]), timed([2024030199]), time="at").rows) == 2


def moment(text, **options):
    (nanoseconds,) = read(timed([text]), time="at", merge="latest", **options).times
    return datetime.fromtimestamp(nanoseconds / 10**9, UTC).replace(tzinfo=None).isoformat(" ")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Wed Oct 09 20:19:24 +0000 2024", "2024-10-09 20:19:24"),
        ("Wed Oct  9 20:19:24 2024", "2024-10-09 20:19:24"),
        ("Wed, 09 Oct 2024 20:19:24 -0230", "2024-10-09 22:49:24"),
        ("Wed Oct 09 2024 20:19:24 GMT+0200 (Central European Summer Time)", "2024-10-09 18:19:24"),
        ("09/Oct/2024:20:19:24 +01:00", "2024-10-09 19:19:24"),
        ("1 Mar 2024", "2024-03-01 00:00:00"),
        ("01-MAR-2024 08:05:01.25", "2024-03-01 08:05:01.250000"),
        ("01MAR2024", "2024-03-01 00:00:00"),
        ("Sept. 2nd, 2024 at 12:30 AM", "2024-09-02 00:30:00"),
        ("February 29, 2024 1:05 p.m.", "2024-02-29 13:05:00"),
        ("19:53, 19 April 2013", "2013-04-19 19:53:00"),
        ("2024/3/1 9:00", "2024-03-01 09:00:00"),
    ],
)
def test_spellings_that_leave_no_doubt_are_read(text, expected):
    assert moment(text) == expected


@pytest.mark.parametrize(
    "text", ["01/02/2024", "1 Mar 24", "30 Feb 2024", "1 Mar 2024 13:00 PM", "1 Mar 2024 9:00 CST"]
)
def test_other_spellings_need_a_format(text):
    assert "--time-format" in refusal(timed([text]), time="at")


@pytest.mark.parametrize(
    ("text", "form", "expected"),
    [
        ("01/02/2024", "%d/%m/%Y", "2024-02-01 00:00:00"),
        ("1/2/24 3:04 PM", "%m/%d/%y %I:%M %p", "2024-01-02 15:04:00"),
        (10032024.0, "%d%m%Y", "2024-03-10 00:00:00"),
        (2024030112, "%Y%m%d%H", "2024-03-01 12:00:00"),
    ],
)
def test_a_format_settles_an_ambiguous_time(text, form, expected):
    assert moment(text, time_format=form) == expected


@pytest.mark.parametrize("form", ["{0:02}/03/2024", "3/{0}/2024 1:05 PM", "{0}.3.2024 13:05"])
def test_one_day_over_twelve_settles_the_order_in_every_file(tmp_path, monkeypatch, form):
    monkeypatch.setattr(pieces, "PIECE_ROWS", 1)
    for day in (1, 2, 3, 4, 19):
        write(tmp_path / f"in/{day}.csv", f"src,dst,at\n{day},99,{form.format(day)}\n")
    found = read(tmp_path / "in", **WINDOW)
    assert found.rows == [(2, 99, 1), (3, 99, 1)]
    assert form.format(19) in found.notes
    result = riftline.run(tmp_path / "in", tmp_path / "out", find="triangles", **WINDOW)
    assert sorted(result.table("nodes")["node"].to_pylist()) == [2, 3, 99]


def test_a_partition_is_not_skipped_by_a_guess_of_the_order(tmp_path):
    for day in (1, 2, 3, 4, 19):
        write(tmp_path / f"at=03-{day:02}-2024/a", lines(rows=[(day, 99, 1)]))
    assert read(tmp_path, **WINDOW).rows == [(2, 99, 1), (3, 99, 1)]


def test_a_format_serves_partitions_and_must_fit(tmp_path):
    for day in range(1, 5):
        write(tmp_path / f"at=0{day}.03.2024/a", lines(rows=[(day, 9, 1)]))
    assert read(tmp_path, time_format="%d.%m.%Y", **WINDOW).rows == [(2, 9, 1), (3, 9, 1)]
    assert "'01.03.2024' is no time" in refusal(tmp_path, time_format="%d/%m/%Y", **WINDOW)
    assert refusal(tmp_path, time_format="dd.MM.yyyy", **WINDOW).startswith("--time-format")
