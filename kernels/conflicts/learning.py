"""The parameters of the block model, from what a sweep counted: the M step of stochastic EM.

An end of a tie has a class: a side if its account is involved in that tie, and else the
bystanders', which is class 0. `classes` gives those chances by layer and state, and `meeting` the
affinity of each two classes. The affinity of two states follows from both. These are small tables,
but a search updates them thousands of times.
"""

import numpy as np

from riftline.kernels.arrays import Bools, Float64s, Int8s, Int64s
from riftline.kernels.conflicts.gibbs import BYSTANDER
from riftline.kernels.graph.layers import FRIENDLY
from riftline.kernels.jit import kernel

RATE_STRATA = 4  # the number of a stratum, modulo this, is the step of its hostile rate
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
        seen, left, chances = np.zeros((count, count)), float(totals[layer]), classes[layer]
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
                    part = number * chances[one, i] / affinity[layer, one, other]
                    for j in range(count if part else 0):
                        seen[i, j] += part * chances[other, j] * meeting[layer, i, j]
        _learn_meeting(seen, is_whole, layer == FRIENDLY, meeting[layer])
        for one in range(states):
            for other in range(states):
                mixed = 0.0
                for i in range(count):
                    for j in range(count if chances[one, i] else 0):
                        mixed += chances[one, i] * chances[other, j] * meeting[layer, i, j]
                affinity[layer, one, other] = mixed


@kernel
def _learn_meeting(seen: Float64s, is_whole: bool, is_friendly: bool, meeting: Float64s) -> None:
    """Set `meeting` to the ends that were `seen` to meet, over those that the volumes explain."""
    count = len(seen)
    volumes, total = np.ones(count), float(count)
    for i in range(count):
        for j in range(count):
            volumes[i] += seen[i, j]
            total += seen[i, j]
    # Bystanders prefer no side, so ties are pooled by how many of their two ends are on a side.
    pooled, expected = np.ones(3), np.ones(3)
    for i in range(count):
        for j in range(count):
            pooled[(i > 0) + (j > 0)] += seen[i, j]
            expected[(i > 0) + (j > 0)] += volumes[i] * volumes[j] / total
    for i in range(count):
        for j in range(count):
            ratio = usual = pooled[(i > 0) + (j > 0)] / expected[(i > 0) + (j > 0)]
            if i and j:  # One imagined tie at the sides' usual rate keeps it off 0.
                ratio = (seen[i, j] + 1) / (volumes[i] * volumes[j] / total + 1 / usual)
            elif not is_whole:  # Bystanders who were drawn to the members would be their rim.
                ratio = min(ratio, 1) if i or j else max(ratio, 1)
            # In a whole graph, the uninvolved are no community, which would take a faction away.
            meeting[i, j] = ratio / usual if is_whole and is_friendly else ratio
    # Friends may not prefer another side, or hubs and their audience would pass for sides.
    for i in range(1, count if is_friendly else 0):
        for j in range(1, count):
            meeting[i, j] = min(meeting[i, j], np.sqrt(meeting[i, i] * meeting[j, j]))


@kernel
def learn_prior(
    census: Int64s,
    sizes: Int64s,
    side_of: Int8s,
    tells_side: Bools,
    is_whole: bool,
    log_prior: Float64s,
) -> None:
    """Update `log_prior` in place. Unless `is_whole`, all who are not counted are bystanders.

    A stratum has its own shares of bystanders and of levels. The side depends on the hostile rate,
    and is learnt from the states marked in `tells_side`.
    """
    strata, states = census.shape
    sides = side_of[states - 1] + 1
    each = (states - 1) // sides
    levels, by_rate = np.zeros((strata, 1 + each)), np.zeros((RATE_STRATA, sides))
    for stratum in range(strata):
        levels[stratum, 0] = census[stratum, BYSTANDER] if is_whole else sizes[stratum]
        for state in range(1, states):
            levels[stratum, 0] -= 0 if is_whole else census[stratum, state]
            levels[stratum, 1 + (state - 1) % each] += census[stratum, state]
            if tells_side[state]:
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
