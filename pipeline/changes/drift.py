"""A sequential test for a change in the index: Page's two-sided CUSUM.

Each night is held against the mean of the nights since the last alarm. Nights of a rolling window
share most of their rows, so that mean is taken to be no surer than a single night.
"""

import math
import statistics
from typing import NamedTuple

from riftline.changes.noise import DEVIATIONS, Measurement, deviation_of_difference

# In standard errors. The sums grow by what a night lies beyond the allowance, so one night alone
# passes the limit at `DEVIATIONS`. With normal errors and a rolling window of any length, an index
# that does not change passes it on fewer than one night in 200.
_ALLOWANCE = 1.25
_LIMIT = DEVIATIONS - _ALLOWANCE
# A longer baseline would show a slower drift, and make each summary.json longer.
_NIGHTS_KEPT = 60


class Cusum(NamedTuple):
    """The test's state: the nights since its last alarm, and its two sums."""

    nights: tuple[Measurement, ...] = ()
    rise: float = 0.0
    fall: float = 0.0

    @property
    def baseline(self) -> Measurement:
        """Return the nights' mean, weighted by their precision, with the error of a usual night."""
        indexes, errors, edges, _ = zip(*self.nights, strict=True)
        weights = [error**-2 for error in errors]
        error = math.sqrt(len(weights) / sum(weights))
        return Measurement(statistics.fmean(indexes, weights), error, statistics.median(edges))


class Shift(NamedTuple):
    before: float
    after: float


def step(test: Cusum, tonight: Measurement) -> tuple[Cusum, Shift | None]:
    """Return the state after one more night, and the shift if the test passes its limit."""
    if not test.nights:
        return Cusum((tonight,)), None
    baseline = test.baseline
    tonight = tonight.beside(baseline)
    score = (tonight.index - baseline.index) / deviation_of_difference(baseline, tonight)
    rise, fall = max(0.0, test.rise + score - _ALLOWANCE), max(0.0, test.fall - score - _ALLOWANCE)
    if max(rise, fall) > _LIMIT:
        return Cusum((tonight,)), Shift(baseline.index, tonight.index)
    return Cusum((*test.nights, tonight)[-_NIGHTS_KEPT:], rise, fall), None
