"""--by: real topics against lone runs, generated topics with known conflicts, and the time.

`python -m benchmarks.truth DATA topics` prints the first three at full size. This module's own
commands take other sizes, and `speed` times whole runs.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import click
import numpy as np
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
from sklearn.metrics import roc_auc_score

import riftline
from benchmarks.processes import Conditions, time_process
from benchmarks.truth import signed_graphs, trials, unsigned
from benchmarks.truth.trials import Rows, print_table
from riftline.kernels.arrays import Int64s

_ROWS_PER_ACCOUNT = 20  # over all topics
_TIES_EACH = 10  # of an account in one topic
_LEAST_PLANTED = 600  # rows; a lone run can hardly find a conflict in fewer
_SKEW = 1.5  # the standard deviation of the logarithm of a topic's rows
_FILES = 20


def judged(table: pa.Table, column: str, **options: Any) -> list[dict[str, Any]]:
    """Return the rows of topics.parquet."""
    with tempfile.TemporaryDirectory() as out:
        result = riftline.run(table, out, by=column, find="conflicts", **options)
        rows: list[dict[str, Any]] = result.table("topics").to_pylist()
    return rows


def print_finnish(folder: Path) -> None:
    """Compare the 90 topics in one table with their labels, and with a lone run of each."""
    labels = trials.known(folder / "topics.truth.csv", "controversial")
    tables = {name: pq.read_table(folder / "topics" / f"{name}.parquet") for name in labels}
    joined = pa.concat_tables(
        table.append_column("topic", pa.repeat(name, len(table))) for name, table in tables.items()
    )
    found = {row["topic"]: row for row in judged(joined, "topic")}
    rows = [found[name] for name in labels]
    alone = [trials.read(unsigned.real(folder / "topics" / f"{name}.parquet")) for name in labels]
    pairs = list(zip(rows, alone, strict=True))
    truth = np.array(list(labels.values()), np.bool_)
    called = np.array([row["polarized"] for row in rows])
    lines: list[tuple[str, object]] = [
        ("evidence as in the lone run", sum(row["evidence"] == run.evidence for row, run in pairs)),
        ("so before the correction", sum(r["lone_evidence"] == run.evidence for r, run in pairs)),
        ("largest difference in the index", max(abs(r["index"] - run.index) for r, run in pairs)),
        ("AUC of the index", float(roc_auc_score(truth, [row["index"] for row in rows]))),
        ("controversial topics found", f"{called[truth].sum()} of {truth.sum()}"),
        ("other topics found", f"{called[~truth].sum()} of {(~truth).sum()}"),
    ]
    print_table((f"{len(rows)} Finnish topics", "result"), lines)


def print_conover(folder: Path) -> None:
    """Print the leading hashtags, with retweets as friendly ties and mentions as neutral ones."""
    table = pq.read_table(folder / "conover.parquet")
    rows = judged(table, "hashtags", sign="kind", sign_map="retweet=+,mention=neutral")
    tested, found = sum(not row["skipped"] for row in rows), [r for r in rows if r["polarized"]]
    print(f"{len(rows):,} hashtags, {tested} tested, {len(found)} with sides\n")
    columns = "topic", "evidence", "index", "accounts", "alignment"
    print_table(
        (*columns, "sides"),
        (
            [*(row[name] for name in columns), trials.against(row["side_sizes"])]
            for row in found[:15]
        ),
    )


def generated(topics: int, rows: int, conflicts: int, seed: int = 0) -> tuple[pa.Table, set[int]]:
    """Return shuffled rows of topics with log-normal sizes, and the topics that have a conflict.

    Half of the conflicts are hostile and half only keep apart. Half of the other topics have no
    signs, and the rest are hostile by one of the rules that make no camps.
    """
    rng = np.random.default_rng(seed)
    weights = rng.lognormal(0, _SKEW, topics)
    sizes = np.maximum(rows * weights / weights.sum(), 1).astype(np.int64)
    planted = rng.choice(np.flatnonzero(sizes >= _LEAST_PLANTED), conflicts, replace=False).tolist()
    everyone = max(rows // _ROWS_PER_ACCOUNT, int(sizes.max()))
    parts = []
    for topic, size in enumerate(sizes.tolist()):
        first, second, signs = _topic(rng, size, topic in planted, is_signed=topic % 2 == 1)
        accounts = rng.choice(everyone, int(max(first.max(), second.max())) + 1, replace=False)
        columns = accounts[first], accounts[second], signs.astype(np.int8), 0 * first + topic
        parts.append(pa.table(list(columns), names=["src", "dst", "sign", "topic"]))
    table = pa.concat_tables(parts)
    return table.take(rng.permutation(len(table))), set(planted)


def _topic(
    rng: np.random.Generator, size: int, has_conflict: bool, is_signed: bool
) -> tuple[Int64s, Int64s, Int64s]:
    accounts = max(2 * size // _TIES_EACH, 8)
    smaller = int(accounts * rng.uniform(0.3, 0.5))
    sides = [accounts - smaller, smaller] if has_conflict else [accounts]
    rows: Rows
    if has_conflict and is_signed:
        rows, _ = signed_graphs.alone(rng, sides, _TIES_EACH, flipped=0.1)
    else:
        rows, _ = unsigned.planted(rng, sides, 2 * size / accounts + 1e-6)
    if is_signed and not has_conflict:
        rules = list(signed_graphs.WITHOUT_CAMPS.values())
        rows = signed_graphs.without_camps(rows, rules[rng.integers(len(rules))], rng)
    return rows.first, rows.second, np.ones_like(rows.first) if rows.signs is None else rows.signs


def discovery_lines(rows: list[dict[str, Any]], planted: set[int]) -> list[tuple[str, object]]:
    """Return how many of the planted conflicts are among these rows of topics.parquet."""
    found = {int(row["topic"]) for row in rows if row["polarized"]}
    return [
        ("tested", sum(not row["skipped"] for row in rows)),
        ("conflicts found", f"{len(found & planted)} of {len(planted)}"),
        ("false finds", f"{len(found - planted)} of {len(found)}"),
    ]


def print_generated(topics: int = 5000, rows: int = 5_000_000) -> None:
    """One topic in a hundred has a conflict."""
    table, planted = generated(topics, rows, topics // 100)
    lines = discovery_lines(judged(table, "topic"), planted)
    print_table((f"{topics:,} generated topics, {len(table):,} rows", "result"), lines)


def print_tables(data: Path) -> None:
    print_finnish(data / "labelled")
    print_conover(data / "corpus")
    print_generated()


@click.group()
def main() -> None:
    """Benchmarks of --by on generated topics, of which one in a hundred has a conflict."""


@main.command()
@click.option("--topics", default=5000)
@click.option("--rows", default=5_000_000)
def discoveries(topics: int, rows: int) -> None:
    """Count the true and the false finds."""
    print_generated(topics, rows)


@main.command()
@click.option("--topics", default=10_000)
@click.option("--rows", default=40_000_000)
@click.option("--workers", multiple=True, default=[0, 1, 2], help="0 is two local threads.")
def speed(topics: int, rows: int, workers: tuple[int, ...]) -> None:
    """Time whole default runs on two cores, with the memory of the driver and all workers."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        planted = _write_export(folder / "export", topics, rows)
        lines = ([count, *_timed(folder, count, planted)] for count in workers)
        columns = "whole run", "stage `topics`, s", "tested", "conflicts found", "false finds"
        print_table(("one-thread workers", *columns), lines)


def _write_export(folder: Path, topics: int, rows: int) -> set[int]:
    table, planted = generated(topics, rows, topics // 100)
    folder.mkdir()
    step = -(-len(table) // _FILES)
    for part in range(_FILES):
        pq.write_table(table.slice(part * step, step), folder / f"{part}.parquet")
    return planted


def _timed(folder: Path, workers: int, planted: set[int]) -> list[object]:
    from distributed import LocalCluster

    out, program = folder / f"out-{workers}", Path(sys.executable).with_name("riftline")
    command = [program, "run", folder / "export", "--out", out, "--by", "topic"]
    if workers:
        others = set(psutil.Process().children())
        loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with LocalCluster(n_workers=workers, threads_per_worker=1, **loopback) as cluster:
            helpers = [each.pid for each in set(psutil.Process().children()) - others]
            command += ["--scheduler", cluster.scheduler_address]
            timing = time_process(command, Conditions(cores=2, helpers=helpers))
    else:
        timing = time_process(command, Conditions(cores=2))
    result = riftline.load(out)
    finds = discovery_lines(result.table("topics").to_pylist(), planted)
    return [timing, result.summary["seconds"]["topics"], *(figure for _, figure in finds)]


if __name__ == "__main__":
    main()
