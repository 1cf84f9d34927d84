"""Fitting one conflict's block model by expectation maximization.

An account belongs to one of the sides, or is a bystander. Its numbers of friends and of foes are
taken as given, so that being disliked is no evidence of anything. The model explains only where
those ties go: what share of them into the conflict, and to which side. A bystander's ties prefer
no side.
"""

from typing import NamedTuple

import numpy as np

from riftline.analyses.conflicts.signed.view import HABITS, Sides, View
from riftline.kernels.arrays import Bools, Float32s, Float64s
from riftline.kernels.conflicts.beliefs import Beliefs, Model, Sums, cast_votes, sweep, unrolled
from riftline.kernels.conflicts.ties import FRIENDLY, HOSTILE

# A fit has settled once a sweep passes on less than this share of what the first votes did.
# A lower share makes repeated fits more alike, and takes more sweeps.
_SETTLED = 0.01
# Imagined ties and accounts that keep every rate off 0 and 1. More would blur small conflicts.
_PSEUDO_TIES, _PSEUDO_ACCOUNTS = 1.0, 5.0
# Below this hostile share across, a fit is given up. A lower one spends time on hopeless starts.
_HOPELESS = 0.15
_ENTRIES_PER_UPDATE = 4  # what one term of an account's update costs
# Lower would trust a lean among very doubtful votes more, and make the fit less stable.
_LEAST_SURENESS = 0.1
# A fit that has read this many entries makes one sweep at a call. More would place a few more
# accounts of a very large conflict rightly.
_MOST_WORK = 100_000_000
_CERTAIN = 200.0  # log odds


class Fit(NamedTuple):
    members: Sides
    odds: Float32s  # (members, sides): log odds against being a bystander
    tallies: Float32s  # (members, 2, sides)
    model: Model


class Fitting:
    """A fit under way. With `may_join` there are no bystanders: just those marked are placed."""

    def __init__(
        self, view: View, start: Sides, may_join: Bools | None = None, voters: Sides | None = None
    ) -> None:
        self._view, self._count, self._may_join = view, start.side_count, may_join
        self._beliefs = Beliefs(
            np.zeros((view.nodes, self._count), np.float32),
            np.zeros((view.nodes, 2, self._count), np.float32),
            np.zeros(view.nodes, np.bool_),
        )
        cast_votes(view.graph, self._beliefs, *(voters or start))
        self._sums = _sums_of_start(view, start, self._beliefs)
        self.work = int(self._sums.choice.sum())  # in entries read
        self.is_over = False

    def advance(self, sweeps: int, least_odds: float = 0.0) -> Fit:
        """At least one sweep, and fewer than asked for once the fit has settled or failed.

        The members are those whose log odds against being a bystander exceed `least_odds`.
        """
        view, beliefs, count = self._view, self._beliefs, self._count
        for _ in range(sweeps):
            model = _maximize(view, self._sums)
            reached = beliefs.reached
            if self._may_join is not None:
                model, reached = _without_bystanders(model, self._sums), reached & self._may_join
            # The best connected go first, as their beliefs are the surest.
            nodes = np.flatnonzero(reached)[::-1].copy()
            sums = self._sums = _no_sums(view, count)
            odds, passed = sweep(
                view.graph, view.accounts, beliefs, model, nodes, sums, unrolled(count)
            )
            self.work += passed * count // 2 + _ENTRIES_PER_UPDATE * count**2 * len(nodes)
            self.is_over = passed <= _SETTLED * sums.choice[:, :, :-1].sum() or _is_hopeless(sums)
            if self.is_over or self.work > _MOST_WORK:
                break
        rows = np.flatnonzero(highest(odds) > least_odds)[::-1]
        tallies = beliefs.tallies.take(nodes[rows], axis=0)
        has_ties = np.einsum("usk->u", tallies) >= 0.5
        rows = rows[has_ties]
        odds = odds.take(rows, axis=0)
        members = Sides(nodes[rows].astype(np.int32), odds.argmax(axis=1).astype(np.int8))
        return Fit(members, odds, tallies.compress(has_ties, axis=0), model)


def highest(odds: Float32s) -> Float32s:
    """NumPy's `max` along a short axis is ten times slower."""
    most = odds[:, 0].copy()
    for column in odds.T[1:]:
        np.maximum(most, column, out=most)
    return most


def _no_sums(view: View, count: int) -> Sums:
    return Sums(
        accounts=np.zeros((view.kind_sizes.size, count + 1)),
        inside=np.zeros((2, count + 1)),
        ties=np.zeros((2, count + 1)),
        choice=np.zeros((2, count, count + 1)),
        moments=np.zeros((2, count, 4)),
        doubt=np.zeros((2, 2)),
    )


def _sums_of_start(view: View, start: Sides, beliefs: Beliefs) -> Sums:
    count = start.side_count
    sums = _no_sums(view, count)
    others = beliefs.reached.copy()
    others[start.nodes] = False
    groups = [*(start.nodes[start.sides == side] for side in range(count)), np.flatnonzero(others)]
    for side, nodes in enumerate(groups):
        degrees, weights, kinds = (each.take(nodes, axis=0) for each in view.accounts)
        tallies = beliefs.tallies.take(nodes, axis=0)
        sums.accounts[:, side] = np.bincount(kinds, minlength=len(sums.accounts))
        for sign in FRIENDLY, HOSTILE:
            sums.ties[sign, side] = np.sum(weights[:, sign] * degrees[:, sign])
            for to in range(count):
                sums.inside[sign, side] += np.sum(weights[:, sign] * tallies[:, sign, to])
                sums.choice[sign, to, side] = tallies[:, sign, to].sum()
    return sums


def _maximize(view: View, sums: Sums) -> Model:
    count = sums.choice.shape[1]
    members = sums.accounts[:, :count].reshape(-1, HABITS, count).sum(axis=(1, 2))
    overall = (members.sum() + 1) / (view.nodes + 2)
    joining = (members + overall) / (view.kind_sizes.sum(axis=1) + 1)
    prior = np.log(joining / (1 - joining)).repeat(HABITS)[:, None] + _side_prior(sums)

    # Accounts that no vote has reached are bystanders too.
    ties = sums.ties.copy()
    ties[:, count] = np.maximum(view.discounted_ends - ties[:, :count].sum(axis=1), 0)
    inside = np.clip(sums.inside, 0, ties)
    pooled = (inside[:, :count].sum(axis=1) + 0.5) / (ties[:, :count].sum(axis=1) + 1)
    share = (inside[:, :count] + pooled[:, None]) / (ties[:, :count] + 1)
    bystanders = (inside[:, count:] + 0.5) / (ties[:, count:] + 1)

    chosen = np.maximum(sums.choice, 0)
    neutral = _shares(chosen.sum(axis=2, keepdims=True) + _PSEUDO_TIES)
    choice = _shares(chosen[:, :, :count] + _PSEUDO_TIES * neutral)
    choice = np.log(choice / neutral)
    sway = sums.doubt[:, 0] / (sums.doubt[:, 1] + 1) / (count - 1)
    # Doubtful votes vary less than sure ones, so a lean is measured against their spread.
    choice /= np.sqrt(np.maximum(1 - count * sway, _LEAST_SURENESS))[:, None, None]
    return Model(
        prior,
        np.log(share / bystanders),
        np.log((1 - share) / (1 - bystanders)),
        choice,
        _correlation(sums.moments),
        sway[:, None, None] * (choice - choice.mean(axis=2, keepdims=True)),
    )


def _side_prior(sums: Sums) -> Float64s:
    """By kind. A small side has mostly foes, which is often the best clue to who is on it."""
    count = sums.choice.shape[1]
    by_habit = sums.accounts[:, :count].reshape(-1, HABITS, count).sum(axis=0)
    overall = _shares(by_habit.sum(axis=0, keepdims=True) + 1)
    shares = _shares(by_habit + _PSEUDO_ACCOUNTS * overall)
    return np.tile(np.log(shares), (len(sums.accounts) // HABITS, 1))


def _without_bystanders(model: Model, sums: Sums) -> Model:
    prior = _side_prior(sums) + _CERTAIN
    return model._replace(prior=prior, inside=0 * model.inside, outside=0 * model.outside)


def _correlation(moments: Float64s) -> Float64s:
    """By the method of moments: how far members' shares vary beyond what coin flips would."""
    accounts, shares, squares, inverse_ties = np.moveaxis(moments, 2, 0)
    mean = shares / np.maximum(accounts, 1e-9)
    variance = mean * (1 - mean)
    excess = (squares - mean * shares - variance * inverse_ties).sum(axis=1)
    room = (variance * (accounts - inverse_ties)).sum(axis=1)
    correlation: Float64s = np.clip(excess / (room + 1), 0, 0.5)
    return correlation


def _shares(ties: Float64s) -> Float64s:
    shares: Float64s = ties / ties.sum(axis=1, keepdims=True)
    return shares


def _is_hopeless(sums: Sums) -> bool:
    between = sums.choice[:, :, :-1]
    across = between.sum(axis=(1, 2)) - between.trace(axis1=1, axis2=2)
    return bool(across[HOSTILE] <= _HOPELESS * across.sum())
