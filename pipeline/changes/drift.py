"""A sequential test for a change in the index: Page's two-sided CUSUM.

Each night is held against the mean of the nights since the last alarm. Nights of a rolling window
share most of their rows, so that mean is taken to be no surer than a single night.
"""

import math
import statistics
from typing import NamedTuple

# In standard errors. The sums grow by what a night lies beyond the allowance. With normal errors
# and a rolling window of any length, a steady index passes the limit about once in 200 nights at
# the most.
_ALLOWANCE, _LIMIT = 1.25, 2.25
# A longer baseline would show a slower drift, and make each summary.json longer.
_NIGHTS_KEPT = 60


class Measurement(NamedTuple):
    """One night's index, and its standard error."""

    value: float
    error: float


class Cusum(NamedTuple):
    """The test's state: the nights of its baseline, and its two sums."""

    nights: tuple[Measurement, ...] = ()
    rise: float = 0.0
    fall: float = 0.0


def step(test: Cusum, tonight: Measurement) -> tuple[Cusum, float | None]:
    """Return the state after one more night, and the baseline if the index has left it."""
    if not test.nights:
        return Cusum((tonight,)), None
    weights = [night.error**-2 for night in test.nights]
    baseline = statistics.fmean([night.value for night in test.nights], weights)
    score = (tonight.value - baseline) / math.sqrt(tonight.error**2 + 1 / statistics.fmean(weights))
    rise, fall = max(0.0, test.rise + score - _ALLOWANCE), max(0.0, test.fall - score - _ALLOWANCE)
    if max(rise, fall) > _LIMIT:
        return Cusum((tonight,)), baseline
    # A night under suspicion stays out of the baseline, which would otherwise follow a drift.
    nights = test.nights if rise or fall else (*test.nights, tonight)[-_NIGHTS_KEPT:]
    return Cusum(nights, rise, fall), None
