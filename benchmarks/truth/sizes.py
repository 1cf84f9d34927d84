"""python -m benchmarks.truth.sizes GRAPHS: whole runs on one planted model at every size."""

import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import click
from distributed import LocalCluster

import riftline
from benchmarks import instances
from benchmarks.bench import share_right
from benchmarks.truth.trials import print_table
from riftline.kernels.arrays import Bools, Int64s

_SMALL_ROWS = 10_000, 1_000_000


def line(graph: Path, ids: Int64s, camps: Bools, workers: int = 0) -> list[object]:
    """Run `conflicts` alone in a process of its own, and score it against the camps."""
    with TemporaryDirectory(dir=graph.parent) as out, ExitStack() as stack:
        command = ["riftline", "run", str(graph), "--out", out, "--find", "conflicts"]
        if workers:
            loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
            cluster = LocalCluster(n_workers=workers, threads_per_worker=1, **loopback)
            command += ["--scheduler", stack.enter_context(cluster).scheduler_address]
        start = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        elapsed = time.perf_counter() - start
        right, summary = share_right(Path(out), ids, camps), riftline.load(out).summary
    seconds = [f"{each:.0f}" for each in (summary["seconds"]["conflicts:best"], elapsed)]
    peak = max(summary["peak_memory_bytes"].values()) / 2**30
    index = summary["verdict"]["index"]
    ties = f"{summary['graph']['edges']:,}"
    return [graph.name, ties, workers or "threads", right, index, *seconds, f"{peak:.2f}"]


def lines(graphs: Path) -> Iterator[list[object]]:
    for rows in _SMALL_ROWS:
        if not (graph := graphs / f"skewed-{rows}").exists():
            instances.write(graph, instances.skewed_files(rows))
        yield line(graph, *instances.skewed_camps(rows))
    if (graph := graphs / "growth-like").exists():
        ids, camps = instances.growth_like_camps()
        yield from (line(graph, ids, camps, workers) for workers in (0, 1, 2))
    if (graph := graphs / instances.HUGE).exists():
        yield line(graph, *instances.skewed_camps(instances.HUGE_ROWS))


@click.command()
@click.argument("graphs", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(graphs: Path) -> None:
    """GRAPHS is the folder of benchmarks.instances. A graph that it lacks is left out."""
    figures = "share right", "index", "stage, s", "whole run, s", "driver, GiB"
    print_table(("graph", "ties", "one-thread workers", *figures), lines(graphs))


if __name__ == "__main__":
    main()
