"""From several random splits into a searched and a held-out part, to one answer."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Float64s

# Holding out more gives the test more power, and leaves the search less to go by.
HELD_OUT = 1 / 3
MOST_SIDES = 4  # more groups than this are a fragmented crowd, and not a polarized one
_MOST_SPLITS = 9  # more would steady the answer on small graphs a little, and take longer
_ROWS_IN_ALL_SPLITS = 5_000_000  # a few seconds; a larger graph has little noise to average out
_LEAST_P_VALUE = 1e-300


class Trial(NamedTuple):
    """What the held-out part says of sides that were found without it."""

    p_value: float = 1.0
    heat: float = 0.0  # may be negative by chance
    weight: float = 0.0  # from 0 to 1: how much of the graph the sides take, and how evenly
    variance: float = 0.0  # of the heat

    def weighed(self, sizes: Float64s, squares: Float64s, cover: float) -> "Trial":
        """With the weight of sides that take the share `cover` of the graph.

        A side's size is a sum over its accounts, and `squares` sums their squares. Another night
        has other accounts, so the noise of the sizes joins the variance.
        """
        shares = sizes / sizes.sum()
        # Reynal-Querol's index: 1 for two equal sides, less for unequal ones and for more of them.
        evenness = 4 * np.sum(shares**2 * (1 - shares))
        slopes = 4 * shares * (2 - 3 * shares)
        noise = squares @ (slopes - slopes @ shares) ** 2 / (sizes.sum() * evenness) ** 2
        variance = self.variance + self.heat**2 * noise
        return self._replace(weight=float(evenness * cover), variance=float(variance))


class Estimate(NamedTuple):
    p_value: float
    heat: float
    polarization: float
    error: float  # of the polarization


def split_count(rows: int) -> int:
    """It is odd, so that a median is one of the splits."""
    return min(_MOST_SPLITS, _ROWS_IN_ALL_SPLITS // max(rows, 1) | 1)


def combine(trials: Sequence[Trial]) -> Estimate:
    """Twice the median of p-values is a p-value, however they depend on each other.

    The splits share their rows, so averaging them removes only part of their sampling error. The
    error given is that of one split, or the spread between the splits if that is larger.
    """
    p_values, heats, weights, variances = np.array(trials).T
    p_value = np.median(p_values) * min(len(trials), 2)
    indices = heats * weights
    variance = max(np.mean(variances * weights**2), indices.var())
    return Estimate(
        float(np.clip(p_value, _LEAST_P_VALUE, 1)),
        float(np.clip(heats.mean(), 0, 1)),
        float(np.clip(indices.mean(), 0, 1)),
        float(np.sqrt(variance)),
    )
