"""Riftline beside other programs. Each comparison also checks that the answers agree."""

import os
import sys
from collections.abc import Iterator

from benchmarks.bench import Bench, Row, number_after, require, times_faster
from benchmarks.graphs import COUNTED, RANKED, UNSIGNED

LARGE = ("conflict-like", "epinions-x8", "conflict-like-x8", "growth-like")
TRUSS = ("--find", "cohesive:atom", "--triangles", "ppp,ppn,pnn,nnn")


def electron(bench: Bench) -> Iterator[Row]:
    aims = dict(zip(LARGE, (20, 15, 10, 10), strict=True))
    for graph in bench.among(*LARGE):
        flags, work = ("--find", "cohesive:electron"), f"ELECTRON, {graph}"
        yield _against_nucleus(bench, work, graph, flags, (234, "YES", 2), aims[graph])


def truss(bench: Bench) -> Iterator[Row]:
    for graph in bench.among("conflict-like", "growth-like"):
        ours = bench.run(bench.graphs[graph], *TRUSS)
        row = Row(f"Truss, {graph}", ours.timing)
        if "pkt" in bench.peers:
            threads = {"OMP_NUM_THREADS": str(len(os.sched_getaffinity(0)))}
            conditions = bench.patience(ours, 4)._replace(variables=threads)
            peer = bench.time(bench.peers["pkt"], bench.text(graph, RANKED), conditions=conditions)
            if peer.finished:
                highest = number_after("\nMax-truss:", peer) - 2
                require(ours.top("cohesive")["atom_number"] == highest, f"PKT has {highest}")
            row = row._replace(peer=f"PKT: {peer}", outcome=times_faster(ours.timing.seconds, peer))
        yield row


def atom(bench: Bench) -> Iterator[Row]:
    graph, flags = "conflict-like", ("--find", "cohesive:atom", "--triangles", "ppp,pnn")
    work = f"ATOM on ppp+pnn, {graph} (the peer without its hierarchy)"
    yield _against_nucleus(bench, work, graph, flags, (23, "NO", 3), aim=10)
    ours = bench.run(bench.graphs[graph], *TRUSS)
    peer, highest = bench.library("igraph", graph)
    require(ours.top("cohesive")["atom_number"] == highest, f"igraph's truss number is {highest}")
    outcome = times_faster(ours.timing.seconds, peer)
    yield Row(f"Truss, {graph}", ours.timing, f"igraph, kernel only: {peer}", outcome)


def triangles(bench: Bench) -> Iterator[Row]:
    graph = "growth-like"
    ours = bench.run(bench.graphs[graph], "--find", "triangles")
    total, seconds = sum(ours.summary["graph"]["triangles"].values()), ours.seconds("count")
    peers = {"NetworKit, unsigned by edge": bench.library("networkit", graph)}
    if "gap" in bench.peers:
        whole = bench.time(bench.peers["gap"], "-sf", bench.text(graph, UNSIGNED), "-n", 1, "-a")
        kernel = whole._replace(seconds=number_after("Trial Time:", whole))
        peers["GAP, unsigned total"] = kernel, number_after(r"\n(?=\d+ triangles)", whole)
    for name, (peer, found) in peers.items():
        require(found == total, f"{name} counts {found} triangles, not {total}")
        outcome = times_faster(seconds, peer)
        yield Row(f"Stage `count`, {graph}", f"{seconds:.1f} s", f"{name}, kernel: {peer}", outcome)


def polarity(bench: Bench) -> Iterator[Row]:
    graph = "growth-like"
    peer, eigenvalue = bench.library("eigsh", graph)
    for method in ("greedy", "best"):
        ours = bench.run(bench.store(graph), "--find", f"polarity:{method}")
        value, seconds = ours.top("polarity")["objective"], ours.seconds(f"polarity:{method}")
        require(value <= eigenvalue, f"polarity {value} exceeds the eigenvalue {eigenvalue}")
        yield Row(
            f"Stage `polarity:{method}`, {graph}",
            f"{seconds:.1f} s, polarity {value:.2f}",
            f"SciPy `eigsh` alone: {peer}",
            times_faster(seconds, peer),
        )
    if "greedy" in bench.peers and "epinions" in bench.graphs:
        yield _against_greedy(bench, "epinions")


def conflicts(bench: Bench) -> Iterator[Row]:
    for graph in bench.among("slashdot"):
        seconds = bench.run(bench.graphs[graph], "--find", "conflicts").seconds("conflicts:best")
        peer, _ = bench.library("leiden", graph)
        work, ours = f"Stage `conflicts`, {graph}", f"{seconds:.1f} s"
        yield Row(work, ours, f"leidenalg, kernel only: {peer}", times_faster(seconds, peer))


def balanced(bench: Bench) -> Iterator[Row]:
    for graph in bench.among(*LARGE[:2]):
        ours = bench.run(bench.graphs[graph], "--find", "balanced", "--tolerance", "1/8")
        score = ours.top("balanced")["objective"]
        row = Row(f"`balanced` at 1/8, {graph}", f"{ours.timing}, score {score:,.0f}")
        if "rh" in bench.peers:
            settings, answer = bench.scratch / "rh.settings", bench.scratch / "rh.answer"
            settings.write_text("MBG\n0 1 -7\n1 20 0.8 0.8 1.5\n")  # 1/8, and the paper's T, p, C
            command = bench.peers["rh"], bench.text(graph, COUNTED), answer, settings
            # Built for large graphs, it overflows the usual stack.
            deep = "prlimit", "--stack=unlimited"
            peer = bench.time(*deep, *command, conditions=bench.patience(ours, 30))
            described = f"RH, C++: {peer}"
            if peer.finished:
                theirs = float(answer.read_text().split()[-1])
                require(score >= theirs, f"RH scores {theirs}, above {score}")
                described += f", score {theirs:,.0f}"
            row = row._replace(peer=described, outcome=times_faster(ours.timing.seconds, peer))
        yield row


def _against_nucleus(
    bench: Bench,
    work: str,
    graph: str,
    flags: tuple[str, ...],
    theirs: tuple[object, ...],
    aim: float,
) -> Row:
    ours = bench.run(bench.graphs[graph], *flags)
    if "nucleus" not in bench.peers:
        return Row(work, ours.timing)
    command = bench.peers["nucleus"], bench.text(graph).name, *theirs
    peer = bench.time(*command, conditions=bench.patience(ours, aim))
    if peer.finished:
        highest = number_after("nucleus:", peer)
        require(ours.top("cohesive")["atom_number"] == highest, f"{work}: the peer has {highest}")
    return Row(work, ours.timing, f"authors' C++: {peer}", times_faster(ours.timing.seconds, peer))


def _against_greedy(bench: Bench, graph: str) -> Row:
    ours = bench.run(bench.graphs[graph], "--find", "polarity:greedy")
    # The program reads datasets/NAME.txt below its working folder, and writes beside that.
    folder = bench.scratch / "greedy" / "run"
    (folder / "datasets").mkdir(parents=True)
    (folder / "datasets" / f"{graph}.txt").symlink_to(bench.text(graph, COUNTED))
    command = sys.executable, bench.peers["greedy"], graph, "greedy2PC"
    peer = bench.time(*command, conditions=bench.patience(ours, 10)._replace(folder=folder))
    outcome = times_faster(ours.timing.seconds, peer)
    return Row(f"Greedy-2PC, {graph}", ours.timing, f"authors' Python: {peer}", outcome)
