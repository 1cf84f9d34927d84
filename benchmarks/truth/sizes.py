"""python -m benchmarks.truth.sizes GRAPHS: whole runs on one planted model at every size."""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import pandas as pd

import riftline
from benchmarks import instances
from benchmarks.truth.trials import print_table
from riftline.kernels.arrays import Bools, Int64s

_SMALL_ROWS = 10_000, 1_000_000


def line(graph: Path, ids: Int64s, camps: Bools) -> list[object]:
    """Run `conflicts` alone in a process of its own, and score it against the camps."""
    with TemporaryDirectory(dir=graph.parent) as out:
        command = ["riftline", "run", str(graph), "--out", out, "--find", "conflicts"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        result = riftline.load(out)
        members, summary = result.table("members").to_pandas().query("rank == 1"), result.summary
    agreeing = (pd.Series(camps, ids)[members.node].to_numpy() == members.side).sum()
    right = max(agreeing, len(members) - agreeing) / summary["graph"]["nodes"]
    seconds = f"{summary['seconds']['conflicts:best']:.0f}"
    peak = max(summary["peak_memory_bytes"].values()) / 2**30
    index = summary["verdict"]["index"]
    return [graph.name, f"{summary['graph']['edges']:,}", right, index, seconds, f"{peak:.1f}"]


@click.command()
@click.argument("graphs", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(graphs: Path) -> None:
    """GRAPHS is the folder of benchmarks.instances. A graph that it lacks is left out."""
    lines = []
    for rows in _SMALL_ROWS:
        if not (graph := graphs / f"skewed-{rows}").exists():
            instances.write(graph, instances.skewed_files(rows))
        lines.append(line(graph, *instances.skewed_camps(rows)))
    if (graph := graphs / "growth-like").exists():
        lines.append(line(graph, *instances.growth_like_camps()))
    if (graph := graphs / instances.HUGE).exists():
        lines.append(line(graph, *instances.skewed_camps(instances.HUGE_ROWS)))
    print_table(("graph", "ties", "share right", "index", "seconds", "GiB"), lines)


if __name__ == "__main__":
    main()
