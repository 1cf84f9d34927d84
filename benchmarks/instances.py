"""python -m benchmarks.instances GRAPHS [NAME ...]: write the large graphs as Parquet folders.

epinions-x8 follows the papers' augmentation of the real Epinions graph. The others are synthetic,
with the size, skew and sign ratio of the graphs that they are named after. As in an export, rows
are shuffled, a few pairs repeat, and ids are sparse 64-bit integers.
"""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from riftline.kernels.arrays import Bools, Int8s, Int64s

EPINIONS = "soc-sign-epinions.txt.gz"
HUGE, HUGE_ROWS = "skewed-400m", 406_000_000

_ROWS_PER_FILE, _ROWS_PER_GROUP = 2_000_000, 500_000
# The shape of growth-like, which the skewed graphs share.
_ROWS_PER_NODE, _DECAY, _HUB_DAMPING, _NOISE = 21, 0.78, 12, 0.7


class Rows(NamedTuple):
    src: Int64s
    dst: Int64s
    sign: Int8s


def skewed_files(rows: int) -> Iterator[Rows]:
    """Like growth-like, at any size. Files are drawn one by one, so about 1% of pairs repeat."""
    rng = np.random.default_rng(rows)
    nodes, power = rows // _ROWS_PER_NODE, 1 - _DECAY
    ids = _skewed_ids(rng, nodes)
    low, high = _HUB_DAMPING**power, (nodes + _HUB_DAMPING) ** power
    for start in range(0, rows, _ROWS_PER_FILE):
        count = min(_ROWS_PER_FILE, rows - start)
        ends = rng.uniform(low, high, (2, count)) ** (1 / power) - _HUB_DAMPING
        first, second = np.clip(ends.astype(np.int64), 0, nodes - 1)
        by_camp = rng.random(count) < 1 - _NOISE
        negative = np.where(by_camp, (first ^ second) & 1, rng.random(count) >= 0.5)
        yield Rows(ids[first], ids[second], _signs(negative))


def skewed_camps(rows: int) -> tuple[Int64s, Bools]:
    """Return the ids of `skewed_files`, and the hidden camp of each."""
    ids = _skewed_ids(np.random.default_rng(rows), rows // _ROWS_PER_NODE)
    return ids, np.arange(len(ids)) % 2 == 1


def growth_like_camps() -> tuple[Int64s, Bools]:
    """Return the ids of growth-like, and the hidden camp of each."""
    graph, camps = _growth_like()
    ids = _export_ids(np.random.default_rng(0), graph)
    return ids, camps[: len(ids)]


def write(folder: Path, files: Iterable[Rows]) -> None:
    folder.mkdir(parents=True)
    for part, rows in enumerate(files):
        file, table = folder / f"part-{part:04}.parquet", pa.table(rows._asdict())
        # A dictionary of ids would double the time to write the largest graph.
        pq.write_table(table, file, _ROWS_PER_GROUP, use_dictionary=folder.name != HUGE)


def _skewed_ids(rng: np.random.Generator, nodes: int) -> Int64s:
    return rng.permutation(nodes) * 7919 + 2**60


def _export_ids(rng: np.random.Generator, graph: Rows) -> Int64s:
    return 10**18 + rng.permutation(int(max(graph.src.max(), graph.dst.max())) + 1) * 1_000_003


def _signs(negative: np.typing.ArrayLike) -> Int8s:
    return np.where(negative, np.int8(-1), np.int8(1))


def _simple(u: Int64s, v: Int64s, positive: np.typing.ArrayLike) -> Rows:
    """Drop loops and keep one edge of each pair, negative if any of its rows is."""
    keys = np.sort((np.minimum(u, v) << 32 | np.maximum(u, v) << 1 | np.asarray(positive))[u != v])
    keys = keys[np.r_[True, np.diff(keys >> 1) > 0]]
    return Rows(keys >> 32, (keys & 0xFFFFFFFF) >> 1, _signs(keys & 1 == 0))


def _epinions() -> Rows:
    file = Path(os.environ.get("RIFTLINE_DATASETS", ""), EPINIONS)
    if not file.exists():
        raise click.ClickException(f"Set RIFTLINE_DATASETS to a folder with SNAP's {EPINIONS}.")
    first, second, rating = np.loadtxt(file, np.int64).T
    u, v, sign = _simple(first, second, rating > 0)
    ends = np.unique(np.r_[u, v], return_inverse=True)[1]
    return Rows(ends[: len(u)], ends[len(u) :], sign)


def _two_camps(
    nodes: int, edges: int, decay: float, damping: int, negative: float, noise: float
) -> tuple[Rows, Bools]:
    """Node i is an end in proportion to (i + damping)^-decay; `noise` of the signs are random."""
    rng = np.random.default_rng(nodes)
    reach = np.cumsum((np.arange(nodes) + damping) ** -decay)
    u, v = (np.searchsorted(reach, rng.random(int(edges * 1.2)) * reach[-1]) for _ in range(2))
    u, v, _ = _simple(u, v, True)
    keep = rng.permutation(len(u))[:edges]
    u, v = u[keep], v[keep]
    camp = rng.random(nodes) < 0.5
    by_chance = rng.random(edges) < (negative - 0.5 * (1 - noise)) / noise
    is_negative = np.where(rng.random(edges) < noise, by_chance, camp[u] != camp[v])
    return Rows(u, v, _signs(is_negative)), camp


def _augmented(graph: Rows, times: int) -> Rows:
    """With `times` dummy nodes for each real one, of the mean degree and the same sign ratio."""
    u, v, sign = graph
    rng = np.random.default_rng(times)
    nodes = int(max(u.max(), v.max())) + 1
    dummies = np.repeat(np.arange(nodes, nodes * (times + 1)), round(2 * len(u) / nodes))
    targets = rng.integers(0, nodes * (times + 1), len(dummies))
    signs = _signs(rng.random(len(dummies)) < (sign < 0).mean())
    return Rows(np.r_[u, dummies], np.r_[v, targets], np.r_[sign, signs])


def _as_export(graph: Rows) -> Iterator[Rows]:
    u, v, sign = graph
    rng = np.random.default_rng(0)
    ids = _export_ids(rng, graph)
    for rows in np.array_split(rng.permutation(len(u)), -(-len(u) // _ROWS_PER_FILE)):
        yield Rows(ids[u[rows]], ids[v[rows]], sign[rows])


def _conflict_like() -> Rows:
    return _two_camps(116_717, 2_026_646, decay=0.907, damping=40, negative=0.628, noise=0.4)[0]


def _growth_like() -> tuple[Rows, Bools]:
    return _two_camps(1_870_709, 39_953_145, _DECAY, _HUB_DAMPING, negative=0.5, noise=_NOISE)


INSTANCES: dict[str, Callable[[], Iterable[Rows]]] = {
    "conflict-like": lambda: _as_export(_conflict_like()),
    "epinions-x8": lambda: _as_export(_augmented(_epinions(), 8)),
    "conflict-like-x8": lambda: _as_export(_augmented(_conflict_like(), 8)),
    "growth-like": lambda: _as_export(_growth_like()[0]),
    HUGE: lambda: skewed_files(HUGE_ROWS),
}


@click.command()
@click.argument("graphs", type=click.Path(file_okay=False, path_type=Path))
@click.argument("names", type=click.Choice(INSTANCES), nargs=-1)
def main(graphs: Path, names: tuple[str, ...]) -> None:
    """Write the named graphs, or else all, into GRAPHS. Those that are there are left alone."""
    graphs.mkdir(parents=True, exist_ok=True)
    for name in names or INSTANCES:
        if not (graphs / name).exists():
            # A graph takes its name only once it is whole.
            with tempfile.TemporaryDirectory(dir=graphs) as unfinished:
                write(Path(unfinished, name), INSTANCES[name]())
                Path(unfinished, name).rename(graphs / name)
        click.echo(graphs / name)


if __name__ == "__main__":
    main()
