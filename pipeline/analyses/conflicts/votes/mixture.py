"""Sides as a mixture: each has its own support for each item, and each voter a generosity."""

import numpy as np
from scipy.special import softmax

from riftline.kernels.arrays import Float64s
from riftline.kernels.conflicts.ballots import Ballots, fits_to_sides, tally

_CLUSTERED = 5000  # voters that k-means sees; the mixture then corrects what a sample leaves
_STARTS, _LLOYD_STEPS = 4, 15
_SETTLED = 1e-3  # the mean change of a chance at which the fit stops


def clusters(scores: Float64s, sides: int, rng: np.random.Generator) -> Float64s:
    """Chances of 0 and 1, by k-means. scikit-learn's takes longer to import than this to run."""
    sample = scores[rng.permutation(len(scores))[:_CLUSTERED]]
    best, least = sample[:1], np.inf
    for _ in range(_STARTS):
        centres = sample[rng.integers(len(sample), size=1)]
        for _ in range(sides - 1):
            far = distances(sample, centres).min(axis=1) + 1e-30
            centres = np.vstack([centres, rng.choice(sample, p=far / far.sum())])
        centres = lloyd(sample, centres)
        if (spread := distances(sample, centres).min(axis=1).sum()) < least:
            best, least = centres, spread
    return np.asarray(np.eye(sides)[distances(scores, best).argmin(axis=1)])


def lloyd(points: Float64s, centres: Float64s) -> Float64s:
    for _ in range(_LLOYD_STEPS):
        members = np.eye(len(centres))[distances(points, centres).argmin(axis=1)]
        centres = members.T @ points / np.maximum(members.sum(axis=0), 1)[:, None]
    return centres


def distances(points: Float64s, centres: Float64s) -> Float64s:
    return np.stack([np.square(points - centre).sum(axis=1) for centre in centres], axis=1)


def refine(ballots: Ballots, chances: Float64s, rounds: int) -> Float64s:
    """Each voter's chances, by EM."""
    for _ in range(rounds):
        counts = tally(ballots, chances)
        fit, surplus, variance = fits_to_sides(ballots, chances, counts, _prior_votes(counts))
        # A voter's generosity is a normal shift of its log-odds, integrated out by Laplace's rule.
        excess = np.sum(chances * (surplus**2 - variance) / (variance + 1))
        spread = max(excess, 0) / max(np.sum(chances * variance**2 / (variance + 1)), 1e-9)
        # Far from the fit the curvature grows. Without that, a shift could excuse any votes.
        curvature = variance + np.abs(surplus) / 3
        fit += (spread * surplus**2 / (1 + spread * curvature) - np.log1p(spread * variance)) / 2
        before, chances = chances, softmax(fit + np.log(chances.sum(axis=0) + 1), axis=1)
        if np.abs(chances - before).mean() < _SETTLED:
            break
    return chances


def _prior_votes(counts: Float64s) -> float:
    """The less the sides differ beyond noise, the more each is drawn to the item's own rate."""
    votes, total = counts.sum(axis=1), counts.sum(axis=(1, 2))
    rate = (counts[:, 1].sum(axis=1) / np.maximum(total, 1e-9))[:, None]
    spread = rate * (1 - rate) * (1 - votes / np.maximum(total, 1e-9)[:, None])
    excess = np.sum((counts[:, 1] - rate * votes) ** 2 / (votes + 1) - spread * votes / (votes + 1))
    scale = np.sum(spread * votes**2 / (votes + 1))
    return float(np.clip(scale / max(excess, 1e-9) - 1, 1, 100))
