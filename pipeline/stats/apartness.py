"""Whether sides keep apart on held-out ties, and more than any halves of one side do.

Each function takes `ends`: for each pair of groups, the weight of the held-out ties' ends in the
first whose other end is in the second. docs/unsigned.md has the reasoning.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, ndtr

from riftline.kernels.arrays import Float64s
from riftline.stats.held_out import Trial

# By how much the sides must beat a continuum. With less, a large graph would be called polarized
# for a trifle; with more, sides that share a third of their ties would be missed.
_MARGIN = 0.05


class Measure(NamedTuple):
    value: float
    variance: float


def apartness(ends: Float64s) -> Measure:
    """Of two groups: 1 less the ties across as a share of what their degrees lead to expect."""
    volumes, across = ends.sum(axis=1), ends[0, 1]
    if not volumes.all():
        return Measure(0.0, 1.0)
    expected, ties = volumes.prod() / volumes.sum(), volumes.sum() / 2
    return Measure(1 - across / expected, (across + 1) * (1 - across / (ties + 1)) / expected**2)


def looseness(ends: Float64s) -> Measure:
    """Of a side's two halves: twice their modularity, so a small clique counts for little."""
    volumes = ends.sum(axis=1)
    if not volumes.any():
        return Measure(0.0, 1.0)
    ties = volumes.sum() / 2
    across = (ends[0, 1] + 1) / (ties + 2)
    value = volumes.prod() / ties**2 - 2 * ends[0, 1] / ties
    return Measure(max(value, 0.0), 4 * across * (1 - across) / ties)


def judge_sides(ends: Float64s, loose: list[Measure]) -> Trial:
    """Every pair of sides must pass, against the looseness of both. So the worst p-value holds.

    Where accounts lie along a continuum, the halves of each side keep apart by about the square
    of what the sides do. Equal communities, however many, keep apart by as much as the sides.
    """
    p_values, pairs = [], []
    for pair in combinations(range(len(ends)), 2):
        block = ends[np.ix_(pair, pair)]
        pairs.append(apart := apartness(block))
        p_values.append(_chance_of_degrees(block))
        for side in pair:
            surplus = max(apart.value, 0) ** 2 - loose[side].value - _MARGIN
            variance = 4 * apart.value**2 * apart.variance + loose[side].variance
            p_values.append(ndtr(-surplus / np.sqrt(variance)))
    closest, loosest = min(pairs), max(loose)
    variance = closest.variance + loosest.variance * (loosest.value > 0)
    return Trial(float(max(p_values)), closest.value - loosest.value, 1.0, variance)


def _chance_of_degrees(ends: Float64s) -> float:
    """Of as many ties within the smaller group, if ends were paired at random. It errs upward."""
    volumes = ends.sum(axis=1)
    smaller = volumes.argmin()
    within, across = ends[smaller, smaller] / 2, ends[0, 1] / 2
    return float(betainc(within, across + 1, volumes[smaller] / volumes.sum())) if within else 1.0
