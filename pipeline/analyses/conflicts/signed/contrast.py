"""How hostile a conflict's ties are across and within, and how much of that makes a conflict."""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Bools, Float64s, Int64s
from riftline.kernels.conflicts.ties import HOSTILE

# With enough ties the slightest difference is significant. So at least this share of the ties
# across must be hostile, and that share must exceed each side's own by this gap. Lower values
# would call any two communities that are a little cooler towards each other a conflict.
LEAST_ACROSS, _LEAST_GAP = 1 / 3, 0.1


class Contrast(NamedTuple):
    """Hostile shares, by side. A side with no tie within has 1 there."""

    across: Float64s
    within: Float64s

    @classmethod
    def of(cls, ties: Int64s) -> "Contrast":
        """From ties by sign and by the sides of their ends."""
        within = ties.diagonal(axis1=1, axis2=2)
        across = ties.sum(axis=2) - within
        friendly_within = (within.sum(axis=0) - within[HOSTILE]) / np.maximum(within.sum(axis=0), 1)
        return cls(across[HOSTILE] / np.maximum(across.sum(axis=0), 1), 1 - friendly_within)

    @property
    def gap(self) -> float:
        return float((self.across - self.within).min())

    def are_sides(self, usual: float) -> Bools:
        """A side holds together if its ties are mostly friendly, or more so than the graph's."""
        holds = self.within < max(0.5, usual)
        return holds & (self.across >= LEAST_ACROSS) & (self.across - self.within >= _LEAST_GAP)
