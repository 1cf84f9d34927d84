"""Do sides that were chosen without these ties predict their signs better than habits do?

The null hypothesis keeps the ties, and lets each sign depend in any rising way on how hostile its
two accounts are. No one comparison rejects all of that, so a conflict must pass two kinds, and its
p-value is the largest of theirs (an intersection-union test):

- Each side's ties across are more often hostile than its ties within. Disliked accounts fail this,
  as they are no kinder to each other.
- The difference remains once every account has a level of hostility of its own. Sides that merely
  put each disliked account opposite its neighbours fail this.
"""

import math
from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Bools, Float64s, Int8s, Int32s, Int64s

# The assumed correlation of one account's ties, so that a hub counts as at most five of them.
# A lower value finds smaller conflicts, and trusts hubs more.
_CORRELATION = 0.2
# Shrinks the level of an account with few held-out ties towards its habit. At 0 the test would
# need no habits, but could not use such accounts at all.
_RIDGE = 0.5
_SOLVER_STEPS = 25


class HeldOut(NamedTuple):
    """Ties among the members of a conflict, which the search has not seen."""

    first: Int32s
    second: Int32s
    hostile: Bools
    sides: Int8s  # by member
    habits: Float64s  # by member: its share of hostile ties among those that the search saw

    def by_sides(self) -> Int64s:
        """Shape (2, sides, sides), by sign. It is symmetric, and a tie within counts once."""
        count = int(self.sides.max()) + 1
        cells = (self.hostile * count + self.sides[self.first]) * count + self.sides[self.second]
        ties = np.bincount(cells, minlength=2 * count**2).reshape(2, count, count)
        return (ties + ties.transpose(0, 2, 1)) // (1 + np.eye(count, dtype=np.int64))


def side_scores(ties: HeldOut) -> Float64s:
    """For each side, the z-score of its hostile share across against that within."""
    one, other = ties.sides[ties.first], ties.sides[ties.second]
    scores = []
    for side in range(int(ties.sides.max()) + 1):
        within, across = (one == side) & (other == side), (one == side) != (other == side)
        scores.append(_signed_root(_by_account(ties, across), _by_account(ties, within)))
    return np.array(scores)


def habit_score(ties: HeldOut) -> float:
    """The z-score of hostility across, in a regression with an effect for each account."""
    if not len(ties.first):
        return 0.0
    across = (ties.sides[ties.first] != ties.sides[ties.second]).astype(np.float64)
    habits = ties.habits[ties.first] + ties.habits[ties.second]
    contrast = _less_account_effects(ties, across - across.mean())
    covariate = _less_account_effects(ties, habits - habits.mean())
    if (length := float(covariate @ (habits - habits.mean()))) > 1e-9:
        contrast -= covariate * float(contrast @ (habits - habits.mean())) / length
    contrast -= contrast.mean()
    # A sign's variance is at most 1/4, whatever its chance.
    deviation = math.sqrt(float(contrast @ contrast) / 4)
    return float(contrast @ ties.hostile) / deviation if deviation > 1e-6 else 0.0


def upper_tail(score: float) -> float:
    return math.erfc(score / math.sqrt(2)) / 2


def _by_account(ties: HeldOut, chosen: Bools) -> tuple[float, float]:
    """The effective numbers of friendly and of hostile ties among the chosen."""
    first, second = ties.first[chosen], ties.second[chosen]
    degrees = np.bincount(np.r_[first, second])
    weights = 1 / (1 + _CORRELATION * (np.maximum(degrees[first], degrees[second]) - 1))
    hostile = float(weights @ ties.hostile[chosen])
    return float(weights.sum()) - hostile, hostile


def _signed_root(across: tuple[float, float], within: tuple[float, float]) -> float:
    """Of the likelihood ratio statistic of a two-by-two table, with Yates's correction."""
    table = np.array([across, within])
    if min(table.sum(axis=0).min(), table.sum(axis=1).min()) < 1e-9:
        return 0.0
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
    excess = table - expected
    table = expected + np.sign(excess) * np.maximum(np.abs(excess) - 0.25, 0)
    statistic = 2 * float((table * np.log(np.maximum(table, 1e-12) / expected)).sum())
    return math.copysign(math.sqrt(max(statistic, 0)), excess[0, 1])


def _less_account_effects(ties: HeldOut, values: Float64s) -> Float64s:
    """The residuals of a ridge regression on the ties' two ends, by conjugate gradients."""
    members = len(ties.sides)

    def at_accounts(by_tie: Float64s | None) -> Float64s:
        at_first = np.bincount(ties.first, by_tie, members).astype(np.float64, copy=False)
        return at_first + np.bincount(ties.second, by_tie, members)

    diagonal = at_accounts(None) + _RIDGE
    effects, residual = np.zeros(members), at_accounts(values)
    direction = residual / diagonal
    size = first_size = float(residual @ direction)
    for _ in range(_SOLVER_STEPS):
        if size <= 1e-6 * first_size or size < 1e-18:
            break
        image = at_accounts(direction[ties.first] + direction[ties.second]) + _RIDGE * direction
        step = size / float(direction @ image)
        effects += step * direction
        residual = residual - step * image
        size, old_size = float(residual @ (residual / diagonal)), size
        direction = residual / diagonal + size / old_size * direction
    return values - effects[ties.first] - effects[ties.second]
