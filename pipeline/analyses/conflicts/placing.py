"""From each account's chances to the members of a conflict, for graphs without signs and votes."""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Float64s, Int8s, Int32s, Int64s
from riftline.stats.held_out import Estimate


class Sides(NamedTuple):
    estimate: Estimate
    chances: Float64s | None  # (rows, sides), if they passed; a row of 0 has no evidence


def place(chances: Float64s) -> tuple[Int32s, Int8s, Int64s]:
    """The rows that are more likely than not on one side, those sides numbered by size, and the
    column of each side."""
    rows = np.flatnonzero(chances.max(axis=1) > 1 / 2)
    best = chances[rows].argmax(axis=1)
    by_size = np.argsort(-np.bincount(best, minlength=chances.shape[1]), kind="stable")
    return rows.astype(np.int32), np.argsort(by_size)[best].astype(np.int8), by_size
