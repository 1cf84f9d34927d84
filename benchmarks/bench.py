"""What all comparisons share: running Riftline and its peers, and preparing their inputs."""

import contextlib
import json
import re
import resource
import shutil
import socket
import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import riftline
from benchmarks.graphs import SIGNED, TextForm, write_text
from benchmarks.processes import Conditions, Timing, median_of, time_process
from riftline.kernels.arrays import Bools, Int64s

RIFTLINE = Path(sys.executable).with_name("riftline")
DASK_STAGES = ("read", "number", "merge", "rank", "shard", "count")
_ANYHOW = Conditions()


class Row(NamedTuple):
    work: str
    ours: object
    peer: object = ""
    outcome: str = ""


class Run(NamedTuple):
    timing: Timing
    summary: dict[str, Any]

    def seconds(self, *stages: str) -> float:
        return float(sum(self.summary["seconds"][stage] for stage in stages))

    def top(self, analysis: str) -> dict[str, Any]:
        results: list[dict[str, Any]] = self.summary["results"]
        return next(r for r in results if r["analysis"] == analysis)


@dataclass
class Bench:
    graphs: dict[str, Path]
    peers: dict[str, Path]
    scratch: Path
    repeats: int
    longest_repeated: float
    least_patience: float  # seconds that a peer gets at any rate
    texts: Path  # the folder of the peers' inputs

    @property
    def out(self) -> Path:
        """The folder of the latest run."""
        return self.scratch / "out"

    def among(self, *graphs: str) -> list[str]:
        return [graph for graph in graphs if graph in self.graphs]

    def run(
        self,
        source: Path,
        *flags: object,
        conditions: Conditions = _ANYHOW,
        program: Path = RIFTLINE,
    ) -> Run:
        out = self.out

        def once() -> Timing:
            shutil.rmtree(out, ignore_errors=True)
            timing = time_process([program, "run", source, "--out", out, *flags], conditions)
            return timing._replace(output=(out / "summary.json").read_text())

        timing = median_of(self.repeats, once, self.longest_repeated)
        return Run(timing, json.loads(timing.output))

    def time(self, *command: object, conditions: Conditions = _ANYHOW) -> Timing:
        return median_of(
            self.repeats, lambda: time_process(command, conditions), self.longest_repeated
        )

    def patience(self, ours: Run, aim: float) -> Conditions:
        """A peer is stopped once it has taken more than `aim` times as long as we did."""
        limit = max(self.least_patience, 1.05 * aim * ours.timing.seconds)
        return Conditions(limit=limit, folder=self.texts)

    def library(self, name: str, graph: str) -> tuple[Timing, float]:
        """The time of the library's kernel alone, and its answer."""
        timing = self.time(sys.executable, "-m", "benchmarks.libraries", name, self.text(graph))
        kernel = timing._replace(seconds=number_after("kernel", timing))
        return kernel, number_after("answer", timing)

    def store(self, graph: str) -> Path:
        out = self.scratch / f"{graph}.store"
        command = [RIFTLINE, "run", self.graphs[graph], "--out", out, "--find", "triangles"]
        time_process(command, _ANYHOW)
        return out / "graph.zarr"

    def text(self, graph: str, form: TextForm = SIGNED) -> Path:
        file = self.texts / f"{graph}{form.suffix}"
        if not file.exists():
            write_text(file, self.store(graph), form)
        return file

    @contextlib.contextmanager
    def cluster(self, workers: int, memory: str) -> Iterator[tuple[str, Sequence[int]]]:
        """A scheduler and one-thread workers on loopback: its address, and their process ids."""
        from distributed import Client

        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        address = f"tcp://127.0.0.1:{port}"
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        worker = ["worker", address, "--nthreads", "1", "--memory-limit", memory]
        with contextlib.ExitStack() as stack:
            ids = []
            for arguments in [["scheduler", "--port", str(port)], *[worker] * workers]:
                command = [str(RIFTLINE.with_name("dask")), *arguments, *local]
                process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
                stack.callback(process.wait)
                stack.callback(process.terminate)
                ids.append(process.pid)
            with Client(address) as client:
                client.wait_for_workers(workers)
            yield address, ids


def largest_worker_bytes(address: str) -> int:
    """The most memory that any one worker of a cluster has held."""
    from distributed import Client

    with Client(address) as client:
        usage = client.run(resource.getrusage, resource.RUSAGE_SELF)
    return 1024 * int(max(each.ru_maxrss for each in usage.values()))


def number_after(label: str, timing: Timing) -> float:
    return float(re.findall(rf"{label}\s*(-?[\d.]+(?:e\+?\d+)?)", timing.output)[-1])


def times_faster(ours: float, peer: Timing) -> str:
    return f"{'' if peer.finished else 'over '}{peer.seconds / ours:.1f}× as fast"


def require(condition: bool, disagreement: str) -> None:
    if not condition:
        raise SystemExit(f"The answers disagree: {disagreement}")


def share_right(out: Path, ids: Int64s, camps: Bools) -> float:
    """Return the share of all accounts that a run's main conflict puts in their planted camp."""
    result = riftline.load(out)
    members = result.group("conflicts").members
    by_id = np.argsort(ids)
    planted = camps[by_id[np.searchsorted(ids, members["node"].to_numpy(), sorter=by_id)]]
    agreeing = np.count_nonzero(planted == members["side"].to_numpy())
    return float(max(agreeing, len(members) - agreeing) / result.summary["graph"]["nodes"])
