"""Do sides that were chosen without these ties predict their signs better than habits do?

The null hypothesis keeps the ties, and lets each sign depend in any rising way on how hostile its
two accounts are. No one comparison rejects all of that, so a conflict must pass two kinds, and its
p-value is the largest of theirs (an intersection-union test):

- Each side's ties across are more often hostile than its ties within. Disliked accounts fail this,
  as they are no kinder to each other.
- The same account is more hostile to partners across than to equally hostile partners within.
  Sides that merely put each disliked account opposite its neighbours fail this, although they
  pass the first comparison, and any regression with an effect for each account, by far.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import kl_div, rel_entr

from riftline.kernels.arrays import Bools, Float64s, Int8s, Int32s

# The assumed correlation of one account's ties, so that a hub counts as at most five of them.
# A lower value finds smaller conflicts, and trusts hubs more.
_CORRELATION = 0.2
# Partners are matched within this many classes of habit. Fewer would leave more pairs to compare,
# and more difference between their partners.
_CLASSES = 16
# How far a shunned account's hostile share must lie above the graph's, as a log likelihood ratio.
# At 7, fewer than one ordinary account in a thousand gets there by chance.
_SHUNNED = 7.0


class HeldOut(NamedTuple):
    """Ties among the members of a conflict, which the search has not seen."""

    first: Int32s
    second: Int32s
    hostile: Bools
    sides: Int8s  # by member
    rates: Float64s  # by member: its share of hostile ties among those that the search saw


def has_many_foes(degrees: Int32s) -> Bools:
    """Mark the accounts with more foes than friends, and far more than is usual.

    That must hold both for their number of ties and for an account, as blocks that fall on anyone
    make up most ties of those with few friends.
    """
    usual, marked = degrees[:, 1].sum() / degrees.sum(), degrees[:, 1] > degrees[:, 0]
    friends, foes = degrees[marked].T
    expected = (friends + foes) * usual
    ratio = rel_entr(foes, expected) + rel_entr(friends, friends + foes - expected)
    mean = degrees[:, 1].mean()
    is_far = np.minimum(ratio, kl_div(foes, mean)) >= _SHUNNED
    marked[marked] = (foes > np.maximum(expected, mean)) & is_far
    return marked


def side_scores(ties: HeldOut) -> Float64s:
    """For each side, the z-score of its hostile share across against that within."""
    one, other = ties.sides[ties.first], ties.sides[ties.second]
    scores = []
    for side in range(int(ties.sides.max()) + 1):
        within, across = (one == side) & (other == side), (one == side) != (other == side)
        scores.append(_signed_root(_by_account(ties, across), _by_account(ties, within)))
    return np.array(scores)


def matched_score(ties: HeldOut) -> float:
    """Compare each account's ties across with its own ties within, to partners no less hostile.

    Under the null hypothesis the tie within is then at least as likely to be hostile.
    """
    if not len(ties.first):
        return 0.0
    account, partner = np.r_[ties.first, ties.second], np.r_[ties.second, ties.first]
    bounds = np.quantile(ties.rates[partner], np.arange(1, _CLASSES) / _CLASSES)
    across = ties.sides[account] != ties.sides[partner]
    cells = (2 * account + across) * _CLASSES + np.searchsorted(bounds, ties.rates)[partner]
    counts = np.bincount(cells, minlength=2 * _CLASSES * len(ties.sides)).reshape(-1, 2, _CLASSES)
    # Each tie's number of matches. Pairs are weighted as by Mantel and Haenszel.
    matches = np.stack([-counts[:, 1].cumsum(1), counts[:, 0, ::-1].cumsum(1)[:, ::-1]], axis=1)
    weights = matches.ravel()[cells] / np.bincount(account)[account]
    if not weights.any():
        return 0.0
    contrast = weights.reshape(2, -1).sum(axis=0)
    excess = float(contrast @ ties.hostile)
    squares = float(contrast @ contrast)
    heaviest = float(np.max(contrast**2))
    rate = (float(contrast**2 @ ties.hostile) + heaviest) / (squares + 2 * heaviest)
    variance = squares * rate * (1 - rate)
    return excess / math.sqrt(variance)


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
