"""Signed graphs whose conflicts are known, and graphs that have none."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
from scipy.special import expit

from benchmarks.truth.trials import Rows
from riftline.kernels.arrays import Float64s, Int64s

Generator = np.random.Generator
Camps = dict[int, int]
# The chance that a tie is hostile, from two standard normal scores of each of its accounts.
Rule = Callable[[Float64s, Float64s], Float64s]

PUBLIC = {
    "congress": "congress.txt",
    "bitcoin": "bitcoin.txt",
    "wikielections": "wikielections.txt",
    "referendum": "twitterreferendum.txt",
    "slashdot": "soc-sign-Slashdot090221.txt.gz",
    "epinions": "soc-sign-epinions.txt.gz",
}
_TENTH, _THIRD = 1.28, 0.43  # the scores that so many accounts exceed
WITHOUT_CAMPS: dict[str, Rule] = {
    "a tenth is shunned": lambda u, v: np.where(np.maximum(u[0], v[0]) > _TENTH, 0.8, 0.03),
    "a third is shunned": lambda u, v: np.where(np.maximum(u[0], v[0]) > _THIRD, 0.95, 0.02),
    "logistic of the scores' sum": lambda u, v: expit(1.5 * (u[0] + v[0] - 1)),
    "only two rude accounts quarrel": lambda u, v: np.where(np.minimum(u[0], v[0]) > 0, 0.9, 0.05),
    "rudeness meets unpopularity": lambda u, v: (
        1
        - (1 - expit(2 * u[0]) * expit(2 * v[1] - 2)) * (1 - expit(2 * v[0]) * expit(2 * u[1] - 2))
    ),
    "shuffled signs": lambda u, v: np.full(u.shape[1], 0.25),
}


def real(data: Path, name: str) -> Rows:
    if name in PUBLIC:
        first, second, signs = np.loadtxt(data / PUBLIC[name], dtype=np.int64).T
    else:
        table = pq.read_table(data / "labelled" / f"{name}.parquet", columns=["src", "dst", "sign"])
        first, second, signs = (column.to_numpy().astype(np.int64) for column in table.columns)
    # The last row of a pair counts, so this is the default rule: a hostile row wins.
    return Rows(first, second, signs).take(np.argsort(-signs, kind="stable"))


def without_camps(host: Rows, rule: Rule, rng: Generator) -> Rows:
    scores = rng.standard_normal((2, max(host.first.max(), host.second.max()) + 1))
    chance = rule(scores[:, host.first], scores[:, host.second])
    return host._replace(signs=np.where(rng.random(len(chance)) < chance, -1, 1))


def at_war(
    rng: Generator, accounts: Int64s, sizes: Sequence[int], ties: int, flipped: float
) -> tuple[Rows, Camps]:
    """Random ties among the accounts, about `ties` each: friendly within, hostile across."""
    camps = np.repeat(np.arange(len(sizes)), sizes)
    first, second = rng.integers(0, len(camps), (2, len(camps) * ties // 2))
    friendly = (camps[first] == camps[second]) != (rng.random(len(first)) < flipped)
    rows = Rows(accounts[first], accounts[second], np.where(friendly, 1, -1))
    return rows, dict(zip(accounts.tolist(), camps.tolist(), strict=True))


def alone(rng: Generator, sizes: Sequence[int], ties: int, flipped: float) -> tuple[Rows, Camps]:
    return at_war(rng, np.arange(sum(sizes)), sizes, ties, flipped)


def planted(
    host: Rows, rng: Generator, conflicts: Sequence[Sequence[int]], ties: int = 20
) -> tuple[Rows, list[Camps]]:
    """Each conflict among other random accounts of the host, with 5% of its signs flipped."""
    accounts = rng.permutation(np.union1d(host.first, host.second))
    drawn = np.split(accounts, np.cumsum([sum(sizes) for sizes in conflicts]))
    wars = [at_war(rng, drawn[place], sizes, ties, 0.05) for place, sizes in enumerate(conflicts)]
    columns = zip(host[:3], *(rows[:3] for rows, _ in wars), strict=True)
    first, second, signs = (np.concatenate(column) for column in columns)
    return Rows(first, second, signs), [camps for _, camps in wars]
