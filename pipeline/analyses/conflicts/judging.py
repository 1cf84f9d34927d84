"""Judging sides on held-out observations, and choosing how many sides there are."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from riftline.analyses.conflicts.layers import Contrast, Fold, Layers
from riftline.analyses.conflicts.membership import Extent, Membership
from riftline.analyses.conflicts.records import (
    LEAST_CONTRAST,
    LEAST_SIDE,
    LEVEL,
    MOST_LEAVING,
    NEAR_MISS,
)
from riftline.analyses.lazy import lazy
from riftline.kernels.arrays import Float64s, Int32s
from riftline.kernels.graph.csr import components
from riftline.stats.mixing import Estimate, evenness

_MOST_APART = 4  # more groups that only keep apart are a fragmented crowd, and not a divided one
ABOUT_AS = 0.75  # a contrast with this share of another is about as sharp
WORTH_TRYING = 0.25  # groups that differ less could hardly pass as sides


class Halves(NamedTuple):
    """The best division of one side."""

    members: Membership
    contrast: Contrast
    evenness: float

    @property
    def looseness(self) -> Estimate:
        """How far they keep apart. A small clique counts for little."""
        return self.contrast.apart.clipped().times(self.evenness)

    @property
    def strength(self) -> float:
        return self.contrast.heat().value * self.evenness


def halve(fold: Fold, accounts: Int32s) -> Halves:
    (seen, nodes), (unseen, _) = fold.seen.among(accounts), fold.unseen.among(accounts)
    start = seen.halves_start(fold.rng)
    # Among stars and chains the fit wanders, although the start's communities hold.
    options = [start, seen.fit(start, fold.rng, 1 / 4)] if start.sizes.all() else [start]
    judged = (
        Halves(each.renumbered(nodes), unseen.contrasts(each)[0], evenness(seen.volumes(each)))
        for each in options
    )
    return max(judged, key=lambda each: each.strength)


@dataclass(eq=False)
class Candidate:
    """Sides that were fitted on a fold's seen part. Each figure is worked out when it is needed."""

    fold: Fold
    members: Membership
    further_tries: int = 0  # of fits with more than two sides

    @lazy
    def contrasts(self) -> list[Contrast]:
        return self.fold.unseen.contrasts(self.members)

    @lazy
    def volumes(self) -> Float64s:
        return self.fold.seen.volumes(self.members)

    @lazy
    def halves(self) -> list[Halves]:
        nodes, sides = self.members.nodes, self.members.sides
        return [halve(self.fold, nodes[sides == side]) for side in range(self.members.side_count)]

    @lazy
    def hostile_p(self) -> float:
        """Against "hostile rates explain how these sides treat each other"."""
        if not self.members.sizes.all():
            return 1.0
        return self.fold.unseen.hostile_p_value(self.fold.seen, self.members)

    @lazy
    def apart_p(self) -> float:
        """Against "they keep apart no more than the halves of one side do".

        Along a continuum, the halves of a side keep apart by about the square of what the sides do.
        Among equal communities they keep apart by as much. Sides must beat both.
        """
        volumes, apart = self.volumes, [each.apart.clipped() for each in self.contrasts]
        if len(volumes) > _MOST_APART or volumes.min() < LEAST_SIDE * volumes.sum():
            return 1.0
        if not self._is_distinct:
            return 1.0
        squares = [Estimate(value**2, 4 * value**2 * variance) for value, variance in apart]
        surpluses = [one.plus(half.looseness.times(-1)) for one in squares for half in self.halves]
        return max(each.p_value(LEAST_CONTRAST) for each in apart + surpluses)

    @property
    def contested_p(self) -> float:
        """Against that, or "their neutral ties keep apart as well"."""
        return max(self.apart_p, *(each.talk.p_value(LEAST_CONTRAST) for each in self.contrasts))

    @property
    def is_promising(self) -> bool:
        """Whether it is worth the search for the halves of its sides."""
        return self.hostile_p <= NEAR_MISS or self._is_distinct

    @lazy
    def rough_heat(self) -> Estimate:
        """The heat before any looseness."""
        return self._heat(Estimate())

    @lazy
    def heat(self) -> Estimate:
        if not self.is_promising:
            return Estimate()
        shares = zip(self.halves, self.volumes / (self.volumes.sum() + 1e-9), strict=True)
        return self._heat(
            Estimate(*np.sum([half.looseness.times(s) for half, s in shares], axis=0))
        )

    @lazy
    def reach(self) -> float:
        """The share of all ties that lie among the members, as far as they are sure of a side."""
        sureness = self._degrees @ self.members.sureness / max(self._degrees.sum(), 1)
        return float(self.volumes.sum() * sureness**2)

    @property
    def index(self) -> float:
        return self.heat.value * self.reach * evenness(self.members.sizes)

    @property
    def leaving(self) -> float:
        """The share of all ends that are a member's, and are tied to a bystander."""
        return float(self._degrees.sum() / self.fold.seen.degrees.sum() - self.volumes.sum())

    @property
    def grade(self) -> int:
        return 2 if self.hostile_p <= LEVEL else int(self.apart_p <= LEVEL)

    @lazy
    def _degrees(self) -> Int32s:
        return np.asarray(np.einsum("us->u", self.fold.seen.degrees[self.members.nodes]))

    @lazy
    def _is_distinct(self) -> bool:
        """Whether the sides differ, and have more to do with each other than with the rest.

        Among many equal communities, any few would pass if the others could be left out.
        """
        across = self.volumes.sum() * (1 - min(each.apart.value for each in self.contrasts)) / 2
        is_closed = self.leaving <= across or self.members.extent is Extent.WHOLE
        return bool(
            is_closed and self.members.sizes.all() and self.rough_heat.value >= WORTH_TRYING
        )

    def _heat(self, looseness: Estimate) -> Estimate:
        """Return that of the two closest sides. Hostility that chance may explain does not count."""
        contrasts = self.contrasts
        if self.hostile_p > NEAR_MISS:
            contrasts = [each._replace(opposed=Estimate()) for each in contrasts]
        heats = [each.heat(looseness) for each in contrasts]
        # The least of several estimates is too low by chance, by up to this much.
        least, deviations = min(heats), math.sqrt(2 * math.log(len(heats)))
        raised = least.value + deviations * math.sqrt(least.variance)
        return least._replace(value=min(raised, sum(each.value for each in heats) / len(heats)))


def fitted(fold: Fold, start: Membership) -> Candidate | None:
    """Return the fit from a start, unless it loses a side, or is a circle that is not closed."""
    fit = Candidate(fold, fold.seen.fit(start, fold.rng))
    if start.extent is not Extent.WHOLE:
        inside, leaving = fit.volumes.sum(), fit.leaving
        is_closed = leaving <= MOST_LEAVING * inside
        # Bystanders who have most of their ties to the members are only the members' periphery.
        if is_closed and _connected_share(fold.seen, fit.members) - inside <= 3 * leaving + 1e-9:
            return fitted(fold, replace(fit.members, extent=Extent.WHOLE))
        # An open circle never settles, but drifts towards the graph's harmless communities.
        if start.extent is Extent.CIRCLE and not is_closed:
            return None
    return fit if fit.members.sizes.all() else None


def _connected_share(data: Layers, members: Membership) -> float:
    """Return the share of all ties that lie in the connected components of the members."""
    degrees = np.einsum("us->u", data.degrees)
    component = components(data.graph, np.ones(len(degrees), np.bool_))
    is_reached = np.isin(component, component[members.nodes], kind="table")
    return float(degrees @ is_reached / degrees.sum())


def with_best_sides(candidate: Candidate) -> Candidate:
    """Add one side after another, and return the step that passes with most heat times reach.

    A further side must be about as hostile as the first two, or keep about as far apart. Or else
    it is a faction.
    """
    best, fold, tries, is_hostile = candidate, candidate.fold, 0, candidate.hostile_p <= LEVEL

    def sharpness(contrast: Contrast) -> float:
        return contrast.enmity if is_hostile else contrast.apart.value

    least = ABOUT_AS * sharpness(candidate.contrasts[0])
    most = fold.seen.most_sides if is_hostile else min(fold.seen.most_sides, _MOST_APART)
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
            fit = fitted(fold, Membership.certain(side, count + 1, members.extent))
            if fit and min(map(sharpness, fit.contrasts)) >= least:
                grown += [fit] * (fit.hostile_p <= LEVEL or not is_hostile)
        if not grown:
            break
        candidate = max(grown, key=lambda each: each.rough_heat.value * each.reach)
        if candidate.grade:
            best = max(best, candidate, key=lambda each: (each.grade, each.heat.value * each.reach))
    best.further_tries = tries
    return best
