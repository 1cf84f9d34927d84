"""From rough starts to fitted sides: how far each reaches, and how many sides it has."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from riftline.analyses.conflicts.judging import MOST_APART, WORTH_TRYING, Candidate
from riftline.analyses.conflicts.layers import Contrast, Fold, Layers
from riftline.analyses.conflicts.membership import Extent, Membership
from riftline.analyses.conflicts.records import (
    ABOUT_AS,
    LEAST_CONTRAST,
    LEVEL,
    MOST_LEAVING,
    NEAR_MISS,
)
from riftline.analyses.conflicts.starts import halves_by_foes
from riftline.kernels.graph.csr import components


def first_fits(fold: Fold, starts: Iterable[Membership]) -> tuple[list[Candidate], int]:
    """Return the distinct fits that the starts lead to, and the number of tries."""
    fits: list[Candidate] = []
    passed_over = 0
    for start in starts:
        if not start.sizes.all() or any(_is_part(fold, start, each.members) for each in fits):
            continue
        # A narrow start must differ markedly. A wide one has many ties, and need only show a trace.
        contrast = fold.unseen.contrasts(start)[0]
        is_marked = start.extent is Extent.WHOLE or contrast.heat().value >= WORTH_TRYING
        if not is_marked or contrast.net().p_value(0) > WORTH_TRYING:
            passed_over += 1
            continue
        fit = _fitted(fold, start)
        if fit and not any(fit.members.is_same(each.members) for each in fits):
            fits += (fit, *_separate_fights(fit))
    return fits, max(len(fits) + passed_over, 1)


def dilutes(wide: Candidate, core: Candidate) -> bool:
    """Return whether a fit adds accounts to a smaller conflict that have little or no part in it.

    It would pass on the strength of that conflict alone.
    """
    if len(wide.members.nodes) <= len(core.members.nodes) or not wide.members.repeats(core.members):
        return False
    if _are_indifferent(wide.fold.unseen, wide.members, core.members):
        return True
    return core.heat.times(ABOUT_AS).plus(wide.heat.times(-1)).p_value(0) <= NEAR_MISS


def widened(core: Candidate) -> Candidate:
    """Return the circles around the sides of a feud, unless they dilute it."""
    members = core.members
    if members.extent is Extent.FEUD:
        wide = _fitted(core.fold, replace(members, extent=Extent.CIRCLE))
        if wide and wide.members.repeats(members) and not dilutes(wide, core):
            wide.hostile_p = min(wide.hostile_p, core.hostile_p)  # More accounts cannot undo that.
            return wide
    return core


def with_best_sides(candidate: Candidate) -> Candidate:
    """Add one side after another, and return the step that passes with most heat times reach.

    A further side is half of a side, or the foes of all. It must be about as hostile as the first
    two, or keep about as far apart. Or else it is a faction.
    """
    best, fold, tries, is_hostile = candidate, candidate.fold, 0, candidate.hostile_p <= LEVEL

    def sharpness(contrast: Contrast) -> float:
        return contrast.enmity if is_hostile else contrast.apart.value

    least = ABOUT_AS * sharpness(candidate.contrasts[0])
    most = fold.seen.most_sides if is_hostile else min(fold.seen.most_sides, MOST_APART)
    while candidate.members.side_count < most and candidate.is_promising:
        members, count = candidate.members, candidate.members.side_count
        sharp = [each for each in candidate.halves if sharpness(each.contrast) >= least]
        split = max(sharp, key=lambda each: each.strength, default=None)
        options = [fold.seen.common_foes(members)] if is_hostile else []
        if split and split.strength >= WORTH_TRYING:
            options.append(split.members.nodes[split.members.sides == 1])
        grown = []
        for accounts in (each for each in options if len(each) > 1):
            side = members.by_node(len(fold.seen.degrees))
            side[accounts], tries = count, tries + 1
            fit = _fitted(fold, Membership.certain(side, count + 1, members.extent))
            if fit and min(map(sharpness, fit.contrasts)) >= least:
                grown.append(fit)
        if not (grown := [each for each in grown if each.hostile_p <= LEVEL or not is_hostile]):
            break
        candidate = max(grown, key=lambda each: each.weight)
        if candidate.grade:
            best = max(best, candidate, key=lambda each: (each.grade, each.heat.value * each.reach))
    best.further_tries = tries
    return best


def _fitted(fold: Fold, start: Membership) -> Candidate | None:
    """Return the fit from a start, unless it loses a side, or is a circle that is not closed."""
    fit = Candidate(fold, fold.seen.fit(start, fold.rng))
    if start.extent is not Extent.WHOLE:
        inside, leaving = fit.volumes.sum(), fit.leaving
        is_closed = leaving <= MOST_LEAVING * inside
        # Bystanders who have most of their ties to the members are only the members' periphery.
        if is_closed and _connected_share(fold.seen, fit.members) <= inside + 3 * leaving + 1e-9:
            return _fitted(fold, replace(fit.members, extent=Extent.WHOLE))
        # An open circle never settles, but drifts towards the graph's harmless communities.
        if start.extent is Extent.CIRCLE and not is_closed:
            return None
    return fit if fit.members.sizes.all() else None


def _connected_share(data: Layers, members: Membership) -> float:
    """Return the share of all ties that lie in the connected components of the members."""
    degrees = data.total_degrees
    component = components(data.graph, np.ones(len(degrees), np.bool_))
    is_reached = np.isin(component, component[members.nodes], kind="table")
    return float(degrees[is_reached].sum() / degrees.sum())


def _separate_fights(fit: Candidate) -> Iterator[Candidate]:
    """Yield the parts of a feud that are strangers to each other, as one fit can hold two."""
    fold, members = fit.fold, fit.members
    if members.extent is Extent.FEUD and fit.hostile_p <= LEVEL:
        for part in halves_by_foes(fold.seen.graph, members, fold.rng):
            if part.repeats(members) and _are_indifferent(fold.seen, members, part, LEAST_CONTRAST):
                yield (own := Candidate(fold, part))
                yield from _separate_fights(own)


def _is_part(fold: Fold, start: Membership, fit: Membership) -> bool:
    """Return whether a start would only lead to a fit that is known."""
    is_within = start.extent <= fit.extent and start.lies_in(fit)
    return is_within and not _are_indifferent(fold.seen, fit, start)


def _are_indifferent(
    data: Layers, wide: Membership, core: Membership, least: float = 2 * LEAST_CONTRAST
) -> bool:
    """Return whether the further accounts lean to the core's sides by less than `least`."""
    return data.leaning(wide, core).p_value(least) > 1 - NEAR_MISS
