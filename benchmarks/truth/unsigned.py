"""Graphs without signs: real, planted and harmless ones."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as pq
from scipy.spatial import KDTree
from sklearn.metrics import roc_auc_score

from benchmarks.truth import trials
from benchmarks.truth.trials import Rows, print_table, read
from riftline.analyses.conflicts.cited import cited_scores
from riftline.kernels.arrays import Int64s
from riftline.kernels.graph.csr import row_of_each_entry
from riftline.stats.rewiring import rewire

Generator = np.random.Generator


def planted(
    rng: Generator, sizes: Sequence[int], degree: float = 12, mixing: float = 0.1
) -> tuple[Rows, Int64s]:
    """Degrees are skewed. The share `mixing` of the ties is drawn without regard to the camps."""
    camps = np.repeat(np.arange(len(sizes)), sizes)
    reach = np.r_[0, np.cumsum(rng.lognormal(0, 0.8, len(camps)))]
    bounds = reach[np.cumsum([0, *sizes])]
    count = int(degree * len(camps) / 2)
    first = np.searchsorted(reach, rng.uniform(0, reach[-1], count)) - 1
    within = rng.uniform(bounds[camps[first]], bounds[camps[first] + 1])
    lots = np.where(rng.random(count) < mixing, rng.uniform(0, reach[-1], count), within)
    return Rows(first, np.searchsorted(reach, lots) - 1), camps


def rewired(rows: Rows, rng: Generator) -> Rows:
    edges = rewire(trials.workspace_of(rows).edges, rng)
    return Rows(row_of_each_entry(edges).astype(np.int64), edges.targets.astype(np.int64))


def _ring(rng: Generator) -> Rows:
    first = np.repeat(np.arange(2000), 4)
    second = (first + np.tile(np.arange(1, 5), 2000)) % 2000
    return Rows(first, np.where(rng.random(8000) < 0.01, rng.integers(2000, size=8000), second))


def _geometric(rng: Generator, width: float) -> Rows:
    points = rng.random((2000, 2)) * [width, 1 / width]
    return Rows(*KDTree(points).query_pairs(0.04, output_type="ndarray").T)


def continuum(rng: Generator, reach: float) -> Rows:
    """Accounts lie evenly on a line. A tie's length is normal, with `reach` as a share of it."""
    first = rng.integers(2000, size=16000)
    second = (first + rng.normal(0, reach * 2000, len(first))).astype(np.int64)
    return Rows(first, second).take((second >= 0) & (second < 2000))


def _stars(rng: Generator) -> Rows:
    fans = np.r_[np.arange(60, 4000), rng.integers(60, 4000, 400)]
    fame = 1 / np.arange(1, 61)
    return Rows(fans, rng.choice(60, len(fans), p=fame / fame.sum()))


HARMLESS: dict[str, Callable[[Generator], Rows]] = {
    "one crowd, 3 ties each": lambda rng: planted(rng, [3000], 3)[0],
    "6 equal groups": lambda rng: planted(rng, [400] * 6)[0],
    "20 equal groups": lambda rng: planted(rng, [100] * 20)[0],
    "30 groups of sizes 1/rank": lambda rng: planted(rng, [600 // k for k in range(1, 31)])[0],
    "ring lattice": _ring,
    "geometric, square": lambda rng: _geometric(rng, 1),
    "geometric, 4 to 1": lambda rng: _geometric(rng, 2),
    "even continuum, reach 0.03": lambda rng: continuum(rng, 0.03),
    "retweet stars": _stars,
    "100 components": lambda rng: planted(rng, [20] * 100, 6, 0)[0],
}
PLANTED: dict[str, Callable[[Generator], tuple[Rows, Int64s]]] = {
    "1,000 and 1,000": lambda rng: planted(rng, [1000, 1000]),
    "5,000 and 5,000": lambda rng: planted(rng, [5000, 5000]),
    "1,000 and 1,000, 4 ties each": lambda rng: planted(rng, [1000, 1000], 4),
    "1,000 and 1,000, mixing 0.4": lambda rng: planted(rng, [1000, 1000], mixing=0.4),
    "1,800 and 200": lambda rng: planted(rng, [1800, 200]),
    "1,900 and 100": lambda rng: planted(rng, [1900, 100]),
    "1,000, 600 and 400": lambda rng: planted(rng, [1000, 600, 400]),
    "four of 500": lambda rng: planted(rng, [500] * 4),
}


def real(file: Path) -> Rows:
    return Rows(*(column.to_numpy().astype(np.int64) for column in pq.read_table(file).columns))


def topic_lines(folder: Path) -> list[tuple[str, object]]:
    labels = trials.known(folder / "topics.truth.csv", "controversial")
    graphs = [real(folder / "topics" / f"{name}.parquet") for name in labels]
    found = [read(rows) for rows in graphs]
    cited: list[Any] = [cited_scores(trials.workspace_of(rows)) for rows in graphs]
    truth = np.array(list(labels.values()), np.bool_)
    scores = {"`index`": [each.index for each in found]}
    for name in "random_walk_controversy", "adaptive_ei_index", "modularity":
        for form in "raw", "normalized":
            scores[f"`{name}`, {form}"] = [each[name][form] for each in cited]
    lines: list[tuple[str, object]] = [
        (f"topics: AUC of {name}", float(roc_auc_score(truth, values)))
        for name, values in scores.items()
    ]
    called = np.array([bool(each.conflicts) for each in found])
    for kind, among in ("controversial", truth), ("other", ~truth):
        lines.append((f"{kind} topics with a conflict", f"{called[among].sum()} of {among.sum()}"))
    return lines


def print_tables(folder: Path, draws: int = 10) -> None:
    """`folder` holds the labelled graphs."""
    rng = np.random.default_rng(0)
    blogs = real(folder / "polblogs.parquet")
    right = trials.share_right(read(blogs).main, trials.known(folder / "polblogs.truth.csv"))
    overlap, switched = trials.steadiness(blogs)
    lines: list[tuple[str, object]] = [
        ("polblogs: share right", right),
        ("polblogs: overlap with a second run", overlap),
        ("polblogs: confident accounts that switch", switched),
    ]
    print_table(("real graphs", "result"), lines + topic_lines(folder))

    hosts = [*map(real, sorted((folder / "topics").glob("*.parquet"))), *[blogs] * 10]
    harmless = {"rewired topics and polblogs": [rewired(rows, rng) for rows in hosts]}
    harmless |= {name: [draw(rng) for _ in range(draws)] for name, draw in HARMLESS.items()}
    harmless["even continuum, reach 0.15"] = [continuum(rng, 0.15) for _ in range(draws)]
    print_table(
        ("graphs without sides", "with a conflict", "mean index"),
        ((name, *trials.false_alarms(rows)) for name, rows in harmless.items()),
    )
    print_table(
        ("planted sides", *trials.PLANTED_COLUMNS),
        (
            (name, *trials.planted_line([draw(rng) for _ in range(draws)]))
            for name, draw in PLANTED.items()
        ),
    )
    faint = [planted(rng, sizes, 8, 0.3) for sizes in ([2000, 2000], [3000, 1000], [1500] * 3)]
    print_table(trials.CALIBRATION_COLUMNS, trials.planted_calibration(faint))
