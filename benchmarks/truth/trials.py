"""Running a reading on rows in memory, and scoring its sides against known camps."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv as csv
from scipy.optimize import linear_sum_assignment

from riftline.analyses.conflicts.records import Division
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Float64s, Int64s
from riftline.kernels.graph.csr import Oriented
from riftline.options import Options

CONFIDENT = 0.9
_CONFIDENCE_BANDS = (0.5, 0.7, 0.8, 0.9, 0.97, 1.0)


class Rows(NamedTuple):
    """Ids are small whole numbers. Of rows with the same ends, the last one counts."""

    first: Int64s
    second: Int64s
    signs: Int64s | None = None
    weights: Float64s | None = None
    items: bool = False

    def take(self, keep: Any) -> "Rows":
        signs, weights = (None if column is None else column[keep] for column in self[2:4])
        return Rows(self.first[keep], self.second[keep], signs, weights, self.items)


class Placed(NamedTuple):
    """The members of a reading's first conflict."""

    ids: Int64s
    sides: Int64s
    confidence: Float64s
    position: Float64s


Reading = Callable[[Workspace], Division]


def workspace_of(rows: Rows, seed: int = 0) -> Workspace:
    """As a run would build it, but without Dask."""
    offset = int(rows.first.max()) + 1 if rows.items else 0
    ends = np.sort(np.stack([rows.first, rows.second + offset]).astype(np.int64), axis=0)
    last = len(rows.first) - 1 - np.unique((ends[0] << 32 | ends[1])[::-1], return_index=True)[1]
    signs = np.ones(len(rows.first)) if rows.signs is None else rows.signs
    kept = last[(ends[0, last] != ends[1, last]) & (signs[last] != 0)]
    ids, nodes, degrees = np.unique(ends[:, kept], return_inverse=True, return_counts=True)
    by_rank = np.argsort(degrees, kind="stable")
    low, high = np.sort(np.argsort(by_rank)[nodes].reshape(2, -1), axis=0)
    order = np.argsort(low << 32 | high)
    ids, kept, offsets = ids[by_rank], kept[order], np.searchsorted(low[order], range(len(ids) + 1))
    edges = Oriented(0, offsets, high[order].astype(np.int32), signs[kept].astype(np.int8))
    weights = None if rows.weights is None else rows.weights[kept]
    is_item = ids >= offset if rows.items else None
    own_ids = pa.array(np.where(ids >= offset, ids - offset, ids))
    return Workspace(edges, own_ids, Options.parse({"seed": seed}), 1, weights, is_item=is_item)


def read(reading: Reading, rows: Rows, seed: int = 0) -> tuple[Division, Placed]:
    workspace = workspace_of(rows, seed)
    division = reading(workspace)
    if not division.conflicts:
        return division, Placed(np.empty(0, int), np.empty(0, int), np.empty(0), np.empty(0))
    first = division.conflicts[0]
    ids = workspace.ids.to_numpy()[first.nodes]
    return division, Placed(ids, first.sides.astype(np.int64), first.confidence, first.position)


def known(file: Path, column: str = "camp") -> dict[Any, Any]:
    """A column of a truth file, by its first column."""
    table = csv.read_csv(file)
    return dict(zip(table[0].to_pylist(), table[column].to_pylist(), strict=True))


def are_right(placed: Placed, camps: Mapping[int, Any]) -> dict[int, bool]:
    """For each placed account with a camp, after sides are paired one to one with camps."""
    labelled = np.isin(placed.ids, list(camps))
    ids, sides = placed.ids[labelled].tolist(), placed.sides[labelled]
    if not ids:
        return {}
    camp = np.unique([camps[each] for each in ids], return_inverse=True)[1]
    counts = np.zeros((max(sides.max(), camp.max()) + 1,) * 2)
    np.add.at(counts, (sides, camp), 1)
    return dict(zip(ids, linear_sum_assignment(-counts)[1][sides] == camp, strict=True))


def share_right(placed: Placed, camps: Mapping[int, Any]) -> float:
    """An account that is left out counts as wrong."""
    return sum(are_right(placed, camps).values()) / len(camps)


def steadiness(reading: Reading, rows: Rows) -> tuple[float, int]:
    """With 0.5% of the rows dropped and another seed: the share of accounts that keep their side,
    and how many switch although both runs are confident."""
    _, before = read(reading, rows)
    _, after = read(reading, rows.take(np.random.default_rng(1).random(len(rows.first)) > 0.005), 1)
    kept = are_right(after, dict(zip(before.ids.tolist(), before.sides, strict=True)))
    first, second = (run.ids[run.confidence >= CONFIDENT] for run in (before, after))
    overlap = sum(kept.values()) / max(len(np.union1d(before.ids, after.ids)), 1)
    return overlap, sum(not kept[each] for each in np.intersect1d(first, second))


def calibration(
    reading: Reading, planted: Iterable[tuple[Rows, Int64s]]
) -> list[tuple[int, float, float]]:
    confidences: list[float] = []
    rights: list[bool] = []
    for rows, camps in planted:
        _, placed = read(reading, rows)
        confidences += placed.confidence.tolist()
        rights += are_right(placed, dict(enumerate(camps))).values()
    return by_confidence(confidences, rights)


def by_confidence(
    confidences: Sequence[float], rights: Sequence[bool]
) -> list[tuple[int, float, float]]:
    """For each band of confidence: its accounts, their mean confidence, and the share right."""
    band = np.digitize(confidences, _CONFIDENCE_BANDS[1:-1])
    counts, stated, right = (np.bincount(band, each) for each in (None, confidences, rights))
    return [(int(n), c / n, r / n) for n, c, r in zip(counts, stated, right, strict=True) if n]


def false_alarms(reading: Reading, draws: Iterable[Rows]) -> tuple[str, float]:
    """How many of them are called polarized, and their mean index."""
    divisions = [read(reading, rows, seed)[0] for seed, rows in enumerate(draws)]
    alarms = sum(bool(division.conflicts) for division in divisions)
    return f"{alarms} of {len(divisions)}", float(np.mean([d.index for d in divisions]))


def planted_line(reading: Reading, nights: Sequence[tuple[Rows, Int64s]]) -> list[object]:
    """Over draws of one model: sides found, share right, index, its spread and its stated error."""
    runs = [read(reading, rows, seed) for seed, (rows, _) in enumerate(nights)]
    counts = sorted({len(set(placed.sides)) for _, placed in runs})
    right = [share_right(r[1], dict(enumerate(n[1]))) for r, n in zip(runs, nights, strict=True)]
    indices, errors = np.array([(d.index, d.index_error) for d, _ in runs]).T
    sides = " or ".join(map(str, counts))
    return [sides, np.mean(right), indices.mean(), indices.std(ddof=1), errors.mean()]


PLANTED_COLUMNS = ("sides found", "share right", "index", "its spread", "stated error")
CALIBRATION_COLUMNS = ("accounts", "mean confidence", "share right")


def print_table(columns: Sequence[str], lines: Iterable[Sequence[object]]) -> None:
    print("| " + " | ".join(columns) + " |\n" + "|---" * len(columns) + "|")
    for line in lines:
        cells = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in line)
        print("| " + " | ".join(cells) + " |", flush=True)
    print()
