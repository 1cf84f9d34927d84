"""Signed graphs: labelled ones, planted conflicts and graphs without camps."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.truth import signed_graphs as graphs
from benchmarks.truth import trials
from benchmarks.truth.signed_graphs import Camps
from benchmarks.truth.trials import (
    Placed,
    Rows,
    Run,
    against,
    best_match,
    calibration,
    print_table,
    read,
)

LABELLED = "house-97", "house-103", "house-109", "house-115", "referendum", "wiki-parties"
_NULL_HOSTS = "bitcoin", "wikielections", "house-103", "congress"
_PLANTED: list[list[tuple[int, ...]]] = [
    [(500, 500)],
    [(800, 200)],
    [(500, 500), (300, 100), (60, 60), (200, 200, 200)],
]
_THINNING = 12, 10, 8, 6, 4


def share_right(data: Path, name: str) -> tuple[Run, float]:
    run = read(graphs.real(data, name))
    return run, trials.share_right(
        run.placed, trials.known(data / "labelled" / f"{name}.truth.csv")
    )


def print_tables(data: Path, draws: int = 10) -> None:
    print_table(("graph", "sides", "share right", "index"), _labelled(data))
    print_table(("graph without camps", *_NULL_HOSTS), _without_camps(data, draws))
    matches: list[tuple[Placed, Camps]] = []
    for name in "slashdot", "epinions":
        lines = _planted(graphs.real(data, name), matches, max(1, draws // 3))
        print_table((f"planted in {name}", "new ties each", "mean F1"), lines)
    print_table(
        ("planted in hosts: accounts", *trials.CALIBRATION_COLUMNS[1:]), calibration(matches)
    )
    matches = []
    print_table(("sides alone", "ties each", "flipped", "share right", "index"), _alone(matches))
    print_table(("sides alone: accounts", *trials.CALIBRATION_COLUMNS[1:]), calibration(matches))


def _labelled(data: Path) -> Iterator[list[object]]:
    for name in LABELLED:
        run, right = share_right(data, name)
        yield [name, run.sizes, right, run.index]


def _without_camps(data: Path, draws: int) -> Iterator[list[object]]:
    hosts = [graphs.real(data, name) for name in _NULL_HOSTS]
    for kind, rule in graphs.WITHOUT_CAMPS.items():
        rngs = [np.random.default_rng([seed, len(kind)]) for seed in range(draws)]
        drawn = [[graphs.without_camps(host, rule, rng) for rng in rngs] for host in hosts]
        with ThreadPoolExecutor(2) as pool:
            alarms = list(pool.map(lambda each: trials.false_alarms(each)[0], drawn))
        yield [kind, *alarms]


def _planted(host: Rows, matches: list[tuple[Placed, Camps]], draws: int) -> Iterator[list[object]]:
    cases = [(each, 20) for each in _PLANTED] + [(_PLANTED[0], ties) for ties in _THINNING]
    for conflicts, ties in cases:
        drawn = [
            graphs.planted(host, np.random.default_rng(s), conflicts, ties) for s in range(draws)
        ]
        with ThreadPoolExecutor(2) as pool:
            runs = list(pool.map(read, (rows for rows, _ in drawn), range(draws)))
        scores = []
        for (_, truth), run in zip(drawn, runs, strict=True):
            best = [best_match(run.conflicts, camps) for camps in truth]
            scores.append([score for score, _ in best])
            matches += [(b[1], camps) for b, camps in zip(best, truth, strict=True) if b[0] > 0.5]
        means = "; ".join(f"{mean:.2f}" for mean in np.mean(scores, axis=0))
        yield ["; ".join(map(against, conflicts)), ties, means]


def _alone(matches: list[tuple[Placed, Camps]]) -> Iterator[list[object]]:
    for sizes, ties, flipped in [
        ((2880, 120), 20, 0.05),
        ((800, 400, 100), 20, 0.05),
        ((200,) * 5, 30, 0.1),
        ((1500, 1500), 6, 0.15),
        ((1500, 1500), 10, 0.25),
        ((2000, 1000), 20, 0.3),
        ((2000, 1000), 30, 0.35),
        ((2000, 1000), 30, 0.4),
    ]:
        rows, camps = graphs.alone(np.random.default_rng(0), sizes, ties, flipped)
        run = read(rows)
        matches += [(each, camps) for each in run.conflicts[:1]]
        yield [
            against(sizes),
            ties,
            flipped,
            trials.share_right(run.placed, camps),
            run.index,
        ]
