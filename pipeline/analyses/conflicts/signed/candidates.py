"""Fitting the block model from each start, for sides that may be a conflict."""


import numpy as np

from riftline.analyses.conflicts.signed.contrast import LEAST_ACROSS, Contrast, at_odds
from riftline.analyses.conflicts.signed.model import fit_sides
from riftline.analyses.conflicts.signed.overlap import is_most_of
from riftline.analyses.conflicts.signed.starts import starts
from riftline.analyses.conflicts.signed.view import Sides, View

# After the first sweeps it is plain whether a fit is heading for a known answer.
_FIRST_SWEEPS, _LATER_SWEEPS = 2, 10
# The fits of one round may visit the graph this many times over, or this many entries if that is
# more. A larger budget reaches fainter starts.
_VISITS, _LEAST_WORK = 6, 20_000_000
# The best starts are fitted to the end even if they seem known, as they may reach a better optimum.
_ALWAYS_FITTED = 3


def candidates(view: View, rng: np.random.Generator, effort: float) -> list[Sides]:
    found: list[Sides] = []
    seen: list[Sides] = []
    budget = effort * max(_LEAST_WORK, _VISITS * int(view.ends.sum()))
    for place, start in enumerate(starts(view, rng)):
        if budget <= 0:
            break
        known = seen if place >= _ALWAYS_FITTED else []
        for sweeps in _FIRST_SWEEPS, _LATER_SWEEPS:
            if start.side_count < 2 or any(is_most_of(start, other) for other in known):
                break
            fit = fit_sides(view, start, sweeps)
            start, budget = fit.members.without_empty_sides(), budget - fit.work
        else:
            seen.append(start)
            if candidate := _with_real_sides(view, start):
                found.append(candidate)
    return found


def _with_real_sides(view: View, members: Sides) -> Sides | None:
    while members.side_count >= 2:
        ties = view.ties(members)
        real = Contrast.of(ties).are_sides(view.hostile_share)
        if real.all():
            real = at_odds(ties, LEAST_ACROSS).all(axis=0)
        if real.all():
            return members
        weakest = np.argmin(np.where(real, np.inf, members.sizes))
        members = members.only(np.delete(np.arange(len(real)), weakest))
    return None
