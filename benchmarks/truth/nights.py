"""Night after night: steady groups, few false alarms, found defectors, a true trend."""

import json
import shutil
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

import riftline
from benchmarks.truth.trials import print_table
from riftline.finished_run import summary_of
from riftline.kernels.arrays import Int64s
from riftline.results.records import Summary

PUBLIC = (
    "highlandtribes.txt", "cloister.txt", "congress.txt", "bitcoin.txt", "wikielections.txt",
    "twitterreferendum.txt", "soc-sign-Slashdot090221.txt.gz", "soc-sign-epinions.txt.gz",
)  # fmt: skip
HOUSES = (97, 103, 109, 115)
_DROPPED = 0.005
_ACTIVE, _CHURN = 0.9, 0.02  # shares of the host's rows: in a night's export, and replaced nightly
_WRONG_SIGNS = 0.05


class Story(NamedTuple):
    """A conflict starts among accounts of the host, gains ties nightly, and later has defectors."""

    nights: int = 30
    start: int = 20
    defection: int = 25
    members: int = 400
    defectors: int = 50
    ties_a_night: int = 4  # for each member, until the defection


class Steadiness(NamedTuple):
    conflicts: int
    least_overlap: float | None  # 0 if a conflict came or went
    switched: int
    cohesive: int
    vanished: int
    alarm: bool


class Outcome(NamedTuple):
    false_alarms: int
    detectable: int | None  # the first night on which a run without --previous finds the conflict
    flagged: int | None
    defectors_f1: float


def table_of(rows: Int64s) -> pa.Table:
    return pa.table(list(rows.T.copy()), ["src", "dst", "sign"])


def steadiness(rows: Int64s, folder: Path) -> Steadiness:
    """With 0.5% of the rows dropped, rounded up, and another seed."""
    kept = np.random.default_rng(1).permutation(len(rows))[int(np.ceil(_DROPPED * len(rows))) :]
    find = ["cohesive", "conflicts"]
    riftline.run(table_of(rows), folder / "1", find=find)
    later = riftline.run(
        table_of(rows[kept]), folder / "2", find=find, seed=1, previous=folder / "1"
    )
    summary = summary_of(later)
    groups = summary["changes"]["groups"]
    cohesive, conflicts = ([g for g in groups if g["analysis"] == name] for name in find)
    return Steadiness(
        len(conflicts),
        min((group["overlap"] or 0.0 for group in conflicts), default=None),
        sum(group["switched"] for group in conflicts),
        sum(group["status"] != "appeared" for group in cohesive),
        sum(group["status"] == "vanished" for group in cohesive),
        summary["alarm"]["raised"],
    )


def exports(host: Int64s, cast: Int64s, story: Story, rng: np.random.Generator) -> Iterator[Int64s]:
    """Each night's rows. The sides take turns in `cast`, and its first accounts are to defect."""
    order, active = rng.permutation(len(host)), round(_ACTIVE * len(host))
    ends, noise = np.empty((0, 2), np.int64), np.empty(0, np.int64)
    for night in range(1, story.nights + 1):
        leaving = rng.choice(active, round(_CHURN * len(host)), replace=False)
        coming = active + rng.choice(len(host) - active, len(leaving), replace=False)
        order[leaving], order[coming] = order[coming], order[leaving]
        if story.start <= night < story.defection:
            new = rng.integers(len(cast), size=(story.ties_a_night * len(cast) // 2, 2))
            ends = np.r_[ends, new]
            noise = np.r_[noise, np.where(rng.random(len(new)) < _WRONG_SIGNS, -1, 1)]
        spins = 1 - 2 * (np.arange(len(cast)) % 2)
        spins[: story.defectors] *= -1 if night >= story.defection else 1
        yield np.r_[host[order[:active]], np.c_[cast[ends], spins[ends].prod(axis=1) * noise]]


def month(host: Int64s, folder: Path, story: Story, seed: int = 0) -> Outcome:
    """Runs the story into folders named by date, each with another seed."""
    rng = np.random.default_rng(seed)
    cast = rng.choice(np.unique(host[:, :2]), story.members, replace=False)
    false_alarms, detectable, flagged, f1, previous = 0, None, None, 0.0, None
    for night, rows in enumerate(exports(host, cast, story, rng), start=1):
        options: dict[str, Any] = {"find": "conflicts", "seed": night}
        out = folder / f"2026-03-{night:02}"
        result, previous = riftline.run(table_of(rows), out, previous=previous, **options), out
        summary = summary_of(result)
        planted = [summary["results"][place]["group_id"] for place in _planted(result, cast)]
        reasons = summary["alarm"]["reasons"]
        is_true = story.start <= night and all(
            each["group_id"] in planted or (each["kind"] == "index" and night <= story.defection)
            for each in reasons
        )
        false_alarms += bool(reasons) and not is_true
        if flagged is None and any(each["group_id"] in planted for each in reasons):
            flagged = night
        if detectable is None and night >= story.start:
            alone = riftline.run(table_of(rows), folder / f"_alone-{night}", **options)
            detectable = night if planted or _planted(alone, cast) else None
        if night == story.defection:
            switched = result.table("changes").filter(pc.field("change") == "switched")
            named, true = set(switched["node"].to_pylist()), set(cast[: story.defectors].tolist())
            f1 = 2 * len(named & true) / (len(named) + len(true))
    return Outcome(false_alarms, detectable, flagged, f1)


def houses(labelled: Path, folder: Path) -> riftline.History:
    for house in HOUSES:
        name = f"house-{house}"
        riftline.run(labelled / f"{name}.parquet", folder / name, find="conflicts")
    return riftline.history(folder)


def year_seconds(night: Path, folder: Path) -> tuple[float, float]:
    """Wall and CPU time for 365 copies of a run without --previous, the slowest kind to follow."""
    summary: Summary = json.loads((night / "summary.json").read_bytes())
    assert "changes" not in summary
    for day in np.arange("2026-01-01", "2027-01-01", dtype="datetime64[D]"):
        (folder / str(day)).mkdir(parents=True)
        for name in "summary.json", "members.parquet":
            shutil.copy(night / name, folder / str(day))
    wall, cpu = time.perf_counter(), time.process_time()
    riftline.history(folder).write(folder)
    return time.perf_counter() - wall, time.process_time() - cpu


def _planted(result: riftline.Result, cast: Int64s) -> list[int]:
    """The places in `results` of the conflicts that mostly consist of the cast."""
    members = (group.members["node"].to_numpy() for group in result.groups)
    return [place for place, nodes in enumerate(members) if np.isin(nodes, cast).mean() > 0.5]


def print_tables(
    labelled: Path, graphs: Sequence[str] = PUBLIC, hosts: Sequence[str] = ("bitcoin.txt",)
) -> None:
    """`labelled` holds the labelled graphs, and the folder above it the public ones."""

    def rows(name: str) -> Int64s:
        return np.loadtxt(labelled.parent / name, dtype=np.int64)

    with tempfile.TemporaryDirectory(prefix="riftline-nights-") as scratch:
        work = Path(scratch)
        print_table(
            ("0.5% of rows dropped", "conflicts", "least overlap", "switched", "cohesive groups",
             "vanished", "alarm"),
            ((name, *steadiness(rows(name), work / name)) for name in graphs),
        )  # fmt: skip
        print_table(
            ("30 nights on", "false alarms", "detectable", "flagged", "F1 of the defectors"),
            ((name, *month(rows(name), work / f"month-{name}", Story())) for name in hosts),
        )
        table = houses(labelled, work / "houses").table.select(["night", "index", "index_error"])
        lines = dict.fromkeys(tuple(row.values()) for row in table.to_pylist())
        print_table(("House", "index", "standard error"), lines)
        print_table(
            ("a year of nights of", "seconds", "CPU seconds"),
            [(graphs[-1], *year_seconds(work / graphs[-1] / "1", work / "year"))],
        )
