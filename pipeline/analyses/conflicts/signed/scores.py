"""From a fit to what is reported: each member's confidence and position, and the heat."""

import math
from typing import NamedTuple

import numpy as np

from riftline.analyses.conflicts.records import Conflict
from riftline.analyses.conflicts.signed.model import Fit
from riftline.analyses.conflicts.signed.view import View
from riftline.kernels.conflicts.beliefs import tally_left_out
from riftline.kernels.conflicts.ties import FRIENDLY, HOSTILE


class Scored(NamedTuple):
    conflict: Conflict
    part_of_index: float
    error: float  # the standard error of that part


def score(view: View, whole: View, fit: Fit, p_value: float) -> Scored:
    """`view` is what the fit saw, and `whole` has all ties.

    Ties are weighted so that each account counts once. The heat is the hostile share across less
    that within, where each tie's ends are placed without that tie, or noise would look like heat.
    """
    members = fit.members
    side = members.by_node(view.nodes)
    weights = 1 / np.maximum(np.diff(view.graph.offsets), 1)
    sums = tally_left_out(
        view.graph, members.nodes, side, fit.odds, fit.tallies, fit.model, weights
    )
    inside, (within, across) = sums[2], sums[:2]
    shares = [float(ties[HOSTILE] / max(ties.sum(), 1e-12)) for ties in (across, within)]
    heat = max(0.0, shares[0] - shares[1])
    reach = float((inside / np.maximum(weights @ whole.degrees, 1e-12)).min())

    # Ties come and go by the account, so there are at most as many draws as accounts.
    draws = [max(1.0, float(ties.sum())) for ties in (across, within)]
    heat_variance = sum((s * (1 - s) + 1 / n) / n for s, n in zip(shares, draws, strict=True))
    reach_variance = reach**2 * max(0.0, 1 - reach) / max(1.0, float(inside.min()))
    error = math.sqrt(reach**2 * heat_variance / 2 + heat**2 * reach_variance / 2)
    return Scored(_conflict(fit, p_value, heat), heat * reach, error)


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
