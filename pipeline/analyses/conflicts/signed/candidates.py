"""Fitting the block model from each start, for sides that may be a conflict."""

from collections.abc import Iterable

import numpy as np

from riftline.analyses.conflicts.signed.contrast import LEAST_ACROSS, Contrast, at_odds
from riftline.analyses.conflicts.signed.model import Fitting
from riftline.analyses.conflicts.signed.overlap import is_most_of
from riftline.analyses.conflicts.signed.starts import Start
from riftline.analyses.conflicts.signed.unmixing import unmixed
from riftline.analyses.conflicts.signed.view import Sides, View

# After the first sweeps it is plain whether a fit is heading for a known answer.
_FIRST_SWEEPS, _LATER_SWEEPS = 2, 4
# The fits of one round may visit the graph this many times over, within these numbers of entries.
# A larger budget reaches fainter starts.
_VISITS, _LEAST_WORK, _MOST_WORK = 10, 6_000_000, 80_000_000
# Of all ties. Trying larger starts past the budget would cost as much as a larger budget.
_SMALL_SHARE = 0.1


def candidates(
    view: View, starts: Iterable[Start], rng: np.random.Generator, effort: float
) -> list[Sides]:
    found: list[Sides] = []
    seen: list[Sides] = []
    budget = effort * np.clip(_VISITS * int(view.ends.sum()), _LEAST_WORK, _MOST_WORK)
    reserve = 2 * budget
    for start, is_axis, has_bystanders in starts:
        # Past the budget only small starts are tried, and followed only while they stay small.
        is_extra = budget <= 0 and not is_axis
        if is_extra and budget <= -reserve:
            break
        if is_extra and view.ends_of(start) > _SMALL_SHARE * view.ends.sum():
            continue
        if start.side_count > 2 and start.side_count**2 * len(start.nodes) > _MOST_WORK / 10:
            continue  # too dear; its pairs follow, and are joined if they pass
        # An axis is fitted even if it seems known, as it may lead to a better optimum.
        known = [] if is_axis else seen
        if start.side_count < 2 or any(is_most_of(start, other) for other in known):
            continue
        fitting = Fitting(view, start, None if has_bystanders else np.ones(view.nodes, np.bool_))
        members = fitting.advance(_FIRST_SWEEPS).members.without_empty_sides()
        if members.side_count >= 2 and not any(is_most_of(members, other) for other in known):
            if is_extra and len(members.nodes) > len(start.nodes):
                budget -= fitting.work
                continue
            if not fitting.is_over:
                sweeps = view.affordable(_LATER_SWEEPS)
                members = fitting.advance(sweeps).members.without_empty_sides()
            known.append(members)
            real = _with_real_sides(view, members)
            parts = unmixed(view, real, rng) if real else []
            if len(parts) > 1:
                parts = [
                    part for each in parts if (part := _with_real_sides(view, each)) is not None
                ]
            found += parts
        budget -= 0 if is_axis else fitting.work + view.nodes
    return found


def _with_real_sides(view: View, members: Sides) -> Sides | None:
    while members.side_count >= 2:
        ties = view.ties(members)
        real = Contrast.of(ties).are_sides(view.hostile_share)
        if real.all():
            real &= at_odds(ties, members.sizes, LEAST_ACROSS).all(axis=0)
        if real.all():
            return members
        weakest = np.argmin(np.where(real, np.inf, members.sizes))
        members = members.only(np.delete(np.arange(len(real)), weakest))
    return None
