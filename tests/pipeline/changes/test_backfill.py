import numpy as np
import pytest

import riftline
from riftline.job.backfill import nightly_jobs
from riftline.job.windows import Schedule
from riftline.options import Options
from riftline.storage.location import Location
from tests.support.commands import command

DATES = "2026-01-15", "2026-04-02"


def jobs(folder, times, step, window=None, **options):
    """Each night's name, --since and --until."""
    rows = "".join(f"{n},{n + 1},1,{time}\n" for n, time in enumerate(times))
    (folder / "rows.csv").write_text(f"src,dst,sign,at\n{rows}")
    options = Options.parse({"time": "at"} | options)
    schedule, results = Schedule.parse(step, window), Location.parse(folder)
    made = nightly_jobs([str(folder / "rows.csv")], results, schedule, options)
    return [(out.rpartition("/")[2], own.since, own.until) for out, own in made]


@pytest.mark.parametrize(
    ("times", "given", "count", "first"),
    [
        (DATES, {"step": "1mo"}, 4, ("2026-01-31", "2026-01-01", "2026-02-01")),
        (DATES, {"step": "1mo", "window": "3mo"}, 2, ("2026-03-31", "2026-01-01", "2026-04-01")),
        (DATES, {"step": "1mo", "window": "45d"}, 3, ("2026-02-28", "2026-01-15", "2026-03-01")),
        (DATES, {"step": "2w", "window": "all"}, 6, ("2026-01-28", None, "2026-01-29")),
        (DATES, {"step": "1y"}, 1, ("2026-12-31", "2026-01-01", "2027-01-01")),
        (
            (*DATES, "2026-03-31"),
            {"step": "1mo", "since": "2026-01-10", "until": "2026-04-20"},
            2,
            ("2026-02-28", "2026-02-01", "2026-03-01"),
        ),
        (
            ("2026-01-15T03:30", "2026-01-15T20:00"),
            {"step": "12h"},
            2,
            ("2026-01-15T14", "2026-01-15T03:00", "2026-01-15T15:00"),
        ),
        (("97", "103"), {"step": "2"}, 4, ("98", "97", "99")),
        (
            ("01/02/2026", "03/25/2026"),
            {"step": "1mo"},
            3,
            ("2026-01-31", "2026-01-01", "2026-02-01"),
        ),
    ],
)
def test_the_windows_are_whole_and_cover_the_export(tmp_path, times, given, count, first):
    nights = jobs(tmp_path, times, **given)
    assert (len(nights), nights[0]) == (count, first)


@pytest.mark.parametrize(
    ("times", "given", "message"),
    [
        (DATES, {"step": "1m"}, "--step: '1m' is no length"),
        (DATES, {"step": "1d", "window": "0d"}, "--window: '0d' is no length"),
        (DATES, {"step": "1d", "window": "1mo"}, "Give the window in days"),
        (DATES, {"step": "7"}, "The times are dates"),
        (("97", "103"), {"step": "1d"}, "The times are counters"),
        (DATES, {"step": "1mo", "window": "1y"}, "No whole window fits"),
        (DATES, {"step": "999999y"}, "is no length"),
        (("1980-01-01", *DATES), {"step": "1d"}, "from 1980-01-01 to 2026-04-02"),
        (DATES, {"step": "1d", "time": None}, "Name their column with --time"),
        (DATES, {"step": "1d", "since": "2027-01-01"}, "No usable row has a time"),
    ],
)
def test_what_cannot_be_backfilled_is_refused_before_any_run(tmp_path, times, given, message):
    with pytest.raises(riftline.InputError, match=message):
        jobs(tmp_path, times, **given)


@pytest.mark.slow
def test_one_command_makes_a_chain_and_its_history_and_goes_on_where_it_stopped(tmp_path):
    rng, lines = np.random.default_rng(0), ["src,dst,sign,at"]
    for day, border in (1, 40), (2, 40), (4, 28):
        pairs = rng.integers(70, size=(1200, 2))
        signs = np.where((pairs[:, 0] < border) == (pairs[:, 1] < border), 1, -1)
        lines += [f"{u},{v},{s},2026-03-0{day}" for (u, v), s in zip(pairs, signs, strict=True)]
    (tmp_path / "rows.csv").write_text("\n".join(lines))
    flags = "rows.csv", "--out", "all", "--time", "at", "--step", "1d", "--find", "conflicts"
    assert command("backfill", *flags, "--until", "2026-03-03", cwd=tmp_path).returncode == 0
    done = command("backfill", *flags, cwd=tmp_path)
    assert done.stderr.count("already holds this job's result") == 2
    assert "on 2026-03-04: 12 of 40 accounts have moved from side A to side B" in done.stdout
    table = riftline.history(tmp_path / "all").table
    assert table["status"].to_pylist() == ["born", "continued", None, "continued"]
    assert (tmp_path / "all/history.html").exists()
