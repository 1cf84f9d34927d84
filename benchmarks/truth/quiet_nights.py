"""Nights on which nothing changes but the sample of rows and the seed, so any alarm is false."""

from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from benchmarks.truth import signed_graphs, unsigned, votes
from benchmarks.truth.chains import alarm_kinds, churning, run_chain
from benchmarks.truth.trials import Rows, print_table

NIGHTS = 41  # of each series; the first has nothing to be compared with


def rolling(pool: Rows, window: int, nights: int) -> Iterator[Rows]:
    """Yield windows of so many nights over rows that are in random order."""
    daily = len(pool.first) // (nights + window - 1)
    return (pool.take(slice(night * daily, (night + window) * daily)) for night in count())


def planted_series(nights: int = NIGHTS, seed: int = 0) -> Iterator[tuple[str, Iterator[Rows]]]:
    """Yield each model with sides under a short and a long window, and each without sides."""
    rng = np.random.default_rng(seed)
    for window in 1, 14:
        span = (nights + window - 1) / window
        pools = {
            "signed": signed_graphs.alone(rng, [180, 120], round(14 * span), 0.15)[0],
            "unsigned": unsigned.planted(rng, [180, 120], 14 * span, 0.15)[0],
            "votes": votes.planted(rng, [120, 80], 80, 30 * span)[0],
        }
        for kind, pool in pools.items():
            yield f"{kind}, two camps, window of {window}", rolling(pool, window, nights)
    crowds = {
        "signed": signed_graphs.alone(rng, [300], 14 * nights, 0.25)[0],
        "unsigned": unsigned.planted(rng, [300], 14 * nights)[0],
        "votes": votes.planted(rng, [200], 80, 30 * nights)[0],
    }
    for kind, pool in crowds.items():
        yield f"{kind}, no camps, window of 1", rolling(pool, 1, nights)


def real_series(data: Path, seed: int = 0) -> Iterator[tuple[str, Iterator[Rows]]]:
    books = pq.read_table(data / "corpus" / "polbooks.parquet")
    hosts = {
        "signed, Congress": signed_graphs.real(data, "congress"),
        "signed, Bitcoin": signed_graphs.real(data, "bitcoin"),
        "unsigned, polbooks": Rows(books["src"].to_numpy(), books["dst"].to_numpy()),
        "votes, Polis on Brexit": votes.real(data / "labelled", "polis-brexit"),
        "votes, 116th Senate": votes.real(data / "labelled", "senate-116"),
    }
    return ((name, churning(host, np.random.default_rng(seed))) for name, host in hosts.items())


def false_alarms(exports: Iterator[Rows], folder: Path, nights: int = NIGHTS) -> list[str]:
    """Return the kinds of reason of each alarm."""
    alarms = map(alarm_kinds, run_chain(islice(exports, nights), folder))
    return [" and ".join(kinds) for kinds in alarms if kinds]


def print_tables(data: Path, folder: Path) -> None:
    series = enumerate([*planted_series(), *real_series(data)])
    found = ((name, false_alarms(exports, folder / str(n))) for n, (name, exports) in series)
    print_table(
        ("without change", "nights", "false alarms", "their kinds"),
        ((name, NIGHTS - 1, len(kinds), ", ".join(kinds)) for name, kinds in found),
    )
