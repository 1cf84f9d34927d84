"""Votes on items: real tables, planted ones and ones without sides."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
from scipy.special import expit

from benchmarks.truth import trials
from benchmarks.truth.trials import Rows, print_table, read
from riftline.kernels.arrays import Float64s, Int64s

Generator = np.random.Generator
Rule = Callable[[Float64s, Float64s], Float64s]

REAL = "senate-100", "senate-116", "polis-brexit", "polis-uber"
# The chance of a vote in favour, from a normal score of its voter and one of its item.
RULES: dict[str, Rule] = {
    "logistic": lambda voter, item: expit(1.5 * voter + 1.5 * item),
    "product": lambda voter, item: expit(2 * voter + 1) * expit(2 * item + 1),
    "sum": lambda voter, item: np.clip(0.6 + 0.25 * voter + 0.25 * item, 0, 1),
    "two tempers": lambda voter, item: 0.05 + 0.9 * expit(2 * np.sign(voter) + 2 * item),
    "the lesser": lambda voter, item: expit(2 * np.minimum(voter, item) + 1),
}


def real(folder: Path, name: str) -> Rows:
    table = pq.read_table(folder / f"{name}.parquet")
    if "timestamp" in table.column_names:
        table = table.sort_by("timestamp").select(["voter-id", "comment-id", "vote"])
    voters, items, votes = (column.to_numpy().astype(np.int64) for column in table.columns)
    return Rows(voters, items, votes, items=True)


def _cast(rng: Generator, voters: int, items: int, each: float) -> tuple[Int64s, Int64s]:
    """Who votes on what, with both activity and attention skewed."""
    activity, attention = rng.lognormal(0, 0.8, voters), rng.lognormal(0, 0.8, items)
    count = int(voters * each)
    first = rng.choice(voters, count, p=activity / activity.sum())
    return first, rng.choice(items, count, p=attention / attention.sum())


def _voted(rng: Generator, first: Int64s, second: Int64s, chance: Float64s) -> Rows:
    return Rows(first, second, np.where(rng.random(len(first)) < chance, 1, -1), items=True)


def by_own_rates(rng: Generator, rule: Rule, like: Rows | None = None) -> Rows:
    """With the voters and items of `like`, if given."""
    first, second = _cast(rng, 1500, 200, 40) if like is None else like[:2]
    voter, item = rng.standard_normal(first.max() + 1), rng.standard_normal(second.max() + 1)
    return _voted(rng, first, second, rule(voter[first], item[second]))


def planted(
    rng: Generator, sizes: Sequence[int], items: int = 200, each: float = 30, taste: float = 1.5
) -> tuple[Rows, Int64s]:
    """Beside the own rates, each camp has a normal taste for each item, in log-odds."""
    camps = np.repeat(np.arange(len(sizes)), sizes)
    first, second = _cast(rng, len(camps), items, each)
    tastes = rng.normal(0, taste, (len(sizes), items)) + rng.standard_normal(items)
    odds = rng.normal(0, 0.7, len(camps))[first] + tastes[camps[first], second]
    return _voted(rng, first, second, expit(odds)), camps


def planted_likes(
    rng: Generator, sizes: Sequence[int], items: int = 600, each: float = 12, mixing: float = 0.15
) -> tuple[Rows, Int64s]:
    """Each item is a camp's. Others like it `mixing` times as often, and all like a tenth alike."""
    camps = np.repeat(np.arange(len(sizes)), sizes)
    first, second = _cast(rng, len(camps), items, each * len(sizes))
    own = (second % len(sizes) == camps[first]) | (second < items // 10)
    return Rows(first, second, items=True).take(own | (rng.random(len(own)) < mixing)), camps


def likes_of(votes: Rows) -> Rows:
    assert votes.signs is not None
    return votes.take(votes.signs > 0)


PLANTED: dict[str, Callable[[Generator], tuple[Rows, Int64s]]] = {
    "500 and 500": lambda rng: planted(rng, [500, 500]),
    "2,500 and 2,500": lambda rng: planted(rng, [2500, 2500]),
    "2,500 and 2,500, on 2,000 items": lambda rng: planted(rng, [2500] * 2, 2000, 20),
    "900 and 100": lambda rng: planted(rng, [900, 100]),
    "600, 300 and 100": lambda rng: planted(rng, [600, 300, 100]),
    "likes, 1,000 and 1,000": lambda rng: planted_likes(rng, [1000, 1000]),
    "likes, 1,700 and 300": lambda rng: planted_likes(rng, [1700, 300]),
}


def real_line(folder: Path, name: str, likes: bool = False) -> list[object]:
    rows, truth = real(folder, name), folder / f"{name}.truth.csv"
    rows = likes_of(rows) if likes else rows
    placed = (run := read(rows)).main
    correlation: object = ""
    if name.startswith("senate") and run.conflicts:
        nominate = trials.known(truth, "position")
        scored = np.isin(placed.ids, list(nominate))
        theirs = [nominate[each] for each in placed.ids[scored]]
        correlation = abs(np.corrcoef(placed.position[scored], theirs)[0, 1])
    right = trials.share_right(placed, trials.known(truth))
    title = f"{name}, votes in favour alone" if likes else name
    return [title, right, correlation, run.index, *trials.steadiness(rows)]


def print_tables(folder: Path, draws: int = 10) -> None:
    """`folder` holds the labelled graphs."""
    rng = np.random.default_rng(0)
    print_table(
        ("real votes", "share right", "r with NOMINATE", "index", "overlap", "confident switches"),
        [real_line(folder, name) for name in REAL]
        + [real_line(folder, name, likes=True) for name in REAL[:2]],
    )
    hosts = [None, *(real(folder, name) for name in REAL)]
    harmless: dict[str, Callable[[int], Rows]] = {
        f"own rates: {name}": partial(lambda r, n: by_own_rates(rng, r, hosts[n % 5]), rule)
        for name, rule in RULES.items()
    }
    harmless |= {
        "likes by own rates": lambda n: likes_of(by_own_rates(rng, RULES["product"], hosts[n % 3])),
        "votes of 20 groups of taste": lambda _: planted(rng, [100] * 20)[0],
        "likes of 20 groups of taste": lambda _: planted_likes(rng, [100] * 20, mixing=0.01)[0],
    }
    print_table(
        ("tables without sides", "with a conflict", "mean index"),
        (
            (name, *trials.false_alarms(map(draw, range(2 * draws))))
            for name, draw in harmless.items()
        ),
    )
    print_table(
        ("planted sides", *trials.PLANTED_COLUMNS),
        (
            (name, *trials.planted_line([draw(rng) for _ in range(draws)]))
            for name, draw in PLANTED.items()
        ),
    )
    faint = [planted(rng, s, 200, 20) for s in ([2000, 2000], [3000, 1000])]
    print_table(trials.CALIBRATION_COLUMNS, trials.planted_calibration(faint))
