"""One fold's search: sides are sought without a part of the observations, and judged on that part.

The search goes in rounds. Each hides the conflicts that passed, so that the next can see fainter
ones. A round is only reached through a test that passed, so a graph without a conflict is at risk
in the first alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, combinations

import numpy as np

from riftline.analyses.conflicts.fits import dilutes, first_fits, widened, with_best_sides
from riftline.analyses.conflicts.judging import Candidate
from riftline.analyses.conflicts.layers import Fold
from riftline.analyses.conflicts.membership import Extent, Membership
from riftline.analyses.conflicts.records import LEVEL
from riftline.kernels.arrays import Float64s
from riftline.stats.mixing import Estimate, evenness

_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class Drawing:
    """One fold's version of some sides."""

    members: Membership
    p_values: Float64s  # of being hostile, contested and separate, times the number of tries
    heat: Estimate
    reach: float
    round: int = 0  # of the search, in which the conflicts of earlier ones were hidden

    @property
    def index(self) -> float:
        return self.heat.value * self.reach * evenness(self.members.sizes)


def search(fold: Fold, effort: float, searches: int) -> list[Drawing]:
    """Return distinct sides, passed or not. The p-values allow for so many `searches`."""
    found: list[Drawing] = []
    passed: list[Membership] = []
    waiting: list[Membership] = []  # wide fits, which the next round tries again
    for number in range(_ROUNDS):
        starts = chain(fold.seen.starts(fold.rng, effort, again=bool(passed)), waiting)
        fits, tries = first_fits(fold, starts)
        fits = [each for each in fits if not any(map(each.members.is_mostly_in, passed))]
        level, hostile = (LEVEL**2 if passed else LEVEL) / tries / searches, []
        for conflict, left in hostile_conflicts(fits, level):
            hostile.append(conflict)
            fold = left
        # Sides that pass without the ties of their core are a wider drawing of it.
        found = [old for old in found if not any(old.members.lies_in(e.members) for e in hostile)]
        found += (_drawing(each, tries * searches, number) for each in hostile or _others(fits))
        if not hostile:
            break
        passed += (each.members for each in hostile)
        wide = [each.members for each in fits if each.members.extent is not Extent.FEUD]
        waiting = [each for each in wide if not any(map(each.is_mostly_in, passed))]
    return found


def hostile_conflicts(fits: list[Candidate], level: float) -> Iterator[tuple[Candidate, Fold]]:
    """Yield the conflicts that grow from the weightiest fits that pass and share no accounts.

    Each comes with the fold without it, in which the next one must pass and grow.
    """
    passing = [each for each in fits if each.hostile_p <= level]
    # A few against all others have every tie among them, and yet explain only their own.
    passing.sort(key=lambda each: -each.weight * evenness(each.volumes))
    cores: list[Membership] = []
    left: Fold | None = None
    for fit in passing:
        if any(map(fit.members.overlaps, cores)) or any(dilutes(fit, core) for core in passing):
            continue
        if left and (fit := Candidate(left, fit.members)).hostile_p > level:
            continue
        cores.append(fit.members)
        best, (seen, unseen, rng) = with_best_sides(widened(fit)), fit.fold
        yield best, (left := Fold(seen.without(best.members), unseen.without(best.members), rng))


def _others(fits: list[Candidate]) -> list[Candidate]:
    """Return sides that keep apart or nearly pass, chosen for the highest sum of their indexes."""
    # Of the lines through a whole graph, only the main one counts.
    lines = [each for each in fits if each.members.extent is Extent.WHOLE]
    lines.sort(key=lambda each: -each.weight * evenness(each.friends))
    lesser = [b for a, b in combinations(lines, 2) if a.members.is_mostly_in(b.members)]
    chosen: list[Candidate] = []
    for fit in sorted(fits, key=lambda each: len(each.members.nodes)):
        if fit not in lesser and fit.is_promising:
            best = with_best_sides(fit)
            rivals = [each for each in chosen if each.members.overlaps(best.members)]
            if _objective([best]) > _objective(rivals):
                chosen = [each for each in chosen if each not in rivals] + [best]
    return chosen


def _objective(sides: list[Candidate]) -> tuple[bool, float]:
    """Return whether any passed, and the sum of the indexes of those, or else of all."""
    passed = [each for each in sides if each.grade]
    return bool(passed), sum(each.index for each in passed or sides)


def _drawing(candidate: Candidate, tries: int, number: int) -> Drawing:
    """Return its figures, with Bonferroni's correction for being the best of so many."""
    p_values = np.array([candidate.hostile_p, candidate.contested_p, candidate.apart_p])
    corrected = np.minimum(p_values * (tries + candidate.further_tries), 1)
    return Drawing(candidate.members, corrected, candidate.heat, candidate.reach, number)
