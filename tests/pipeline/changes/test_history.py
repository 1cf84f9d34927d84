import csv
import datetime
import os
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import riftline
from tests.support.commands import command
from tests.support.names import SCRIPT
from tests.support.nights import chain, feud, night

RELEASED = Path(__file__).parents[2] / "stored" / "format-1"
OLD, NEW = feud(100), feud(40, 500)
STORY = [OLD], [OLD, NEW], [OLD], [OLD, NEW], [NEW], [NEW]


def lives(history):
    """Each conflict's statuses, night by night."""
    found = {}
    for row in history.table.to_pylist():
        found.setdefault(row["conflict"], []).append(row["status"])
    return list(found.values())


def names(history):
    return list(dict.fromkeys(history.table["night"].to_pylist()))


@pytest.mark.parametrize("form", ["chained", "alone", "broken chain", "summaries only"])
def test_conflicts_keep_their_identity_however_the_runs_were_made(tmp_path, form):
    nights = [list(groups) for groups in STORY]
    if form == "broken chain":
        nights[3] = [feud(98, 2), feud(38, 502), {"previous": tmp_path / "absent"}]
    chain(tmp_path, *nights, **({"previous": None} if form in ("alone", "summaries only") else {}))
    if form in ("chained", "summaries only"):
        for members in list(tmp_path.glob("*/members.parquet"))[:: 1 + (form != "chained")]:
            members.unlink()
    history = riftline.history(tmp_path)
    assert lives(history) == [
        ["born", "continued", "continued", "continued", "ended"],
        ["born", "missed", "returned", "continued", "continued"],
    ]
    first, last = (history.table.to_pylist()[row] for row in (0, -1))
    assert (first["born"], first["ended"], first["size"]) == ("2026-03-01", "2026-03-05", 100)
    assert (last["born"], last["ended"], last["heat"]) == ("2026-03-02", None, 0.8)
    assert (last["date"], last["index"], last["index_error"]) == (
        datetime.date(2026, 3, 6),
        0.2,
        0.01,
    )


def test_runs_of_the_first_release_missing_nights_and_broken_ones(tmp_path):
    chain(tmp_path, [OLD], [OLD], [OLD], [OLD], [OLD], [OLD], [OLD, {"index": 0.6}])
    shutil.copytree(RELEASED, tmp_path / "2026-02-28")
    shutil.rmtree(tmp_path / "2026-03-02")
    (tmp_path / "2026-03-03/summary.json").write_text("{")
    (tmp_path / "2026-03-08/.riftline").mkdir(parents=True)
    (tmp_path / "latest").symlink_to(tmp_path / "2026-03-07")
    done = command("history", tmp_path)
    assert done.stdout.startswith("Polarization rose: the index went from 0.20 to 0.60 between")
    assert "2 nights in between have no run. 1 run has no index" in done.stdout
    assert "2026-03-03/summary.json is damaged" in done.stdout
    assert "2026-03-08 holds a run that has not finished" in done.stdout
    table = pq.read_table(tmp_path / "history.parquet")
    assert table == riftline.history(tmp_path).table
    assert table["index"].to_pylist() == [None, 0.2, 0.2, 0.2, 0.2, 0.6]
    assert table["polarity"][0].as_py() > 0
    assert "jumped from 0.20 to 0.60" in (tmp_path / "history.html").read_text()


@pytest.mark.parametrize(
    ("ordered", "last_date"),
    [
        (["house-97", "house-103", "house-115"], None),
        (["ds=20251231", "ds=20260101"], "2026-01-01"),
        (["year=2026/month=9/day=30", "year=2026/month=10/day=1/out"], "2026-10-01"),
        (["z-2026-03-01", "a-2026-03-02T02:00", "a-2026-03-02T14:00"], "2026-03-02"),
        (["monday", "friday", "saturday"], None),
    ],
)
def test_nights_go_by_date_or_number_or_else_by_when_they_finished(tmp_path, ordered, last_date):
    root = tmp_path / "2020-01-01"
    for place, name in enumerate(ordered):
        night(root / name, OLD, analysis="conflicts")
        finished = place if name.isalpha() else -place
        os.utime(root / name / "summary.json", (10**9 + finished,) * 2)
    history = riftline.history(root)
    assert names(history) == ordered
    assert str(history.table["date"][-1].as_py()) == str(last_date)


def test_a_chain_or_a_time_window_orders_nights_whose_names_do_not(tmp_path):
    night(tmp_path / "chain/c", OLD)
    night(tmp_path / "chain/a", OLD, previous=tmp_path / "chain/c")
    os.utime(tmp_path / "chain/a/summary.json", (0, 0))
    assert names(riftline.history((tmp_path / "chain").rename(tmp_path / "moved"))) == ["c", "a"]
    night(tmp_path / "window/1", OLD, until="2026-03-03")
    night(tmp_path / "window/2", OLD, until="2026-03-02")
    assert riftline.history(tmp_path / "window").table["date"].to_pylist() == [
        datetime.date(2026, 3, day) for day in (1, 2)
    ]


def test_the_trend_starts_anew_where_the_settings_change(tmp_path):
    summed = [OLD, {"index": 0.7, "merge": "sum"}]
    chain(tmp_path, [OLD], summed, summed)
    assert riftline.history(tmp_path).headline.startswith("No change beyond the noise")


def test_globs_and_files_in_any_store(folder, tmp_path):
    for team in "red", "blue":
        chain(folder / team, [OLD], [OLD, NEW], previous=None)
    for pattern in "red", "r*/2026-03-0[12]", "**/red/*", "red/*/summary.json":
        history = riftline.history(f"{folder.url}/{pattern}", folder.options)
        assert lives(history) == [["born", "continued"], ["born"]]
    assert history.write(folder.url) == [f"{folder}/history.{form}" for form in ("parquet", "html")]
    assert (folder / "history.html").exists()
    history.write(tmp_path / "table.csv")
    with open(tmp_path / "table.csv", newline="") as file:
        assert [row["size"] for row in csv.DictReader(file)] == ["100", "100", "40"]
    with pytest.raises(riftline.InputError, match="holds no finished run"):
        riftline.history(f"{folder.url}/green*", folder.options)


def test_a_folders_name_stays_text_on_the_page(tmp_path):
    name = SCRIPT.replace("/", "")
    night(tmp_path / name, OLD, analysis="conflicts")
    riftline.history(tmp_path).write(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "&lt;script" in page
    assert "<script" not in page
