"""How far ties keep within two groups, or run across them, beyond what their degrees explain."""

import math
from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Float64s, Int64s


class Estimate(NamedTuple):
    value: float = 0.0
    variance: float = 0.0

    def clipped(self, least: float = 0.0) -> "Estimate":
        return Estimate(float(min(max(self.value, least), 1)), float(self.variance))

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.variance * factor**2)

    def plus(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value + other.value, self.variance + other.variance)

    def p_value(self, least: float) -> float:
        """Return the p-value against the true value being no more than `least`."""
        return upper_tail((self.value - least) / math.sqrt(self.variance + 1e-12))


def upper_tail(score: float) -> float:
    return math.erfc(score / math.sqrt(2)) / 2


def assortativity(ties: Float64s) -> Estimate:
    """Return Yule's Y of the ties between two groups: 1 if none cross, 0 at chance, -1 if all do.

    It does not depend on the groups' sizes, and for equal ones it is Newman's coefficient. It is
    unknown if a group has no tie.
    """
    if not ties.any(axis=1).all():
        return Estimate(0.0, 1.0)
    within, across, within_variance = _within_and_across(ties)
    total = within + across
    variance = 16 * within * across * (across * within_variance + within / 4) / total**4
    return Estimate((within - across) / total, variance)


def crossing_score(ties: Float64s, least: float) -> float:
    """Return the z-score against the ties' assortativity being -`least` or more.

    It compares the roots of counts, whose variance is nearly constant even where they are few.
    """
    within, across, within_variance = _within_and_across(ties)
    odds = (1 + least) / (1 - least)
    return (math.sqrt(across) - math.sqrt(odds * within)) / math.sqrt(
        1 / 4 + odds * within_variance
    )


def evenness(sizes: Float64s | Int64s) -> float:
    """Return Reynal-Querol's index: 1 for two equal sides, less for unequal or more sides."""
    shares = sizes / max(sizes.sum(), 1e-9)
    return float(4 * np.sum(shares**2 * (1 - shares)))


def simes(p_values: Float64s | list[float]) -> float:
    """Return one p-value for several tests of a hypothesis that depend positively on each other."""
    ranked = np.sort(p_values) * len(p_values) / np.arange(1, len(p_values) + 1)
    return float(min(ranked.min(), 1))


def _within_and_across(ties: Float64s) -> tuple[float, float, float]:
    """Return counts that chance would make equal, and the variance of the first one's root."""
    first, second = float(ties[0, 0]) / 2 + 1 / 4, float(ties[1, 1]) / 2 + 1 / 4
    within = 2 * math.sqrt(first * second)
    return within, float(ties[0, 1]) + 1 / 2, within / 16 * (1 / first + 1 / second)
