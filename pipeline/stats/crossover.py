"""Whether two sides cross over on held-out votes: each is more in favour than the other somewhere.

If votes depend only on how popular the item and how generous the voter is, by any rule that rises
with both, the more generous group is more in favour on every item. So the test needs no model of
the rule. Counts have the shape (items, 2, sides), against and in favour.
"""

from itertools import combinations

import numpy as np
from scipy.special import ndtr

from riftline.kernels.arrays import Float64s
from riftline.stats.held_out import Trial

# The least gap in support that counts. Groups that differ only in the spread of their generosity
# cross over by a few points, which a large table would detect. A higher value misses mild disputes.
_MARGIN = 0.1


def judge_votes(searched: Float64s, held_out: Float64s) -> Trial:
    """Every pair of sides must cross over. The closest pair gives the heat."""
    pairs = [list(pair) for pair in combinations(range(searched.shape[2]), 2)]
    trials = [_judge_pair(searched[:, :, pair], held_out[:, :, pair]) for pair in pairs]
    closest = min(trials, key=lambda trial: trial.heat)
    return closest._replace(p_value=max(trial.p_value for trial in trials))


def support_gaps(counts: Float64s) -> tuple[Float64s, Float64s, Float64s]:
    """For each item: side 1's support less side 0's, its Mantel-Haenszel weight, and the variance
    of one vote. If the sides voted alike, the gap's variance would be the last over the weight."""
    votes = counts.sum(axis=1)
    support, total = counts[:, 1] / np.maximum(votes, 1e-9), votes.sum(axis=1)
    variance = counts.sum(axis=2).prod(axis=1) / np.maximum(total * (total - 1), 1)
    return support[:, 1] - support[:, 0], votes.prod(axis=1) / np.maximum(total, 1e-9), variance


def _judge_pair(searched: Float64s, held_out: Float64s) -> Trial:
    expected, evidence, _ = support_gaps(searched)
    gap, weight, variance = support_gaps(held_out)
    weight = weight * (evidence > 0)
    p_values, means, variances = [], [], []
    for direction in 1, -1:
        # Items count by the gap that the search leads to expect, so undisputed ones cost no power.
        stress = np.maximum(direction * expected, 0) * evidence / (evidence + 1)
        noise = np.sqrt(np.sum(stress**2 * weight * variance))
        if not noise:
            return Trial()
        p_values.append(ndtr(-np.sum(stress * weight * (direction * gap - _MARGIN)) / noise))
        own_gap = direction * gap * (stress > 0)
        means.append(np.average(own_gap, weights=weight))
        variances.append(np.sum((weight * (own_gap - means[-1])) ** 2) / weight.sum() ** 2)
    # The geometric mean is 0 unless both directions hold. With both alike it is the mean gap.
    first, second = np.maximum(means, 0)
    slope = (second + np.sqrt(variances[1])) / (first + np.sqrt(variances[0]) + 1e-9) + 1e-9
    error = variances[0] * slope + variances[1] / slope
    return Trial(float(max(p_values)), float(2 * np.sqrt(first * second)), 1.0, float(error))
