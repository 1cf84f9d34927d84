"""Laws that any true answer obeys, each tried on real graphs of several kinds."""

from collections.abc import Callable, Iterator
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.truth import corpus, signed_graphs, trials, unsigned, votes
from benchmarks.truth.corpus import Labels
from benchmarks.truth.trials import Placed, Rows, Run, joined, print_table, read
from riftline.kernels.arrays import Int64s

Generator = np.random.Generator
Lines = Iterator[list[object]]
GRAPHS = "polblogs", "congress-twitter", "house-109", "europarl-1-agree"
TABLES = "bundestag-19", "brazil-2007-10", "senate-116"


class Known(NamedTuple):
    rows: Rows
    camps: Labels

    @property
    def end(self) -> int:
        """The least id above those of all accounts and items."""
        return int(max(self.rows.first.max(), self.rows.second.max())) + 1

    def right(self, run: Run) -> float:
        return trials.share_right(run.placed, self.camps)

    def f1(self, run: Run, moved_by: int = 0) -> float:
        """Return that of the best conflict, leaving out the graph's own unlabelled accounts."""
        ends = [self.rows.first] if self.rows.items else self.rows[:2]
        unlabelled = np.setdiff1d(np.concatenate(ends), list(self.camps)) + moved_by
        found = [each.where(~np.isin(each.ids, unlabelled)) for each in run.conflicts]
        return trials.best_match(found, {u + moved_by: c for u, c in self.camps.items()})[0]


def load(data: Path, name: str) -> Known:
    if (data / "corpus" / f"{name}.parquet").exists():
        return Known(*corpus.load(data / "corpus", name))
    folder = data / "labelled"
    if name.startswith("senate"):
        rows = votes.real(folder, name)
    elif name == "polblogs":
        rows = unsigned.real(folder / "polblogs.parquet")
    else:
        rows = signed_graphs.real(data, name)
    return Known(rows, trials.known(folder / f"{name}.truth.csv"))


def blocks(first: Int64s, second: Int64s) -> Rows:
    return Rows(first, second, np.full(len(first), -1))


def with_noise(known: Known, rng: Generator, share: float, spammers: int = 0) -> Rows:
    """Add hostile ties at random or towards a few spammers; to votes, voters in favour of all."""
    rows = known.rows
    if rows.items:
        items, count = np.unique(rows.second), int(share * len(np.unique(rows.first)))
        voters = np.repeat(known.end + np.arange(count), len(items))
        return joined(rows, Rows(voters, np.tile(items, count)))
    ends = rng.choice(np.union1d(rows.first, rows.second), (2, int(share * len(rows.first))))
    if spammers:
        ends[1] = known.end + rng.integers(spammers, size=ends.shape[1])
    return joined(blocks(*ends), rows)


def blocks_across(known: Known, rng: Generator, count: int) -> Rows:
    """Return hostile ties between random accounts of different camps."""
    ids, camps = np.array(list(known.camps)), np.array(list(known.camps.values()))
    first, second = rng.integers(len(ids), size=(2, 4 * count))
    across = np.flatnonzero(camps[first] != camps[second])[:count]
    return blocks(ids[first[across]], ids[second[across]])


def among_strangers(known: Known, rng: Generator, strangers: int) -> Rows:
    """Add harmless communities, 2% of blocks across the camps, and ten times as many at random."""
    crowd, _ = unsigned.planted(rng, [250] * (strangers // 250))
    count = len(known.rows.first) // 50
    anyone = rng.integers(known.end + strangers, size=(2, 10 * count))
    contacts = Rows(*rng.integers(known.end + strangers, size=(2, strangers // 2)))
    others = Rows(crowd.first + known.end, crowd.second + known.end)
    return joined(blocks(*anyone), blocks_across(known, rng, count), contacts, others, known.rows)


def side_by_side(one: Known, other: Known) -> tuple[Rows, Labels]:
    """Return both graphs with nothing in common, and the other's camps under their new ids."""
    moved = other.rows._replace(
        first=other.rows.first + one.end, second=other.rows.second + one.end
    )
    return joined(one.rows, moved), {node + one.end: camp for node, camp in other.camps.items()}


def with_little_evidence(known: Known, rng: Generator) -> tuple[Rows, Labels]:
    """Cut a fifth of the accounts to 1 to 10 ties or votes, and return their camps."""
    rows = known.rows.take(rng.permutation(len(known.rows.first)))
    cut = rng.choice(list(known.camps), len(known.camps) // 5, replace=False)
    keep = np.ones(len(rows.first), np.bool_)
    for node in cut:
        own = np.flatnonzero(
            keep & ((rows.first == node) | (rows.second == node) & (not rows.items))
        )
        keep[own[rng.integers(1, 11) :]] = False
    return rows.take(keep), {node: known.camps[node] for node in cut.tolist()}


def repeats(run: Run) -> int:
    """Return how many pairs of conflicts have most of each side in common."""

    def is_repeat(one: Placed, other: Placed) -> bool:
        small, large = sorted((one, other), key=lambda each: len(each.ids))
        sides = (small.ids[small.sides == side] for side in np.unique(small.sides))
        return all(np.isin(ids, large.ids).mean() > 1 / 2 for ids in sides)

    return sum(is_repeat(*pair) for pair in combinations(run.conflicts, 2))


def _noise(data: Path, rng: Generator) -> Lines:
    for name in GRAPHS + TABLES:
        known = load(data, name)
        noisy = [with_noise(known, rng, *each) for each in ((0.02,), (0.2,), (0.1, 5))]
        yield [name, *(known.right(read(rows)) for rows in (known.rows, *noisy))]


def _evidence(data: Path, rng: Generator) -> Lines:
    for name in GRAPHS:
        known = load(data, name)
        counts = (int(share * len(known.rows.first)) for share in (0, 0.01, 0.03, 0.2))
        runs = [read(joined(blocks_across(known, rng, count), known.rows)) for count in counts]
        yield [name, *(f"{known.right(run):.3f}, {run.index:.2f}" for run in runs)]


def _strangers(data: Path, rng: Generator) -> Lines:
    for name in GRAPHS[:3]:
        known = load(data, name)
        runs = (read(among_strangers(known, rng, count)) for count in (5_000, 50_000, 500_000))
        yield [name, *map(known.f1, runs)]


def _two_graphs(data: Path, rng: Generator) -> Lines:
    for names in GRAPHS[:2], GRAPHS[2:], GRAPHS[::2], TABLES[:2], TABLES[1:]:
        one, other = (load(data, name) for name in names)
        run = read(side_by_side(one, other)[0])
        yield [" and ".join(names), one.f1(run), other.f1(run, one.end)]


def _size(data: Path, rng: Generator) -> Lines:
    for name in GRAPHS + TABLES:
        rows = load(data, name).rows
        yield [name, read(rows).index, read(rows.take(rng.random(len(rows.first)) < 0.5)).index]
    planted = (signed_graphs.alone(rng, [count] * 2, 20, 0.2)[0] for count in (500, 50_000))
    yield ["planted, at 10K and 1M ties", *(read(rows).index for rows in planted)]


def _seeds(data: Path, rng: Generator) -> Lines:
    hosts = {name: load(data, name).rows for name in GRAPHS[:3] + TABLES[:2]}
    for name in "bitcoin", "wikielections", "epinions", "slashdot":
        hosts[name] = signed_graphs.real(data, name)
    for name, rows in hosts.items():
        runs = [read(rows, seed) for seed in range(10)]
        indexes, errors = np.array([(run.index, run.index_error) for run in runs]).T
        verdicts = " or ".join(sorted({run.evidence for run in runs}))
        figures = indexes.mean(), indexes.std(ddof=1), errors.mean()
        yield [name, verdicts, *figures, sum(map(repeats, runs))]


def _little_evidence(data: Path, rng: Generator) -> Lines:
    for name in GRAPHS + TABLES:
        known = load(data, name)
        rows, cut = with_little_evidence(known, rng)
        placed = read(rows).main
        right, is_cut = trials.are_right(placed, known.camps), np.isin(placed.ids, list(cut))
        share = np.mean([right[node] for node in placed.ids[is_cut].tolist()])
        yield [name, int(is_cut.sum()), placed.confidence[is_cut].mean(), share]


LAWS: dict[tuple[str, ...], Callable[[Path, Generator], Lines]] = {
    ("1. share right", "as it is", "2% of noise", "20%", "10% towards spammers"): _noise,
    ("2. share right, index", "as it is", "1% of blocks across", "3%", "20%"): _evidence,
    ("3. F1 among strangers", "5,000", "50,000", "500,000"): _strangers,
    ("4. F1 side by side", "first", "second"): _two_graphs,
    ("5. index", "all rows", "half of them"): _size,
    ("6 and 7. ten seeds", "evidence", "index", "its spread", "stated error", "repeats"): _seeds,
    ("8. cut to 1 to 10 ties", "placed", "mean confidence", "share right"): _little_evidence,
}


def print_tables(data: Path) -> None:
    for columns, law in LAWS.items():
        print_table(columns, law(data, np.random.default_rng(0)))
