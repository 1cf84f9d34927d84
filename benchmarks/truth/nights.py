"""Night after night: steady groups, few false alarms, found defectors, a true trend."""

import json
import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

import riftline
from benchmarks.truth import events, quiet_nights
from benchmarks.truth.chains import churning, conflicts_in, run_chain
from benchmarks.truth.signed_graphs import real
from benchmarks.truth.trials import Rows, joined, print_table
from riftline.finished_run import summary_of
from riftline.kernels.arrays import Int64s
from riftline.results.records import Summary

PUBLIC = (
    "highlandtribes.txt", "cloister.txt", "congress.txt", "bitcoin.txt", "wikielections.txt",
    "twitterreferendum.txt", "soc-sign-Slashdot090221.txt.gz", "soc-sign-epinions.txt.gz",
)  # fmt: skip
HOUSES = (97, 103, 109, 115)
_DROPPED = 0.005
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
    evidence: str  # of the two runs
    conflicts: int
    least_overlap: float | None  # 0 if a conflict came or went
    switched: int
    cohesive: int
    vanished: int
    alarm: bool


class Outcome(NamedTuple):
    false_alarms: int
    detectable: int | None  # the first night on which the conflict is found
    flagged: int | None
    defectors_f1: float


def steadiness(rows: Rows, folder: Path) -> Steadiness:
    """Return what changes with 0.5% of the rows dropped, rounded up, and another seed."""
    count, find = len(rows.first), ["cohesive", "conflicts"]
    kept = np.random.default_rng(1).permutation(count)[int(np.ceil(_DROPPED * count)) :]
    before, summary = map(summary_of, run_chain([rows, rows.take(kept)], folder, find=find))
    groups = summary["changes"]["groups"]
    cohesive, conflicts = ([g for g in groups if g["analysis"] == name] for name in find)
    return Steadiness(
        ", ".join(each["verdict"]["evidence"] for each in (before, summary)),
        len(conflicts),
        min((group["overlap"] or 0.0 for group in conflicts), default=None),
        sum(group["switched"] for group in conflicts),
        sum(group["status"] != "appeared" for group in cohesive),
        sum(group["status"] == "vanished" for group in cohesive),
        summary["alarm"]["raised"],
    )


def exports(host: Rows, cast: Int64s, story: Story, rng: np.random.Generator) -> Iterator[Rows]:
    """Yield each night's rows. The sides take turns in `cast`, whose first accounts defect."""
    ends, noise = np.empty((0, 2), np.int64), np.empty(0, np.int64)
    for night, active in zip(range(1, story.nights + 1), churning(host, rng), strict=False):
        if story.start <= night < story.defection:
            new = rng.integers(len(cast), size=(story.ties_a_night * len(cast) // 2, 2))
            ends = np.r_[ends, new]
            noise = np.r_[noise, np.where(rng.random(len(new)) < _WRONG_SIGNS, -1, 1)]
        spins = 1 - 2 * (np.arange(len(cast)) % 2)
        spins[: story.defectors] *= -1 if night >= story.defection else 1
        yield joined(
            active, Rows(cast[ends[:, 0]], cast[ends[:, 1]], spins[ends].prod(axis=1) * noise)
        )


def month(host: Rows, folder: Path, story: Story, seed: int = 0) -> Outcome:
    """Run the story, and return how well it was told."""
    rng = np.random.default_rng(seed)
    cast = rng.choice(np.union1d(host.first, host.second), story.members, replace=False)
    false_alarms, detectable, flagged, f1 = 0, None, None, 0.0
    for night, result in enumerate(run_chain(exports(host, cast, story, rng), folder), start=1):
        summary = summary_of(result)
        found = zip(summary["results"], conflicts_in(result), strict=True)
        planted = [g.get("group_id") for g, each in found if np.isin(each.ids, cast).mean() > 0.5]
        reasons = summary["alarm"]["reasons"]
        is_true = story.start <= night and all(
            each["group_id"] in planted or (not each["group_id"] and night <= story.defection)
            for each in reasons
        )
        false_alarms += bool(reasons) and not is_true
        if flagged is None and any(each["group_id"] in planted for each in reasons):
            flagged = night
        if detectable is None and planted:
            detectable = night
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


def print_tables(data: Path) -> None:
    """`data` holds the public graphs, and further ones in labelled/ and corpus/."""
    with tempfile.TemporaryDirectory(prefix="riftline-nights-") as scratch:
        work, host = Path(scratch), real(data, "bitcoin")
        graphs = ((name, Rows(*np.loadtxt(data / name, dtype=np.int64).T)) for name in PUBLIC)
        print_table(
            ("0.5% of rows dropped", "evidence", "conflicts", "least overlap", "switched",
             "cohesive groups", "vanished", "alarm"),
            ((name, *steadiness(rows, work / name)) for name, rows in graphs),
        )  # fmt: skip
        print_table(
            ("30 nights on", "false alarms", "detectable", "flagged", "F1 of the defectors"),
            [("Bitcoin", *month(host, work / "month", Story()))],
        )
        events.print_tables(host, data / "corpus", work / "events")
        quiet_nights.print_tables(data, work / "quiet")
        table = houses(data / "labelled", work / "houses").table
        figures = table.select(["night", "index", "index_error"]).to_pylist()
        lines = dict.fromkeys(tuple(row.values()) for row in figures)
        print_table(("House", "index", "standard error"), lines)
        print_table(
            ("a year of nights of", "seconds", "CPU seconds"),
            [(PUBLIC[-1], *year_seconds(min((work / PUBLIC[-1]).iterdir()), work / "year"))],
        )
