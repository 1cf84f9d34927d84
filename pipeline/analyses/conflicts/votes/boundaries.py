"""Where one side ends and the next begins, once the test has shown that there are sides.

The mixture takes all voters of a side to be alike. Where they are not, it is sure of a moderate
whom a few more votes would move to the other side, so the voters are placed by their axes instead.
"""

import numpy as np
from scipy.special import softmax

from riftline.analyses.conflicts.votes.axes import plain_scores
from riftline.analyses.conflicts.votes.mixture import distances, lloyd
from riftline.analyses.conflicts.votes.table import matrix_of
from riftline.kernels.arrays import Bools, Float64s
from riftline.kernels.conflicts.ballots import Ballots, tally
from riftline.stats.crossover import support_gaps

# With this many votes, the median voter's place on the lesser axes is known well enough to look
# for a gap there. With fewer, the gap found is that between the most active voters and the rest.
_WELL_KNOWN = 100
_CLEAN = 0.97  # the mean confidence from which clusters count as parted by a gap
# Sides shade into each other if the true positions in them have this variance, on a scale that puts
# their centres at -1 and 1. Below it the mixture is the more accurate, and is calibrated.
_SHADED = 0.08
_SAME_SIDES = 0.8  # of the voters; clusters that agree less are not the sides that were tested
_ROUNDS = 30  # of EM; clusters that a gap parts settle in fewer
_TAILS = 5  # degrees of freedom; with more, a voter far from every side would seem sure of one
# The least sum of the gaps in support on a voter's items. With less, a voter would be placed by
# the sides' sizes alone.
_LEAST_EVIDENCE = 0.15


def settle(ballots: Ballots, chances: Float64s, rng: np.random.Generator) -> Float64s:
    well_known = np.median(np.diff(ballots.offsets)) >= _WELL_KNOWN
    shaded = _spread_within(ballots, chances, rng) >= _SHADED
    if not (well_known or shaded):
        return chances
    scores, sides = plain_scores(ballots, rng), chances.shape[1]
    options = []
    if well_known and (parted := _gaussian_mixture(scores, chances)).max(axis=1).mean() >= _CLEAN:
        options.append(parted)
    if shaded:
        options.append(_nearest_centre(scores[:, : sides - 1], chances))
    side = chances.argmax(axis=1)
    return next((o for o in options if np.mean(o.argmax(axis=1) == side) >= _SAME_SIDES), chances)


def have_evidence(ballots: Ballots, chances: Float64s) -> Bools:
    """Whether each voter has voted on anything that the sides differ on."""
    counts = tally(ballots, chances)
    rate = counts[:, 1].sum(axis=1) / np.maximum(counts.sum(axis=(1, 2)), 1e-9)
    support = (counts[:, 1] + 2 * rate[:, None]) / (counts.sum(axis=1) + 2)
    voted = matrix_of(ballots, np.ones(len(ballots.votes), np.float32))
    return np.asarray(voted @ np.ptp(support, axis=1).astype(np.float32) >= _LEAST_EVIDENCE)


def positions(ballots: Ballots, chances: Float64s) -> Float64s:
    """Each voter's mean vote less the midpoint of sides 0 and 1, by how far they differ."""
    counts = tally(ballots, chances)[:, :, :2]
    gap, weight, _ = support_gaps(counts)
    gap *= weight / (weight + 1)
    middle = ((counts[:, 1] - counts[:, 0]) / np.maximum(counts.sum(axis=1), 1)).mean(axis=1)
    matrix = matrix_of(ballots, ballots.votes.astype(np.float32))
    leaning = matrix @ gap.astype(np.float32)
    np.abs(matrix.data, out=matrix.data)
    midpoint, scale = (matrix @ np.stack([gap * middle, np.abs(gap)], 1).astype(np.float32)).T
    return np.asarray(np.clip((leaning - midpoint) / np.maximum(scale, 1e-9), -1, 1), np.float64)


def _spread_within(ballots: Ballots, chances: Float64s, rng: np.random.Generator) -> float:
    """Of the two largest sides. Positions by two halves of the items share no noise."""
    pair = chances[:, np.argsort(-chances.sum(axis=0))[:2]]
    first = (rng.random(ballots.item_count) < 1 / 2)[ballots.items]
    weights = pair * np.minimum(np.diff(ballots.offsets), _WELL_KNOWN)[:, None]
    products, span = weights / weights.sum(), 1.0
    for half in first, ~first:
        position = positions(ballots._replace(votes=ballots.votes * half), pair)
        centres = position @ weights / np.maximum(weights.sum(axis=0), 1e-9)
        products *= position[:, None] - centres
        span *= (centres[1] - centres[0]) / 2
    return float(products.sum() / max(span, 1e-9))


def _gaussian_mixture(scores: Float64s, chances: Float64s) -> Float64s:
    """With one covariance for all sides, so that a slanting gap between long clusters is found."""
    floor = (1e-4 * scores.var() + 1e-12) * np.eye(scores.shape[1])
    for _ in range(_ROUNDS):
        sizes = chances.sum(axis=0) + 1e-9
        centres = chances.T @ scores / sizes[:, None]
        within = (scores.T @ scores - centres.T * sizes @ centres) / len(scores)
        whitening = np.linalg.cholesky(np.linalg.inv(within + floor))
        squares = distances(scores @ whitening, centres @ whitening)
        chances = softmax(np.log(sizes) - squares / 2, axis=1)
    heavy_tailed = (_TAILS + scores.shape[1]) / 2 * np.log1p(squares / _TAILS)
    return np.asarray(softmax(np.log(sizes) - heavy_tailed, axis=1))


def _nearest_centre(scores: Float64s, chances: Float64s) -> Float64s:
    """Without a gap any boundary is a convention. The usual one lies midway between the centres."""
    centres = chances.T @ scores / np.maximum(chances.sum(axis=0), 1e-9)[:, None]
    squares = distances(scores, lloyd(scores, centres))
    variance = squares.min(axis=1).mean() / scores.shape[1] + 1e-12
    return np.asarray(softmax(-squares / (2 * variance), axis=1))
