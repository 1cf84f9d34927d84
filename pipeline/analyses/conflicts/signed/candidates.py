"""Fitting the block model from each start, for sides that may be a conflict."""

import math
from typing import NamedTuple

import numpy as np

from riftline.analyses.conflicts.signed.contrast import Contrast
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


class Candidate(NamedTuple):
    members: Sides
    contrast: Contrast

    @property
    def merit(self) -> float:
        """Sharp before blurred, as a large fit may swallow a small conflict. Then more sides."""
        sizes = self.members.sizes
        return self.contrast.gap + 0.05 * math.log2(len(sizes)) - 0.02 * math.log2(sizes.mean())


def candidates(view: View, rng: np.random.Generator, effort: float) -> list[Candidate]:
    """The best first."""
    found: list[Candidate] = []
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
    return sorted(found, key=lambda candidate: -candidate.merit)


def _with_real_sides(view: View, members: Sides) -> Candidate | None:
    while members.side_count >= 2:
        contrast = Contrast.of(view.ties(members))
        real = contrast.are_sides(view.hostile_share)
        if real.all():
            return Candidate(members, contrast)
        weakest = np.argmin(np.where(real, np.inf, contrast.across - contrast.within))
        members = members.only(np.delete(np.arange(len(real)), weakest))
    return None
