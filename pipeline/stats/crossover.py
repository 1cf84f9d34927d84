"""How far two sides vote against each other, and whether they cross over on held-out votes.

If votes depend only on how popular the item and how generous the voter is, by any rule that rises
with both, the more generous group is more in favour on every item. So sides that are each more in
favour somewhere reject all such rules. Counts have the shape (items, 2, sides), for and against.
"""

from itertools import combinations

import numpy as np

from riftline.kernels.arrays import Float64s
from riftline.stats.mixing import Estimate, upper_tail

# The least gap in support that counts. Groups that differ only in the spread of their generosity
# cross over by a few points, which a large table would detect. A higher value misses mild disputes.
_MARGIN = 0.1


def crossover_p_value(searched: Float64s, held_out: Float64s, squares: Float64s) -> float:
    """Return the p-value against any two sides not crossing over where the search expects it."""
    scores = []
    for pair in map(list, combinations(range(searched.shape[2]), 2)):
        expected, evidence = support_gaps(searched[:, :, pair])
        gap, weight = support_gaps(held_out[:, :, pair])
        # If the sides voted alike, each vote on an item would have the same variance.
        cast, spread = held_out[:, :, pair].sum(axis=1) + 1e-9, squares[:, :, pair].sum(axis=1)
        pairs = np.maximum(cast.sum(axis=1) ** 2 - spread.sum(axis=1), 1e-6)
        variance = held_out[:, :, pair].sum(axis=2).prod(axis=1) / pairs
        variance *= (spread / cast**2).sum(axis=1)
        for direction in 1, -1:
            # Items count by the gap that the search expects, so undisputed ones cost no power.
            stress = (np.maximum(direction * expected, 0) * evidence / (evidence + 1)) ** 2
            noise = np.sqrt(np.sum((stress * weight) ** 2 * variance))
            excess = np.sum(stress * weight * (direction * gap - _MARGIN))
            scores.append(excess / noise if noise else -np.inf)
    return upper_tail(float(min(scores)))


def support_gaps(counts: Float64s) -> tuple[Float64s, Float64s]:
    """Return for each item side 1's support less side 0's, and its Mantel-Haenszel weight."""
    votes = counts.sum(axis=1)
    support, total = counts[:, 0] / np.maximum(votes, 1e-9), votes.sum(axis=1)
    return support[:, 1] - support[:, 0], votes.prod(axis=1) / np.maximum(total, 1e-9)


def disagreement(counts: Float64s, squares: Float64s) -> Estimate:
    """Return how much more often two voters on an item disagree across two sides than within.

    It is the difference of the two rates over their sum, which for equal sides is the share of the
    votes' variance that the sides explain. `squares` are the counts with each weight squared.
    """
    (yes, no), cast = counts.transpose(1, 0, 2), counts.sum(axis=1)
    pairs = np.c_[cast**2 - squares.sum(axis=1), cast.prod(axis=1)]
    differing = np.c_[2 * yes * no, (yes * no[:, ::-1]).sum(axis=1)]
    # Each vote counts once, however many others its item has.
    weight = 1 / np.maximum(cast.sum(axis=1, keepdims=True) - 1, 1)
    totals = np.maximum((weight * pairs).sum(axis=0), 1e-9)
    rates = (weight * differing).sum(axis=0) / totals
    within, across = rates[:2].mean(), rates[2]
    if totals.min() < 1e-3 or not within + across:
        return Estimate(0.0, 1.0)
    slopes = np.array([-across, -across, 2 * within]) / (within + across) ** 2
    influence = (weight * (differing - rates * pairs) / totals) @ slopes
    return Estimate(float((across - within) / (across + within)), float(influence @ influence))
