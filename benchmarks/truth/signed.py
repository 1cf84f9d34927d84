"""The signed reading, on labelled graphs, planted conflicts and graphs without camps."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.truth import signed_graphs as graphs
from benchmarks.truth import trials
from benchmarks.truth.signed_graphs import Camps
from benchmarks.truth.trials import Placed, Rows, are_right, print_table
from riftline.analyses.conflicts.records import Division
from riftline.analyses.conflicts.signed.find import find_signed

LABELLED = "house-97", "house-103", "house-109", "house-115", "referendum", "wiki-parties"
_NULL_HOSTS = "bitcoin", "wikielections", "house-103", "congress"
_PLANTED: list[list[tuple[int, ...]]] = [
    [(500, 500)],
    [(800, 200)],
    [(500, 500), (300, 100), (60, 60), (200, 200, 200)],
]
_THINNING = 12, 10, 8, 6, 4


def read_all(rows: Rows, seed: int = 0) -> tuple[Division, list[Placed]]:
    workspace = trials.workspace_of(rows, seed)
    division, ids = find_signed(workspace), workspace.ids.to_numpy()
    return division, [
        Placed(ids[each.nodes], each.sides.astype(np.int64), each.confidence, each.position)
        for each in division.conflicts
    ]


def as_one(conflicts: Sequence[Placed]) -> Placed:
    """The sides of all conflicts. An account that is in several counts in the first."""
    if not conflicts:
        return Placed(np.empty(0, int), np.empty(0, int), np.empty(0), np.empty(0))
    before = np.cumsum([0, *(each.sides.max() + 1 for each in conflicts)])
    numbered = (
        each._replace(sides=each.sides + n) for each, n in zip(conflicts, before[:-1], strict=True)
    )
    ids, *others = (np.concatenate(column) for column in zip(*numbered, strict=True))
    first = np.unique(ids, return_index=True)[1]
    return Placed(ids[first], *(column[first] for column in others))


def share_right(data: Path, name: str) -> tuple[Division, float]:
    division, conflicts = read_all(graphs.real(data, name))
    camps = trials.known(data / "labelled" / f"{name}.truth.csv")
    return division, trials.share_right(as_one(conflicts), camps)


def best_match(conflicts: Sequence[Placed], camps: Camps) -> tuple[float, Placed]:
    """The highest F1 of any conflict, where an account must be on its right side."""
    scores = (
        (2 * sum(are_right(each, camps).values()) / (len(each.ids) + len(camps)), each)
        for each in conflicts
    )
    return max(scores, key=lambda pair: pair[0], default=(0.0, as_one([])))


def calibration(matches: Sequence[tuple[Placed, Camps]]) -> list[tuple[int, float, float]]:
    """By band of confidence. A bystander who is given a side counts as wrong."""
    stated = np.concatenate([placed.confidence for placed, _ in matches])
    right: list[bool] = []
    for placed, camps in matches:
        verdicts = are_right(placed, camps)
        right += (verdicts.get(each, False) for each in placed.ids.tolist())
    return trials.by_confidence(stated.tolist(), right)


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


def _against(sizes: Sequence[int]) -> str:
    return " v ".join(f"{size:,}" for size in sizes)


def _labelled(data: Path) -> Iterator[list[object]]:
    for name in LABELLED:
        division, right = share_right(data, name)
        sides = "; ".join(_against(np.bincount(each.sides).tolist()) for each in division.conflicts)
        yield [name, sides, right, division.index]


def _without_camps(data: Path, draws: int) -> Iterator[list[object]]:
    hosts = [graphs.real(data, name) for name in _NULL_HOSTS]
    for kind, rule in graphs.WITHOUT_CAMPS.items():
        rngs = [np.random.default_rng([seed, len(kind)]) for seed in range(draws)]
        drawn = [[graphs.without_camps(host, rule, rng) for rng in rngs] for host in hosts]
        with ThreadPoolExecutor(2) as pool:
            alarms = list(pool.map(lambda each: trials.false_alarms(find_signed, each)[0], drawn))
        yield [kind, *alarms]


def _planted(host: Rows, matches: list[tuple[Placed, Camps]], draws: int) -> Iterator[list[object]]:
    cases = [(each, 20) for each in _PLANTED] + [(_PLANTED[0], ties) for ties in _THINNING]
    for conflicts, ties in cases:
        drawn = [
            graphs.planted(host, np.random.default_rng(s), conflicts, ties) for s in range(draws)
        ]
        with ThreadPoolExecutor(2) as pool:
            runs = list(pool.map(read_all, (rows for rows, _ in drawn), range(draws)))
        scores = []
        for (_, truth), (_, found) in zip(drawn, runs, strict=True):
            best = [best_match(found, camps) for camps in truth]
            scores.append([score for score, _ in best])
            matches += [(b[1], camps) for b, camps in zip(best, truth, strict=True) if b[0] > 0.5]
        means = "; ".join(f"{mean:.2f}" for mean in np.mean(scores, axis=0))
        yield ["; ".join(map(_against, conflicts)), ties, means]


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
        division, found = read_all(rows)
        matches += [(each, camps) for each in found[:1]]
        yield [
            _against(sizes),
            ties,
            flipped,
            trials.share_right(as_one(found), camps),
            division.index,
        ]
