"""Running `conflicts` on rows in memory, and scoring its sides against known camps."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv as csv
from scipy.optimize import linear_sum_assignment

from riftline.analyses.conflicts.find import divide, reading_of
from riftline.analyses.conflicts.people import finding_of
from riftline.analyses.conflicts.records import Divide, Division
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Bools, Float64s, Int64s
from riftline.kernels.graph.csr import Oriented
from riftline.kernels.graph.layers import NEUTRAL
from riftline.options import Options

CONFIDENT = 0.9
_APART = 64  # more than a conflict has sides, or a side factions
_CONFIDENCE_BANDS = (0.5, 0.7, 0.8, 0.9, 0.97, 1.0)


class Rows(NamedTuple):
    """Ids are small whole numbers. Of rows with the same ends, the last one counts.

    The sign `NEUTRAL` marks a neutral tie, which a pair may have beside a signed one.
    """

    first: Int64s
    second: Int64s
    signs: Int64s | None = None
    weights: Float64s | None = None
    items: bool = False

    def take(self, keep: Any) -> "Rows":
        signs, weights = (None if column is None else column[keep] for column in self[2:4])
        return Rows(self.first[keep], self.second[keep], signs, weights, self.items)


class Placed(NamedTuple):
    """The members of a conflict."""

    ids: Int64s = np.empty(0, int)
    sides: Int64s = np.empty(0, int)
    factions: Int64s = np.empty(0, int)  # numbered across the sides
    confidence: Float64s = np.empty(0)
    position: Float64s = np.empty(0)

    @property
    def confident(self) -> "Placed":
        return self.where(self.confidence >= CONFIDENT)

    def where(self, keep: Bools) -> "Placed":
        return Placed._make(column[keep] for column in self)


@dataclass(frozen=True)
class Run:
    division: Division
    conflicts: list[Placed]
    divides: list[Placed]

    @property
    def main(self) -> Placed:
        return self.conflicts[0] if self.conflicts else Placed()

    @property
    def placed(self) -> Placed:
        """The sides of all conflicts. An account that is in several counts in the first."""
        numbered = [
            each._replace(sides=each.sides + _APART * n, factions=each.factions + _APART**2 * n)
            for n, each in enumerate([Placed(), *self.conflicts])
        ]
        ids, *others = (np.concatenate(column) for column in zip(*numbered, strict=True))
        first = np.unique(ids, return_index=True)[1]
        return Placed(ids[first], *(column[first] for column in others))

    @property
    def index(self) -> float:
        return float(self.division.index.value)

    @property
    def index_error(self) -> float:
        return math.sqrt(self.division.index.variance)

    @property
    def evidence(self) -> str:
        unclear = [each for each in self.division.divides if each.evidence == "unclear"]
        return next((each.evidence for each in self.division.conflicts + unclear), "none")

    @property
    def sizes(self) -> str:
        return "; ".join(against(np.bincount(each.sides).tolist()) for each in self.conflicts)


def against(sizes: Sequence[int]) -> str:
    return " v ".join(f"{size:,}" for size in sizes)


def joined(*parts: Rows) -> Rows:
    """Return the rows of all parts. A part without signs is friendly."""
    signs = [np.ones(len(each.first), int) if each.signs is None else each.signs for each in parts]
    first, second = (np.concatenate([each[end] for each in parts]) for end in (0, 1))
    return Rows(first, second, np.concatenate(signs), items=parts[0].items)


def workspace_of(rows: Rows, seed: int = 0) -> Workspace:
    """Return the workspace that a run would build, but without Dask."""
    offset = int(rows.first.max()) + 1 if rows.items else 0
    signs = np.ones(len(rows.first), int) if rows.signs is None else rows.signs
    ends = np.stack([rows.first, rows.second + offset]).astype(np.int64)
    keys = (ends.min(axis=0) << 32 | ends.max(axis=0)) * 2 + (signs == NEUTRAL)
    last = len(keys) - 1 - np.unique(keys[::-1], return_index=True)[1]
    kept = last[(ends[0, last] != ends[1, last]) & (signs[last] != 0)]
    ids, nodes = np.unique(ends[:, kept], return_inverse=True)
    nodes, is_neutral = nodes.reshape(2, -1), signs[kept] == NEUTRAL
    by_rank = np.argsort(
        np.bincount(nodes[:, ~is_neutral].ravel(), minlength=len(ids)), stable=True
    )
    ids, (low, high) = ids[by_rank], np.sort(np.argsort(by_rank)[nodes], axis=0)
    order = np.argsort(low << 32 | high)

    def layer(among: Int64s) -> Oriented:
        offsets = np.searchsorted(low[among], range(len(ids) + 1))
        return Oriented(
            0, offsets, high[among].astype(np.int32), np.sign(signs[kept[among]]).astype(np.int8)
        )

    signed = order[~is_neutral[order]]
    return Workspace(
        layer(signed),
        pa.array(np.where(ids >= offset, ids - offset, ids)),
        Options.parse({"seed": seed}),
        1,
        None if rows.weights is None else rows.weights[kept[signed]],
        is_item=ids >= offset if rows.items else None,
        neutral=layer(order[is_neutral[order]]) if is_neutral.any() else None,
    )


def read(rows: Rows, seed: int = 0) -> Run:
    """Return what `conflicts` finds in the rows."""
    workspace = workspace_of(rows, seed)
    division, ids = divide(workspace), workspace.ids.to_numpy()

    def placed(found: Divide) -> Placed:
        finding = finding_of(workspace, found, reading_of(workspace, division))
        assert finding.position is not None
        sides = finding.sides.astype(np.int64)
        factions = sides * _APART + found.factions
        return Placed(
            ids[finding.nodes], sides, factions, found.members.confidence, finding.position
        )

    return Run(division, [*map(placed, division.conflicts)], [*map(placed, division.divides)])


def known(file: Path, column: str = "camp") -> dict[Any, Any]:
    """A column of a truth file, by its first column."""
    table = csv.read_csv(file)
    return dict(zip(table[0].to_pylist(), table[column].to_pylist(), strict=True))


def are_right(placed: Placed, camps: Mapping[int, Any]) -> dict[int, bool]:
    """Return it for each placed account with a camp, with sides paired one to one with camps."""
    labelled = np.isin(placed.ids, list(camps))
    if not (ids := placed.ids[labelled].tolist()):
        return {}
    sides, camp = (
        np.unique(each, return_inverse=True)[1]
        for each in (placed.sides[labelled], [camps[each] for each in ids])
    )
    counts = np.zeros((max(sides.max(), camp.max()) + 1,) * 2)
    np.add.at(counts, (sides, camp), 1)
    return dict(zip(ids, linear_sum_assignment(-counts)[1][sides] == camp, strict=True))


def share_right(placed: Placed, camps: Mapping[int, Any]) -> float:
    """Return that of the sides or of the factions, if better. One who is left out is wrong."""
    options = placed, placed._replace(sides=placed.factions)
    return float(max(sum(are_right(each, camps).values()) for each in options) / len(camps))


def purity(placed: Placed, labels: Mapping[int, Any]) -> float:
    """Return the share of the labelled accounts whose faction's majority has their label."""
    pairs = zip(placed.factions.tolist(), placed.ids.tolist(), strict=True)
    counts = Counter((faction, labels[each]) for faction, each in pairs if each in labels)
    majorities = {faction: count for (faction, _), count in reversed(counts.most_common())}
    return sum(majorities.values()) / len(labels)


def best_match(conflicts: Sequence[Placed], camps: Mapping[int, Any]) -> tuple[float, Placed]:
    """Return the highest F1 of any conflict, where an account must be on its right side."""
    scores = (
        (2 * sum(are_right(each, camps).values()) / (len(each.ids) + len(camps)), each)
        for each in conflicts
    )
    return max(scores, key=lambda pair: pair[0], default=(0.0, Placed()))


def steadiness(rows: Rows) -> tuple[float, int]:
    """Return the share of accounts that keep their side with 0.5% of the rows dropped and another
    seed, and how many switch although both runs are confident."""
    before = read(rows).main
    after = read(rows.take(np.random.default_rng(1).random(len(rows.first)) > 0.005), 1).main
    kept = are_right(after, dict(zip(before.ids.tolist(), before.sides, strict=True)))
    first, second = before.confident.ids, after.confident.ids
    overlap = sum(kept.values()) / max(len(np.union1d(before.ids, after.ids)), 1)
    return overlap, sum(not kept[each] for each in np.intersect1d(first, second))


def calibration(
    matches: Iterable[tuple[Placed, Mapping[int, Any]]],
) -> list[tuple[int, float, float]]:
    """Return for each band of confidence its accounts, their mean confidence and the share right.

    An account without a camp counts as wrong.
    """
    confidences: list[float] = []
    rights: list[bool] = []
    for placed, camps in matches:
        verdicts = are_right(placed, camps)
        confidences += placed.confidence.tolist()
        rights += (verdicts.get(each, False) for each in placed.ids.tolist())
    band = np.digitize(confidences, _CONFIDENCE_BANDS[1:-1])
    counts, stated, right = (np.bincount(band, each) for each in (None, confidences, rights))
    return [(int(n), c / n, r / n) for n, c, r in zip(counts, stated, right, strict=True) if n]


def planted_calibration(planted: Iterable[tuple[Rows, Int64s]]) -> list[tuple[int, float, float]]:
    return calibration((read(rows).main, dict(enumerate(camps))) for rows, camps in planted)


def false_alarms(draws: Iterable[Rows]) -> tuple[str, float]:
    """Return how many of them have a conflict, and their mean index."""
    runs = [read(rows, seed) for seed, rows in enumerate(draws)]
    alarms = sum(bool(run.conflicts) for run in runs)
    return f"{alarms} of {len(runs)}", float(np.mean([run.index for run in runs]))


def planted_line(nights: Sequence[tuple[Rows, Int64s]]) -> list[object]:
    """Return the `PLANTED_COLUMNS` over draws of one model."""
    runs = [read(rows, seed) for seed, (rows, _) in enumerate(nights)]
    counts = sorted({len(set(run.main.sides)) for run in runs})
    right = [share_right(r.main, dict(enumerate(n[1]))) for r, n in zip(runs, nights, strict=True)]
    indices, errors = np.array([(run.index, run.index_error) for run in runs]).T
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
