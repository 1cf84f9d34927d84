"""python -m benchmarks.object_storage GRAPHS: print the tables of docs/object-storage.md."""

import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import click
from dask.utils import format_bytes

import riftline
from benchmarks.processes import Conditions, time_process
from benchmarks.s3_proxy import Proxy, Request, proxy_to, s3_server
from benchmarks.traffic_model import Graph, Setup, Traffic, predict
from riftline.storage.location import Location

_RIFTLINE = Path(sys.executable).with_name("riftline")
_BUCKET = "s3://riftline"
_DELAY = 0.04  # seconds; a usual wait for the first byte from S3
_SHARD_COUNTS, _SHARDS_DELAYED = (4, 10, 16, 32), 10
_TWO_WORKERS = Setup(processes=2, threads=2, memory=2 << 30)
# Edges, and the memory of a one-thread worker by the rule in docs/operations.md.
_ESTIMATES = ((1e9, 16 << 30), (1e10, 128 << 30))
_WORKER_COUNTS = (8, 32, 128)
_SHARD_ROWS = re.compile(r"shard_\d+_(offsets|targets|signs)/")


class Run(NamedTuple):
    seconds: float
    traffic: Traffic
    graph: Graph
    triangles: dict[str, int]


@dataclass
class Store:
    proxy: Proxy

    def folder(self, name: str) -> Location:
        return Location.parse(f"{_BUCKET}/{name}", self.proxy.storage_options)

    def upload(self, name: str, files: Iterable[Path]) -> None:
        for file in files:
            (self.folder(f"exports/{name}") / file.name).write_bytes(file.read_bytes())

    def run(self, program: Path, export: str, *flags: object, delay: float = 0) -> Run:
        out = self.folder("out")
        settings = (f"--storage-option={k}={v}" for k, v in self.proxy.storage_options.items())
        command = program, "run", f"{_BUCKET}/exports/{export}", "--out", out.url, *settings
        self.proxy.requests, self.proxy.delay = [], delay
        timing = time_process([*command, "--threads", 2, *flags], Conditions())
        self.proxy.delay = 0
        # The lease is renewed by the clock, which would make the counts depend on the machine.
        requests = [request for request in self.proxy.requests if "/lease/" not in request.path]
        summary, sizes = riftline.load(out.url, out.options).summary, out.sizes()
        out.remove()
        traffic = Traffic(
            len(requests), sum(r.downloaded for r in requests), sum(r.uploaded for r in requests)
        )
        graph = _graph(summary, sizes, [r for r in requests if "/exports/" in r.path])
        return Run(timing.seconds, traffic, graph, summary["graph"]["triangles"])


@click.command()
@click.argument("graphs", type=click.Path(exists=True, path_type=Path))
@click.option("--release", type=click.Path(exists=True, path_type=Path), help="Another `riftline`.")
@click.option("--counts-only", is_flag=True, help="Leave out the runs that are only timed.")
def main(graphs: Path, release: Path | None, counts_only: bool) -> None:
    """Run Riftline on an S3 server on loopback. GRAPHS holds conflict-like and growth-like."""
    os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # it would triple the time of imports
    programs = {"this version": _RIFTLINE} | ({"release": release} if release else {})
    with s3_server() as port, proxy_to(port) as proxy:
        store = Store(proxy)
        store.folder("").fs.mkdir(_BUCKET)
        for name in "conflict-like", "growth-like":
            store.upload(name, (graphs / name).glob("*.parquet"))
        runs = _by_shards(store, programs)
        if not counts_only:
            _table(["run", "version", "no delay", "delayed", "added"], _delays(store, programs))
        checked = {f"conflict-like, {n} shards": (run, Setup(shards=n)) for n, run in runs.items()}
        growth = _on_two_workers(store)
        checked["growth-like, two workers"] = growth, _TWO_WORKERS
    figures = ["requests", "downloaded", "uploaded"]
    _table(["run", *(f"{name} (model)" for name in figures)], _against_model(checked))
    _table(["estimate", "workers", "shards", *figures], _estimates(growth.graph))


def _by_shards(store: Store, programs: dict[str, Path]) -> dict[int, Run]:
    """This version's runs. Coming first, they also compile the kernels for the timed ones."""
    runs = {
        shards: [
            store.run(program, "conflict-like", "--find", "triangles", "--shards", shards)
            for program in programs.values()
        ]
        for shards in _SHARD_COUNTS
    }
    if len({str(run.triangles) for row in runs.values() for run in row}) > 1:
        raise SystemExit("The runs disagree on the triangles.")
    headings = (f"{what}, {name}" for name in programs for what in ("requests", "downloaded"))
    rows = (
        [n, *(cell for run in row for cell in _cells(run.traffic)[:2])] for n, row in runs.items()
    )
    _table(["shards", *headings], rows)
    return {shards: row[0] for shards, row in runs.items()}


def _delays(store: Store, programs: dict[str, Path]) -> Iterator[list[str]]:
    cases: dict[str, tuple[object, ...]] = {"conflict-like": ("--shards", _SHARDS_DELAYED)}
    if datasets := os.environ.get("RIFTLINE_DATASETS"):
        store.upload("bitcoin", [Path(datasets, "bitcoin.txt")])
        cases["bitcoin"] = ()
    for export, flags in cases.items():
        for name, program in programs.items():
            quick, slow = (
                store.run(program, export, "--find", "triangles", *flags, delay=delay).seconds
                for delay in (0, _DELAY)
            )
            yield [export, name, *(f"{seconds:.1f} s" for seconds in (quick, slow, slow - quick))]


def _on_two_workers(store: Store) -> Run:
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=_TWO_WORKERS.processes,
        threads_per_worker=1,
        memory_limit=_TWO_WORKERS.memory,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    ) as cluster:
        flags = "--find", "triangles", "--scheduler", cluster.scheduler_address
        return store.run(_RIFTLINE, "growth-like", *flags)


def _against_model(runs: dict[str, tuple[Run, Setup]]) -> Iterator[list[str]]:
    for name, (run, setup) in runs.items():
        cells = zip(_cells(run.traffic), run.traffic, predict(run.graph, setup), strict=True)
        yield [name, *(f"{text} ({model / real - 1:+.0%})" for text, real, model in cells)]


def _estimates(sample: Graph) -> Iterator[list[object]]:
    for edges, memory in _ESTIMATES:
        graph = sample.scaled_to(edges)
        for workers in _WORKER_COUNTS:
            setup = Setup(workers, workers, memory)
            traffic = predict(graph, setup)
            cells = _cells(traffic._replace(requests=round(traffic.requests, -3)))
            yield [f"{edges / 1e9:g}B edges", workers, setup.shards_for(graph), *cells]


def _graph(summary: dict[str, Any], sizes: dict[str, int], export: list[Request]) -> Graph:
    rows = sum(size for path, size in sizes.items() if _SHARD_ROWS.search(path))
    nodes, edges = summary["graph"]["nodes"], summary["graph"]["edges"]
    fetched = sum(request.downloaded for request in export)
    return Graph(nodes, edges, len(export), fetched, rows, sum(sizes.values()) - rows)


def _cells(traffic: Traffic) -> list[str]:
    return [f"{traffic.requests:,.0f}", *(format_bytes(round(size)) for size in traffic[1:])]


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    click.echo(f"\n| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
    for row in rows:
        click.echo(f"| {' | '.join(map(str, row))} |")


if __name__ == "__main__":
    main()
