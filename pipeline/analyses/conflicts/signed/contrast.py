"""How hostile a conflict's ties are across and within, and how much of that makes a conflict."""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Bools, Float64s, Int64s
from riftline.kernels.conflicts.ties import HOSTILE

# With enough ties the slightest difference is significant. So the hostile share across must exceed
# each side's own by this gap, and reach the usual floor; or the lower floor, if it is many times
# the side's own. Lower values would call any two communities that are a little cooler towards each
# other a conflict.
_LEAST_GAP = 0.1
_USUAL_FLOOR, LEAST_ACROSS, _MANY_TIMES = 0.4, 0.2, 5
# Of the density of hostile ties between a side and its main foe. A lower share would count more
# wings of a party as sides of their own.
_LEAST_DENSITY = 0.2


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
        floor = np.clip(_MANY_TIMES * self.within, LEAST_ACROSS, _USUAL_FLOOR)
        return holds & (self.across >= floor) & (self.across - self.within >= _LEAST_GAP)


def hostile_across(ties: Int64s) -> int:
    return int(ties[HOSTILE].sum() - ties[HOSTILE].trace()) // 2


def at_odds(ties: Int64s, sizes: Int64s, least: float) -> Bools:
    """For each two sides, whether at least this share of the ties between them is hostile.

    They must also be among each other's real foes. A wing that bickers with its party while the
    party fights another is no third side.
    """
    across = ties[HOSTILE] * (1 - np.eye(len(sizes)))
    density = across / np.maximum(np.outer(sizes, sizes), 1)
    of_larger = np.where(sizes[:, None] > sizes, density.max(axis=1)[:, None], density.max(axis=0))
    are_real = density >= _LEAST_DENSITY * of_larger
    hostile: Bools = (across > 0) & (across >= least * ties.sum(axis=0)) & are_real
    return hostile | np.eye(len(sizes), dtype=np.bool_)
