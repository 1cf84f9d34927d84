"""From a fit to what is reported: each member's confidence and position, and the heat."""

from typing import NamedTuple

import numpy as np

from riftline.analyses.conflicts.records import Conflict
from riftline.analyses.conflicts.signed.model import Fit
from riftline.analyses.conflicts.signed.view import View
from riftline.kernels.arrays import Float64s
from riftline.kernels.conflicts.beliefs import tally_left_out
from riftline.kernels.conflicts.ties import FRIENDLY, HOSTILE


class Scored(NamedTuple):
    conflict: Conflict
    reach: Float64s  # by sign: the share of the graph's ties that lie in the conflict
    errors: Float64s  # by sign: the standard error of heat times reach


def score(view: View, fit: Fit, p_value: float) -> Scored:
    """Ties are weighted so that each account counts once.

    The heat is the hostile share across less that within. For it each account is placed without
    the tie in question, or noise would look like heat.
    """
    members, weights = fit.members, 1 / np.diff(view.graph.offsets)
    side = members.by_node(view.nodes)
    within, across, inside = tally_left_out(
        view.graph, members.nodes, side, fit.odds, fit.tallies, fit.model, weights
    )
    shares = [float(ties[HOSTILE] / max(ties.sum(), 1e-12)) for ties in (across, within)]
    heat = max(0.0, shares[0] - shares[1])
    reach = inside / [np.sum(weights * degrees) for degrees in view.degrees.T]

    # Ties come and go by the account, so there are no more draws than accounts.
    draws = [max(1.0, float(ties.sum())) for ties in (across, within)]
    heat_variance = sum((s * (1 - s) + 1 / n) / n for s, n in zip(shares, draws, strict=True))
    reach_variance = reach**2 * np.maximum(0, 1 - reach) / np.maximum(1, inside)
    errors = np.sqrt(reach**2 * heat_variance + heat**2 * reach_variance)
    return Scored(_conflict(fit, p_value, heat), reach, errors)


def _conflict(fit: Fit, p_value: float, heat: float) -> Conflict:
    members = fit.members
    by_size = np.argsort(-members.sizes, kind="stable")
    odds = fit.odds[:, by_size].astype(np.float64)
    sides = np.argsort(by_size).astype(np.int8)[members.sides]
    own = np.take_along_axis(odds, sides.astype(np.intp)[:, None], axis=1)
    confidence = 1 / (np.exp(odds - own).sum(axis=1) + np.exp(-own[:, 0]))

    # An account's lean is the net share of its ties that set it against side 0, as if it had one
    # more tie that says nothing. Its sign is that of the side, which also heeds the sides' sizes.
    net = (fit.tallies[:, FRIENDLY] - fit.tallies[:, HOSTILE])[:, by_size]
    rival = np.where(sides == 0, 1 + odds[:, 1:].argmax(axis=1), sides)
    lean = np.take_along_axis(net, rival[:, None], axis=1)[:, 0] - net[:, 0]
    pair = fit.tallies.sum(axis=1)[:, by_size]
    lean = lean / (np.take_along_axis(pair, rival[:, None], axis=1)[:, 0] + pair[:, 0] + 1)
    towards = np.where(sides == 0, -1.0, 1.0)
    position = towards * np.clip(towards * lean, 0.001, 1)
    return Conflict(members.nodes, sides, confidence, position, p_value, heat)
