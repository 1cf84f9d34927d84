"""The parameters of the block model, from what a sweep counted: the M step of stochastic EM.

An end of a tie has a class: a side if its account is involved in that tie, and else the
bystanders', which is class 0. `classes` gives those chances by layer and state, and `meeting` the
affinity of each two classes. The affinity of two states follows from both.
"""

import numpy as np

from riftline.kernels.arrays import Float64s, Int8s, Int64s
from riftline.kernels.conflicts.gibbs import BYSTANDER
from riftline.kernels.conflicts.ties import FRIENDLY
from riftline.kernels.jit import kernel

RATE_STRATA = (
    4  # a stratum's number is that of its degree times this, plus that of its hostile rate
)
_IMAGINED = 5.0  # accounts in each stratum, spread as in all strata together


@kernel
def learn_affinity(
    ends: Int64s,
    totals: Int64s,
    classes: Float64s,
    is_whole: bool,
    meeting: Float64s,
    affinity: Float64s,
    volumes: Float64s,
) -> None:
    """Update `meeting`, `affinity` and `volumes` in place.

    A sweep may pass over bystanders, so their ends are taken from the members' and the `totals`.
    """
    layers, states, count = classes.shape
    for layer in range(layers):
        seen, sums = np.zeros((count, count)), np.zeros(count)
        left = totals[layer] * 1.0
        for one in range(states - 1, -1, -1):
            volumes[layer, one] = 0
            for other in range(states - 1, -1, -1):
                number = (ends[layer, one, other] + ends[layer, other, one]) / 2
                if min(one, other) == BYSTANDER:
                    number = ends[layer, max(one, other), BYSTANDER]
                if max(one, other) == BYSTANDER and not is_whole:
                    number = max(left, 0)
                left -= number
                volumes[layer, one] += number
                for i in range(count):
                    part = number * classes[layer, one, i] / affinity[layer, one, other]
                    for j in range(count if part else 0):
                        seen[i, j] += part * classes[layer, other, j] * meeting[layer, i, j]
        # The ends that meet and that are expected to, by how many of the two are on a side.
        pooled, expected, total = np.ones(3), np.ones(3), count * 1.0
        for i in range(count):
            for j in range(count):
                sums[i] += seen[i, j] + 1 / count
                total += seen[i, j]
        for i in range(count):
            for j in range(count):
                pooled[(i > 0) + (j > 0)] += seen[i, j]
                expected[(i > 0) + (j > 0)] += sums[i] * sums[j] / total
        for i in range(count):
            for j in range(count):
                ratio = pooled[(i > 0) + (j > 0)] / expected[(i > 0) + (j > 0)]
                if i and j:  # one imagined tie at the sides' usual rate keeps it off 0
                    usual, ratio = ratio, (seen[i, j] + 1) / (sums[i] * sums[j] / total + 1 / ratio)
                    ratio /= usual if is_whole and layer == FRIENDLY else 1
                elif not is_whole:  # bystanders that were drawn to the sides would be their rim
                    ratio = min(ratio, 1) if i or j else max(ratio, 1)
                elif layer == FRIENDLY:  # as a community, they would take a faction away
                    ratio = 1
                meeting[layer, i, j] = ratio
        # Friends may not prefer another side, or hubs and their audience would pass for sides.
        for i in range(1, count if layer == FRIENDLY else 0):
            for j in range(1, count):
                within = np.sqrt(meeting[layer, i, i] * meeting[layer, j, j])
                if meeting[layer, i, j] > within:
                    meeting[layer, i, j] = meeting[layer, j, i] = within
        for one in range(states):
            for other in range(states):
                mixed = 0.0
                for i in range(count):
                    for j in range(count if classes[layer, one, i] else 0):
                        mixed += (
                            classes[layer, one, i] * classes[layer, other, j] * meeting[layer, i, j]
                        )
                affinity[layer, one, other] = mixed


@kernel
def learn_prior(
    census: Int64s, sizes: Int64s, side_of: Int8s, is_whole: bool, log_prior: Float64s
) -> None:
    """Update `log_prior` in place. A stratum has its own share of bystanders and of each level of
    involvement, whereas the side depends on the hostile rate alone."""
    strata, states = census.shape
    sides = side_of[states - 1] + 1
    each = (states - 1) // sides
    levels, by_rate = np.zeros((strata, 1 + each)), np.zeros((RATE_STRATA, sides))
    for stratum in range(strata):
        levels[stratum, 0] = census[stratum, BYSTANDER] if is_whole else sizes[stratum]
        for state in range(1, states):
            levels[stratum, 0] -= 0 if is_whole else census[stratum, state]
            levels[stratum, 1 + (state - 1) % each] += census[stratum, state]
            by_rate[stratum % RATE_STRATA, side_of[state]] += census[stratum, state]
    _to_log_shares(levels)
    _to_log_shares(by_rate)
    for stratum in range(strata):
        log_prior[stratum, BYSTANDER] = levels[stratum, 0]
        for state in range(1, states):
            side = by_rate[stratum % RATE_STRATA, side_of[state]]
            log_prior[stratum, state] = side + levels[stratum, 1 + (state - 1) % each]


@kernel
def _to_log_shares(counts: Float64s) -> None:
    """Turn each row into the logarithms of its shares, drawn a little towards those of all rows."""
    rows, columns = counts.shape
    overall, total = np.ones(columns), columns * 1.0
    for row in range(rows):
        for column in range(columns):
            overall[column] += counts[row, column]
            total += counts[row, column]
    for row in range(rows):
        own = _IMAGINED
        for column in range(columns):
            own += counts[row, column]
        for column in range(columns):
            smoothed = counts[row, column] + _IMAGINED * overall[column] / total
            counts[row, column] = np.log(smoothed / own)
