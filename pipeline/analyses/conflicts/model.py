"""Fitting the model of one conflict by expectation maximization. docs/conflicts.md has it in full.

Ties and votes share the states, the priors and this loop. They differ only in the likelihood of
one observation, which each gives through its `sweeper`.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from riftline.analyses.conflicts.membership import Membership
from riftline.kernels.arrays import Float32s, Float64s, Int32s
from riftline.kernels.conflicts.beliefs import Priors, Strata
from riftline.kernels.conflicts.ties import HOSTILE

_FIRST_LEVELS = np.array([0.8, 0.15, 0.05])  # a guess at the share of accounts at each level
# A fit in a search may read about this many entries. So small sides get all their sweeps, and wide
# ones, whose starts are better, get few.
SEARCH_WORK, _MOST_SWEEPS = 1_000_000, 12
_RATE_STRATA = 4
_PRIOR_ACCOUNTS = 5.0  # imagined in each stratum, and spread as in all strata together
_SETTLED = 0.005  # the mean change of a member's belief at which a fit stops

# Updates the beliefs in place. It returns their sums, how far they moved, and the entries read.
# With its flag set, one tie to a side is enough to join it.
Sweep = Callable[[Priors, bool], tuple[Priors, float, int]]


class Observations(Protocol):
    strata: Strata

    layers: int

    def sweeper(self, start: Membership, beliefs: Float32s) -> Sweep: ...


def strata_of(degrees: Int32s) -> Strata:
    """Return each node's degree, in steps that double, and its hostile share in even steps."""
    total = np.einsum("us->u", degrees)
    rate = _RATE_STRATA * degrees[:, HOSTILE] / (total + 0.5)
    return Strata(np.frexp(total)[1].astype(np.int8), rate.astype(np.int8))


def fit(
    data: Observations,
    start: Membership,
    work: float = SEARCH_WORK,
    sweeps: int = 1,
    from_sample: bool = False,
) -> Membership:
    """Return the accounts that are more likely than not on a side, after at least `sweeps` sweeps.

    A start without bystanders takes in each account that has a good part of its ties to the sides;
    or any tie at all, if it was found in a sample of the accounts.
    """
    strata, count = data.strata, start.side_count
    beliefs = np.zeros((len(strata.degree), count + 1 + data.layers), np.float32)
    beliefs[:, count:] = 1
    beliefs[start.nodes, :count] = start.posterior
    beliefs[start.nodes, count] = np.maximum(1 - np.einsum("uk->u", start.posterior), 0)
    degree = np.maximum(strata.degree, 2)
    sizes = np.bincount(degree[strata.degree > 0], minlength=3)
    members = np.bincount(degree[start.nodes], minlength=len(sizes))
    cells = strata.hostile_rate[start.nodes].astype(np.int64) * count + start.sides
    sums = Priors(
        np.outer(members, [0.95, 0]),
        np.bincount(cells, minlength=_RATE_STRATA * count).reshape(-1, count).astype(np.float64),
        np.tile(1e3 * _FIRST_LEVELS, (len(sizes), data.layers, 1)),
    )
    sweep = data.sweeper(start, beliefs)
    for done in range(1, _MOST_SWEEPS + 1):
        sums.members[:, 1] = np.maximum(sizes - sums.members[:, 0], 0)
        priors = Priors(*map(_smoothed_shares, sums))
        priors.members[:, 1] *= start.has_bystanders
        sums, moved, read = sweep(priors, from_sample and done == 1)
        work -= read * count**2 / 4
        if moved <= _SETTLED * sums.sides.sum() or (work <= 0 and done >= sweeps):
            break
    nodes = np.flatnonzero(beliefs[:, count] < 0.5).astype(np.int32)
    return replace(start, nodes=nodes, posterior=beliefs.take(nodes, axis=0)[:, :count].copy())


def _smoothed_shares(counts: Float64s) -> Float64s:
    overall = counts.sum(axis=0) + 1
    smoothed = counts + _PRIOR_ACCOUNTS * overall / overall.sum(axis=-1, keepdims=True)
    return np.asarray(smoothed / smoothed.sum(axis=-1, keepdims=True))
