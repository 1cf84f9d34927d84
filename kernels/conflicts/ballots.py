"""Passes over a table of votes: each voter's and item's own rate, and a mixture of sides.

Each pass reads the votes once, voter by voter. A vote of 0 is hidden, so a part of the table costs
one byte a vote and shares the rest.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Float32s, Float64s, Int8s, Int32s, Int64s
from riftline.kernels.jit import kernel

AGAINST, IN_FAVOUR = 0, 1
LOG_LIKELIHOOD, SURPLUS, VARIANCE = 0, 1, 2


class Ballots(NamedTuple):
    """A row for each voter, in CSR form."""

    offsets: Int64s
    items: Int32s
    votes: Int8s  # +1, -1, or 0 if hidden
    item_count: int


@kernel
def rate_residuals(
    ballots: Ballots, voter_odds: Float64s, item_odds: Float64s, residuals: Float32s
) -> tuple[Float64s, Float64s]:
    """Fill in each vote less its chance, if the odds of its voter and of its item multiply.

    Returns, for voters and for items, the sums of the residuals and of their variances: the
    gradient and curvature of the log-likelihood in their log-odds.
    """
    by_voter, by_item = np.zeros((len(voter_odds), 2)), np.zeros((len(item_odds), 2))
    for u in range(len(voter_odds)):
        for entry in range(ballots.offsets[u], ballots.offsets[u + 1]):
            item, vote = ballots.items[entry], ballots.votes[entry]
            odds = voter_odds[u] * item_odds[item]
            chance = odds / (1 + odds)
            residual = ((vote > 0) - chance) * (vote != 0)
            variance = chance * (1 - chance) * (vote != 0)
            residuals[entry] = residual
            by_voter[u, 0] += residual
            by_voter[u, 1] += variance
            by_item[item, 0] += residual
            by_item[item, 1] += variance
    return by_voter, by_item


@kernel
def tally(ballots: Ballots, chances: Float64s) -> Float64s:
    """Shape (items, 2, sides): the votes against and in favour, by each voter's chances."""
    sides = chances.shape[1]
    counts = np.zeros((ballots.item_count, 2, sides))
    for u in range(len(chances)):
        for entry in range(ballots.offsets[u], ballots.offsets[u + 1]):
            item, vote = ballots.items[entry], ballots.votes[entry]
            for side in range(sides):
                counts[item, int(vote > 0), side] += chances[u, side] * (vote != 0)
    return counts


@kernel
def fits_to_sides(ballots: Ballots, chances: Float64s, counts: Float64s, prior: float) -> Float64s:
    """Shape (3, voters, sides): how well each side's other voters predict a voter's votes.

    `counts` is the `tally` of `chances`. The voter's own vote is taken out of it, or on an item
    with few votes it would confirm itself. Each side also gets `prior` votes at the item's rate.
    """
    voters, sides = chances.shape
    fits = np.zeros((3, voters, sides))
    for u in range(voters):
        for entry in range(ballots.offsets[u], ballots.offsets[u + 1]):
            item, vote = ballots.items[entry], ballots.votes[entry]
            if vote == 0:
                continue
            own, alike, others = int(vote > 0), 0.0, 0.0
            for side in range(sides):
                alike += counts[item, own, side] - chances[u, side]
                others += counts[item, 0, side] + counts[item, 1, side] - chances[u, side]
            pooled = (alike + 0.5) / (others + 1)
            for side in range(sides):
                same = counts[item, own, side] - chances[u, side]
                chance = (same + prior * pooled) / (same + counts[item, 1 - own, side] + prior)
                fits[LOG_LIKELIHOOD, u, side] += np.log(chance)
                fits[SURPLUS, u, side] += vote * (1 - chance)
                fits[VARIANCE, u, side] += chance * (1 - chance)
    return fits
