"""The axes along which votes differ, once each item's and each voter's own rate is taken out."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from riftline.analyses.conflicts.votes.table import matrix_of
from riftline.kernels.arrays import Float32s, Float64s
from riftline.kernels.conflicts.ballots import Ballots, rate_residuals, tally
from riftline.stats.held_out import MOST_SIDES

_RATE_ROUNDS = 4  # of Newton steps; what they leave unexplained is too little to make an axis
_RATE_PRIOR = 0.25  # the precision of a log-odds; it keeps a unanimous item's finite
_SPARE_AXES = 2  # they make the wanted ones converge sooner
# Steps of subspace iteration. Fewer find only axes that stand well clear of the noise.
_LEAST_STEPS, _MOST_STEPS, _VOTES_IN_ALL_STEPS = 10, 20, 200_000_000


class Axes(NamedTuple):
    """The strongest first."""

    scores: Float64s  # (voters, axes); near 0 for a voter with few votes
    strength: Float64s  # the singular value that each has on the held-out votes
    variance: Float64s  # of that


def find_axes(searched: Ballots, held_out: Ballots, rng: np.random.Generator) -> Axes:
    residuals = np.empty(len(searched.votes), np.float32)
    odds, variances = _own_rates(searched, residuals)
    # Without the mean in the scale, an item with a handful of votes could make an axis alone.
    rows, columns = ((v + v.mean() + 1e-9).astype(np.float32)[:, None] ** -0.5 for v in variances)
    matrix = matrix_of(searched, residuals)
    left, loadings = _singular_vectors(matrix, rows, columns, rng)
    scores = (rows**2 * (matrix @ loadings)).astype(np.float64)

    rate_residuals(held_out, odds[0], odds[1], residuals)
    strength = np.sum(rows * left * (matrix_of(held_out, residuals) @ loadings), 0, np.float64)
    squares = matrix_of(held_out, np.square(residuals, out=residuals)) @ loadings**2
    return Axes(scores, np.asarray(strength), np.sum((rows * left) ** 2 * squares, 0, np.float64))


def plain_scores(ballots: Ballots, rng: np.random.Generator) -> Float64s:
    """Principal components of the votes less each item's mean, scaled so that every voter's score
    is equally noisy. Generosity stays in, since one side may well be the more generous."""
    against, in_favour = tally(ballots, np.ones((len(ballots.offsets) - 1, 1)))[:, :, 0].T
    centred = ((against - in_favour) / (against + in_favour)).astype(np.float32)[ballots.items]
    centred += ballots.votes
    matrix, one = matrix_of(ballots, centred), np.ones((1, 1), np.float32)
    _, loadings = _singular_vectors(matrix, one, one, rng)
    return np.asarray(matrix @ loadings / np.sqrt(np.diff(ballots.offsets))[:, None])


def _singular_vectors(
    matrix: csr_array, rows: Float32s, columns: Float32s, rng: np.random.Generator
) -> tuple[Float32s, Float32s]:
    """Of the matrix with its rows and columns scaled. The right ones come times that scale."""
    steps = np.clip(_VOTES_IN_ALL_STEPS // matrix.nnz, _LEAST_STEPS, _MOST_STEPS)
    right = rng.standard_normal((matrix.shape[1], MOST_SIDES + _SPARE_AXES), np.float32)
    for _ in range(steps):
        left = rows * (matrix @ (columns * right))
        right, _ = _principal(columns * (matrix.T @ (rows * left)))
    left, turn = _principal(rows * (matrix @ (columns * right)))
    return left[:, :MOST_SIDES], columns * (right @ turn[:, :MOST_SIDES])


def _own_rates(ballots: Ballots, residuals: Float32s) -> tuple[list[Float64s], list[Float64s]]:
    """The Rasch model: the odds of voters and of items, and the variance in the votes of each."""
    logs = [np.zeros(len(ballots.offsets) - 1), np.zeros(ballots.item_count)]
    for role in (1, 0) * _RATE_ROUNDS:
        sums = rate_residuals(ballots, np.exp(logs[0]), np.exp(logs[1]), residuals)
        slope, curvature = sums[role].T
        step = (slope - _RATE_PRIOR * logs[role]) / (curvature + _RATE_PRIOR)
        logs[role] += np.clip(step, -2, 2)
    odds = [np.exp(each) for each in logs]
    return odds, [sums[:, 1] for sums in rate_residuals(ballots, odds[0], odds[1], residuals)]


def _principal(vectors: Float32s) -> tuple[Float32s, Float32s]:
    """An orthonormal basis, the longest direction first, and the rotation that leads to it.

    A direction that is only rounding error comes back as zeros.
    """
    wide = vectors.astype(np.float64)
    values, turn = np.linalg.eigh(wide.T @ wide)
    values, turn = values[::-1], turn[:, ::-1]
    lengths = np.sqrt(np.where(values > 1e-10 * values[0] + 1e-30, values, np.inf))
    return vectors @ (turn / lengths).astype(np.float32), turn.astype(np.float32)
