"""Placing every account that the ties give evidence for, once a conflict has passed its test."""

import numpy as np

from riftline.analyses.conflicts.signed.contrast import hostile_across
from riftline.analyses.conflicts.signed.model import Fit, Fitting
from riftline.analyses.conflicts.signed.view import Sides, View
from riftline.kernels.arrays import Bools, Float64s
from riftline.kernels.conflicts.ties import HOSTILE, ties_to_sides

# A conflict with this share of all hostile ties across it is the graph's own, and those outside
# it may be its moderates. A lower share would draw the friends of a large side into a small feud.
_DOMINANT = 0.6
# This share of a moderate's ties follow its side, and the rest are like a bystander's.
_MODERATION = 0.5
# Unless more than this share of the outsiders lean, they are bystanders. If more do, one account
# is left out only where its own chance of leaning is below the second figure.
_MOST_LEAN, _HARDLY_LEANS = 0.5, 0.2


def place(view: View, start: Sides, sweeps: int) -> Fit:
    fit = Fitting(view, start).advance(sweeps)
    members = fit.members
    if members.side_count < start.side_count or not is_dominant(view, members):
        return fit
    may_join = _moderates(view, fit)
    return fit if may_join is None else Fitting(view, members, may_join).advance(sweeps)


def is_dominant(view: View, members: Sides) -> bool:
    return bool(2 * hostile_across(view.ties(members)) >= _DOMINANT * view.ends[HOSTILE])


def _moderates(view: View, fit: Fit) -> Bools | None:
    """Who may be placed, if the outsiders are mostly moderates rather than bystanders."""
    side = fit.members.by_node(view.nodes)
    outsiders = np.flatnonzero(side < 0).astype(np.int32)
    ties = ties_to_sides(view.graph, outsiders, side, fit.members.side_count)
    in_touch = np.einsum("usk->u", ties) > 0
    if not in_touch.any():
        return None
    choice = np.log(_MODERATION * np.exp(fit.model.choice) + 1 - _MODERATION)
    odds = np.einsum("usk,skj->uj", ties[in_touch], choice)
    ratio: Float64s = np.exp(np.minimum(odds, 50)).mean(axis=1)
    share = 0.5
    for _ in range(30):  # expectation maximization of the share that leans
        leans = share * ratio / (share * ratio + 1 - share + 1e-12)
        share = float(leans.mean())
    if share <= _MOST_LEAN:
        return None
    may_join = np.ones(view.nodes, np.bool_)
    may_join[outsiders[in_touch][ratio / (ratio + 1) < _HARDLY_LEANS]] = False
    return may_join
