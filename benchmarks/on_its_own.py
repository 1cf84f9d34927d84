"""Riftline against itself: full runs, a release, cores, a cluster, sizes and start-up."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import pyarrow.parquet as pq

from benchmarks.against_peers import LARGE
from benchmarks.bench import (
    DASK_STAGES,
    RIFTLINE,
    Bench,
    Row,
    Run,
    largest_worker_bytes,
    require,
    share_right,
)
from benchmarks.graphs import write_with_string_ids
from benchmarks.instances import (
    HUGE,
    HUGE_ROWS,
    growth_like_camps,
    skewed_camps,
    skewed_files,
    write,
)
from benchmarks.processes import Conditions, Timing, time_process

PAPERS = ("--find", "cohesive:electron", "--find", "polarity:greedy")


def papers(bench: Bench) -> Iterator[Row]:
    for graph in bench.among(*LARGE):
        run = bench.run(bench.graphs[graph], *PAPERS)
        found = f"{_triangles(run):,} triangles, polarity {run.top('polarity')['objective']:.2f}"
        yield Row(f"ELECTRON and Greedy-2PC, {graph}", run.timing, outcome=found)


def default(bench: Bench) -> Iterator[Row]:
    for graph in bench.among(*LARGE):
        run = bench.run(bench.graphs[graph])
        stages = ", ".join(
            f"{name.removesuffix(':best')} {seconds:.1f} s"
            for name, seconds in run.summary["seconds"].items()
            if name.endswith(":best")
        )
        row = Row(f"Default run, {graph}", f"{run.timing}{_placed(bench, graph)}", outcome=stages)
        if "release" in bench.peers:
            earlier = bench.run(bench.graphs[graph], program=bench.peers["release"])
            peer = f"the release: {earlier.timing}{_placed(bench, graph)}"
            ratio = f"{run.timing.seconds / earlier.timing.seconds:.2f}× the time"
            outcome = f"{ratio}; {_compare_scores(run, earlier)}; {stages}"
            row = row._replace(peer=peer, outcome=outcome)
        yield row


def questions(bench: Bench) -> Iterator[Row]:
    store = bench.store("growth-like")
    edges = pq.read_table(store.parent / "edges.parquet/part-00000.parquet").to_batches(100)[0]
    friendly = [row for row in edges.to_pylist() if row["sign"] > 0]
    accounts = "--attractors", friendly[0]["dst"], "--repulsers", friendly[-1]["dst"]
    run = bench.run(store, "--find", "niche", *accounts)
    outcome = f"gap {run.top('niche')['gap']:.2%}"
    yield Row("Stage `niche:best`, growth-like", f"{run.seconds('niche:best'):.1f} s", "", outcome)
    run = bench.run(bench.graphs["epinions-x8"], "--find", "camps", "--camps", 4)
    yield Row("Four camps, epinions-x8", run.timing)


def parallel(bench: Bench) -> Iterator[Row]:
    graph = bench.graphs["growth-like"]
    one = bench.run(graph, "--find", "triangles", conditions=Conditions(cores=1))
    local = bench.run(graph, *PAPERS, conditions=Conditions(cores=2))
    alone, together = one.seconds(*DASK_STAGES), local.seconds(*DASK_STAGES)
    outcome = f"{alone / together:.2f}× as fast"
    yield Row("Dask stages, growth-like", f"{together:.1f} s", f"one core: {alone:.1f} s", outcome)
    with bench.cluster(workers=2, memory="2GiB") as (address, helpers):
        run = bench.run(
            graph, *PAPERS, "--scheduler", address, conditions=Conditions(helpers=helpers)
        )
        worker = largest_worker_bytes(address) / 2**30
    require(run.summary["results"] == local.summary["results"], "the cluster found other groups")
    driver = max(run.summary["peak_memory_bytes"].values()) / 2**30
    yield Row(
        "ELECTRON and Greedy-2PC on two workers of 2 GiB, growth-like",
        f"{run.timing} (driver {driver:.2f}, a worker {worker:.2f})",
        f"local threads: {local.timing}",
        f"{run.timing.seconds / local.timing.seconds:.2f}× the time",
    )


def strings(bench: Bench) -> Iterator[Row]:
    graph, named = bench.graphs["conflict-like-x8"], bench.scratch / "string-ids"
    write_with_string_ids(named, graph)
    plain, run = (bench.run(each, "--find", "triangles") for each in (graph, named))
    require(run.summary["graph"] == plain.summary["graph"], "string ids gave another graph")
    outcome = f"{run.timing.seconds / plain.timing.seconds:.2f}× the time"
    work = "`--find triangles` with 20-character ids, conflict-like-x8"
    yield Row(work, run.timing, f"integer ids: {plain.timing}", outcome)


def growth(bench: Bench) -> Iterator[Row]:
    for millions in (4, 12, 40):
        folder = bench.scratch / "skewed"
        write(folder, skewed_files(millions * 10**6))
        yield _skewed(bench, folder, millions * 10**6)
        shutil.rmtree(folder)


def huge(bench: Bench) -> Iterator[Row]:
    for graph in bench.among(HUGE):
        yield _skewed(bench, bench.graphs[graph], HUGE_ROWS)


def startup(bench: Bench) -> Iterator[Row]:
    yield Row("`riftline --help`", bench.time(RIFTLINE, "--help"))
    if "bitcoin" in bench.graphs:
        yield Row("Default run, Bitcoin", bench.run(bench.graphs["bitcoin"]).timing)
    first = _first_demo(RIFTLINE, bench.scratch / "first")
    row = Row("`riftline demo`, compiling included", first)
    if "release" in bench.peers:
        earlier = _first_demo(bench.peers["release"], bench.scratch / "release-first")
        outcome = f"{first.seconds / earlier.seconds:.2f}× the time"
        row = row._replace(peer=f"the release: {earlier}", outcome=outcome)
    yield row


def _first_demo(program: Path, folder: Path) -> Timing:
    cold = Conditions(variables={"NUMBA_CACHE_DIR": str(folder / "empty-cache")})
    return time_process([program, "demo", "--out", folder / "demo"], cold)


def _compare_scores(run: Run, earlier: Run) -> str:
    """Each group of the earlier run against the one of the same analysis and rank."""
    ours, theirs = (
        {(r["analysis"], r["rank"]): r["objective"] for r in each.summary["results"]}
        for each in (run, earlier)
    )
    changes = [
        f"{analysis} #{rank} {'LOWER' if now < before else 'higher'}, {now:,.7g} for {before:,.7g}"
        for (analysis, rank), before in theirs.items()
        if (now := ours.get((analysis, rank), 0)) != before
    ]
    return "; ".join([*changes, f"{len(theirs) - len(changes)} of {len(theirs)} scores equal"])


def _placed(bench: Bench, graph: str) -> str:
    """Say how right the latest run was, if the graph's camps are known."""
    is_known = graph == "growth-like"
    return f", {share_right(bench.out, *growth_like_camps()):.1%} right" if is_known else ""


def _skewed(bench: Bench, folder: Path, rows: int) -> Row:
    run = bench.run(folder)
    edges, seconds = run.summary["graph"]["edges"], run.summary["seconds"]
    longest = ", ".join(f"{s} {seconds[s]:.1f} s" for s in sorted(seconds, key=seconds.get)[:-4:-1])
    return Row(
        f"Default run, skewed, {edges / 1e6:.1f}M edges, {_triangles(run) / 1e6:.0f}M triangles",
        f"{run.timing}, {share_right(bench.out, *skewed_camps(rows)):.1%} right",
        outcome=f"{1e9 * run.timing.seconds / (edges + _triangles(run)):.0f} ns per edge or "
        f"triangle, {run.timing.peak_bytes / edges:.0f} B per edge in memory and "
        f"{sum(run.summary['outputs'].values()) / edges:.0f} B stored; {longest}",
    )


def _triangles(run: Run) -> int:
    return sum(run.summary["graph"]["triangles"].values())
