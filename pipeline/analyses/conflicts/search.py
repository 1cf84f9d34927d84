"""One fold's search: sides are sought without a part of the observations, and judged on that part.

The search goes in rounds. Each hides the conflicts that passed, so that the next can see fainter
ones. A round is only reached through a test that passed, so a graph without a conflict is at risk
in the first alone.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from riftline.analyses.conflicts.judging import (
    ABOUT_AS,
    WORTH_TRYING,
    Candidate,
    fitted,
    with_best_sides,
)
from riftline.analyses.conflicts.layers import Fold, Layers
from riftline.analyses.conflicts.membership import Extent, Membership
from riftline.analyses.conflicts.records import LEAST_CONTRAST, LEVEL, NEAR_MISS
from riftline.analyses.conflicts.starts import halves_by_foes
from riftline.kernels.arrays import Float64s
from riftline.stats.mixing import Estimate, evenness

_ROUNDS = 8


class Drawing(NamedTuple):
    """One fold's version of some sides."""

    members: Membership
    p_values: Float64s  # of being hostile, contested and separate, times the number of tries
    heat: Estimate
    index: float
    round: int = 0  # of the search, in which the conflicts of earlier ones were hidden


def search(fold: Fold, effort: float, searches: int) -> list[Drawing]:
    """Return distinct sides, whether they passed or not."""
    found: list[Drawing] = []
    passed: list[Membership] = []
    waiting: list[Membership] = []  # wide fits, which the next round tries again
    for number in range(_ROUNDS):
        starts = chain(fold.seen.starts(fold.rng, effort, again=bool(passed)), waiting)
        fits, tries = first_fits(fold, starts)
        fits = [each for each in fits if not any(map(each.members.is_mostly_in, passed))]
        hostile = hostile_conflicts(fits, (LEVEL**2 if passed else LEVEL) / tries / searches)
        # Sides that pass without the ties of their core are a wider drawing of it.
        found = [old for old in found if not any(old.members.lies_in(e.members) for e in hostile)]
        found += (_drawing(each, tries * searches, number) for each in hostile or _others(fits))
        if not hostile:
            break
        for members in (each.members for each in hostile):
            passed.append(members)
            fold = Fold(fold.seen.without(members), fold.unseen.without(members), fold.rng)
        wide = [each.members for each in fits if each.members.extent is not Extent.FEUD]
        waiting = [each for each in wide if not any(map(each.is_mostly_in, passed))]
    return found


def _drawing(candidate: Candidate, tries: int, number: int) -> Drawing:
    """Return its figures, with Bonferroni's correction for being the best of so many."""
    p_values = np.array([candidate.hostile_p, candidate.contested_p, candidate.apart_p])
    corrected = np.minimum(p_values * (tries + candidate.further_tries), 1)
    return Drawing(candidate.members, corrected, candidate.heat, candidate.index, number)


def first_fits(fold: Fold, starts: Iterable[Membership]) -> tuple[list[Candidate], int]:
    """Return the distinct fits of two sides that the starts lead to, and the number of tries."""
    fits: list[Candidate] = []
    passed_over = 0
    for start in starts:
        if not start.sizes.all() or any(_is_part_of(fold, start, each.members) for each in fits):
            continue
        # A narrow start must differ markedly. A wide one need only show a trace, as its ties are many.
        contrast = fold.unseen.contrasts(start)[0]
        is_marked = contrast.heat().value >= WORTH_TRYING
        if not (is_marked or start.extent is Extent.WHOLE) or contrast.net().p_value(0) > 1 / 4:
            passed_over += 1
            continue
        fit = fitted(fold, start)
        if fit and not any(_is_same(fit.members, each.members) for each in fits):
            fits += (fit, *_separate_fights(fit))
    return fits, max(len(fits) + passed_over, 1)


def _separate_fights(fit: Candidate) -> Iterator[Candidate]:
    """Yield the parts of a feud that have no part in each other's fight, as one fit can hold two."""
    fold, members = fit.fold, fit.members
    if members.extent is Extent.FEUD and fit.hostile_p <= LEVEL:
        for part in halves_by_foes(fold.seen.graph, members, fold.rng):
            if part.repeats(members) and _are_indifferent(fold.seen, members, part, LEAST_CONTRAST):
                yield (own := Candidate(fold, part))
                yield from _separate_fights(own)


def _is_part_of(fold: Fold, start: Membership, fit: Membership) -> bool:
    is_within = start.extent <= fit.extent and start.lies_in(fit)
    return is_within and not _are_indifferent(fold.seen, fit, start)


def _is_same(one: Membership, other: Membership) -> bool:
    return one.extent is other.extent and one.lies_in(other) and other.lies_in(one)


def hostile_conflicts(fits: list[Candidate], level: float) -> list[Candidate]:
    """Return the hostile conflicts, from the weightiest fits that pass and share no accounts."""
    passing = [each for each in fits if each.hostile_p <= level]
    cores: list[Membership] = []
    conflicts: list[Candidate] = []
    for fit in sorted(passing, key=lambda each: -each.rough_heat.value * each.reach):
        if any(map(fit.members.overlaps, cores)) or any(_dilutes(fit, core) for core in passing):
            continue
        cores.append(fit.members)
        widest = widened(fit)
        if not any(_is_same(widest.members, each.members) for each in conflicts):
            conflicts.append(widest)
    return list(map(with_best_sides, conflicts))


def _dilutes(wide: Candidate, core: Candidate) -> bool:
    """Return whether a fit adds accounts to a smaller conflict that have little or no part in it.

    It would pass on the strength of that conflict alone.
    """
    if len(wide.members.nodes) <= len(core.members.nodes) or not wide.members.repeats(core.members):
        return False
    is_cooler = (
        core.rough_heat.times(ABOUT_AS).plus(wide.rough_heat.times(-1)).p_value(0) <= NEAR_MISS
    )
    return is_cooler or _are_indifferent(wide.fold.unseen, wide.members, core.members)


def _are_indifferent(
    data: Layers, wide: Membership, core: Membership, least: float = 2 * LEAST_CONTRAST
) -> bool:
    """Return whether the further accounts lean to the core's sides by less than `least`."""
    return data.leaning(wide, core).p_value(least) > 1 - NEAR_MISS


def widened(core: Candidate) -> Candidate:
    """Return the circles around the sides of a feud, unless they dilute it."""
    members = core.members
    if members.extent is Extent.FEUD:
        wide = fitted(core.fold, replace(members, extent=Extent.CIRCLE))
        if wide and wide.members.repeats(members) and not _dilutes(wide, core):
            wide.hostile_p = min(wide.hostile_p, core.hostile_p)  # further accounts cannot undo it
            return wide
    return core


def _others(fits: list[Candidate]) -> list[Candidate]:
    """Return the sides that keep apart or nearly pass, so that their indexes have the highest sum."""
    # Of the lines through a whole graph, only the main one counts.
    lines = [each for each in fits if each.members.extent is Extent.WHOLE]
    lines.sort(key=lambda each: -each.rough_heat.value * each.reach * evenness(each.volumes))
    lesser = [b for a, b in combinations(lines, 2) if a.members.is_mostly_in(b.members)]
    chosen: list[Candidate] = []
    for fit in sorted(fits, key=lambda each: len(each.members.nodes)):
        if fit not in lesser and fit.is_promising:
            best = with_best_sides(fit)
            rivals = [each for each in chosen if each.members.overlaps(best.members)]
            if _merit([best]) > _merit(rivals):
                chosen = [each for each in chosen if each not in rivals] + [best]
    return chosen


def _merit(sides: list[Candidate]) -> tuple[int, float]:
    passed = [each.index for each in sides if min(each.hostile_p, each.apart_p) <= LEVEL]
    return bool(passed), sum(passed or [each.index for each in sides])
