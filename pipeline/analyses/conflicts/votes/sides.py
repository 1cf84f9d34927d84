"""The sides of the voters: sought without a random part of the votes, and judged on that part."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from riftline.analyses.conflicts.placing import Sides
from riftline.analyses.conflicts.records import LEVEL
from riftline.analyses.conflicts.votes.axes import Axes, find_axes
from riftline.analyses.conflicts.votes.boundaries import have_evidence, settle
from riftline.analyses.conflicts.votes.mixture import clusters, refine
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int8s
from riftline.kernels.conflicts.ballots import Ballots, tally
from riftline.stats.crossover import judge_votes
from riftline.stats.held_out import HELD_OUT, MOST_SIDES, Trial, combine, split_count

# The sides' last axis must be this many times as strong as the next. Among many groups of taste no
# axis stands out. A higher value would miss a dispute that has a second one beside it.
_LEAD = 1.25
# A further side must be this far from every other, as a share of the gap between the first ones.
# With less, the wing of a party would count as a side.
_AS_FAR = 0.75
_SEARCH_ROUNDS, _FINAL_ROUNDS = 3, 10  # of EM; each is two passes over the votes


class Candidate(NamedTuple):
    side: Int8s
    sides: int
    trial: Trial


def sides_by_votes(workspace: Workspace, ballots: Ballots) -> Sides:
    splits = [
        _try_split(ballots, workspace.rng("votes", index))
        for index in range(split_count(len(ballots.votes)))
    ]
    estimate = combine([split.trial for split in splits])
    if estimate.p_value > LEVEL:
        return Sides(estimate, None)
    passed = [split for split in splits if split.trial.p_value <= LEVEL]
    count = int(np.bincount([split.sides for split in passed]).argmax())
    best = min((s for s in passed if s.sides == count), key=lambda split: split.trial.p_value)
    chances = refine(ballots, np.eye(count)[best.side], _FINAL_ROUNDS)
    chances = settle(ballots, chances, workspace.rng("boundaries"))
    return Sides(estimate, chances * have_evidence(ballots, chances)[:, None])


def _try_split(ballots: Ballots, rng: np.random.Generator) -> Candidate:
    held = rng.random(len(ballots.votes), np.float32) < HELD_OUT
    searched, held_out = (ballots._replace(votes=ballots.votes * part) for part in (~held, held))
    axes = find_axes(searched, held_out, rng)
    # K sides span K - 1 axes, so the strength falls off after that many.
    count = int(np.argmax(-np.diff(np.maximum(axes.strength, 0)))) + 2
    best = _try_count(searched, held_out, axes, count, rng)
    # But a small side has a weak axis, however far it is from the others.
    while count < MOST_SIDES and _standing_out(axes, count)[0] <= LEVEL:
        count += 1
        more = _try_count(searched, held_out, axes, count, rng)
        if more.trial.p_value > LEVEL or more.trial.heat < _AS_FAR * best.trial.heat:
            break
        best = more
    return best


def _try_count(
    searched: Ballots, held_out: Ballots, axes: Axes, count: int, rng: np.random.Generator
) -> Candidate:
    chances = refine(searched, clusters(axes.scores[:, : count - 1], count, rng), _SEARCH_ROUNDS)
    side = chances.argmax(axis=1).astype(np.int8)
    sizes, members = np.bincount(side, minlength=count).astype(np.float64), np.eye(count)[side]
    if not sizes.all():
        return Candidate(side, count, Trial())
    trial = judge_votes(tally(searched, members), tally(held_out, members))
    p_value, standing = _standing_out(axes, count - 1)
    # The held-out votes chose the number of sides.
    p_value = min(max(p_value, trial.p_value) * (MOST_SIDES - 1), 1.0)
    return Candidate(side, count, trial._replace(p_value=p_value).weighed(sizes, sizes, standing))


def _standing_out(axes: Axes, used: int) -> tuple[float, float]:
    """The p-value against the next axis being nearly as strong, and how much less it explains."""
    last, following = np.maximum(axes.strength[used - 1 : used + 1], 0)
    error = np.sqrt(axes.variance[used - 1] + _LEAD**2 * axes.variance[used])
    if not (last and error):
        return 1.0, 0.0
    return float(ndtr((_LEAD * following - last) / error)), max(1 - (following / last) ** 2, 0.0)
