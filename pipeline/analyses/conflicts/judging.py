"""Judging sides on held-out observations, and choosing how many sides there are."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from riftline.analyses.conflicts.layers import Contrast, Fold
from riftline.analyses.conflicts.membership import Membership
from riftline.analyses.conflicts.model import SEARCH_WORK, fit
from riftline.analyses.conflicts.records import LEAST_SIDE, LEVEL, NEAR_MISS
from riftline.kernels.arrays import Int32s
from riftline.stats.mixing import Estimate, evenness

_MOST_APART = 4  # more groups that only keep apart are a fragmented crowd, and not a divided one
CLOSED = 0.9  # sides that hold this share of some ties leave no room for bystanders there
WORTH_TRYING = 0.25  # groups that differ less could hardly pass as sides
# With enough ties the slightest difference is significant, so a contrast must exceed this.
LEAST_CONTRAST = 0.05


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


@dataclass(frozen=True)
class Candidate:
    members: Membership
    hostile_p: float = 1.0  # against "habits explain how these sides treat each other"
    apart_p: float = 1.0  # against "they keep apart no more than the halves of one side do"
    contested_p: float = 1.0  # against that, or "their neutral ties keep apart as well"
    heat: Estimate = Estimate()  # noqa: RUF009
    reach: float = 0.0  # the share of all ties that lie among the members, as far as they are sure
    hostility: float = 0.0  # the part of the index that hostile ties give
    halves: tuple[Halves, ...] = ()

    @property
    def index(self) -> float:
        return self.heat.value * self.reach * evenness(self.members.sizes)

    @property
    def p_value(self) -> float:
        return min(self.hostile_p, self.apart_p)

    @property
    def grade(self) -> int:
        return 2 if self.hostile_p <= LEVEL else int(self.apart_p <= LEVEL)

    @property
    def standing(self) -> tuple[int, float]:
        """The higher, the better. More accounts must explain more hostility to make up for it."""
        if self.hostile_p <= LEVEL:
            return self.grade, self.hostility / len(self.members.nodes) ** (1 / 3)
        return self.grade, self.index

    def among_tries(self, tries: int) -> "Candidate":
        """Return it with Bonferroni's correction for being one of so many."""
        p_values = self.hostile_p, self.apart_p, self.contested_p
        hostile, apart, contested = (min(1.0, p_value * tries) for p_value in p_values)
        return replace(self, hostile_p=hostile, apart_p=apart, contested_p=contested)


def judge(fold: Fold, members: Membership) -> Candidate:
    """Return the sides with their test of hostility, and their heat before any looseness."""
    if not members.sizes.all():
        return Candidate(members)
    contrasts, volumes = fold.unseen.contrasts(members), fold.seen.volumes(members)
    hostile_p = fold.unseen.hostile_p_value(fold.seen, members)
    degrees = np.einsum("us->u", fold.seen.degrees[members.nodes])
    # Accounts that could be on any side add nothing to the weight.
    sureness = float(degrees @ members.sureness / max(degrees.sum(), 1))
    reach = float(volumes.sum()) * sureness**2
    hostility = reach * min(each.opposed.value * each.hostile_share for each in contrasts)
    heat = _heat(contrasts, hostile_p, Estimate())
    return Candidate(members, hostile_p, heat=heat, reach=reach, hostility=hostility)


def against_halves(fold: Fold, candidate: Candidate) -> Candidate:
    """Return the candidate with its sides compared to the best halves of each.

    Along a continuum, the halves of a side keep apart by about the square of what the sides do.
    Among equal communities they keep apart by as much. Sides must beat both.
    """
    members = candidate.members
    if candidate.hostile_p > NEAR_MISS and candidate.heat.value < WORTH_TRYING:
        return replace(candidate, heat=Estimate())
    sides, contrasts = members.sides, fold.unseen.contrasts(members)
    halves = [halve(fold, members.nodes[sides == side]) for side in range(members.side_count)]
    volumes, apart_p = fold.seen.volumes(members), 1.0
    if len(volumes) <= _MOST_APART and volumes.min() >= LEAST_SIDE * volumes.sum():
        apart = [each.apart.clipped() for each in contrasts]
        squares = [Estimate(value**2, 4 * value**2 * variance) for value, variance in apart]
        surpluses = [one.plus(half.looseness.times(-1)) for one in squares for half in halves]
        apart_p = max(each.p_value(LEAST_CONTRAST) for each in apart + surpluses)
    shares = volumes / max(volumes.sum(), 1e-9)
    looseness = Estimate(
        *np.sum(
            [half.looseness.times(share) for half, share in zip(halves, shares, strict=True)],
            axis=0,
        )
    )
    heat = _heat(contrasts, candidate.hostile_p, looseness)
    contested_p = max(apart_p, *(each.talk.p_value(LEAST_CONTRAST) for each in contrasts))
    return replace(
        candidate, apart_p=apart_p, contested_p=contested_p, heat=heat, halves=tuple(halves)
    )


def halve(fold: Fold, accounts: Int32s) -> Halves:
    (seen, nodes), (unseen, _) = fold.seen.among(accounts), fold.unseen.among(accounts)
    start = seen.halves_start(fold.rng)
    fitted = (
        [fit(seen, start, min(SEARCH_WORK / 2, 4 * len(seen.graph.signs)))]
        if start.sizes.all()
        else []
    )
    options = (
        Halves(each.renumbered(nodes), unseen.contrasts(each)[0], evenness(seen.volumes(each)))
        for each in (start, *fitted)
    )
    return max(options, key=lambda each: each.strength)


def with_best_sides(fold: Fold, candidate: Candidate) -> Candidate:
    """Add one side after another, and return the step that passes with most heat times reach."""
    best, tries = candidate, 1
    while candidate.halves:
        is_hostile = candidate.hostile_p <= LEVEL
        # Among many equal communities, any few would pass if the others could be left out.
        most_apart = _MOST_APART if fold.seen.volumes(candidate.members).sum() >= CLOSED else 2
        if candidate.members.side_count >= min(
            fold.seen.most_sides, np.inf if is_hostile else most_apart
        ):
            break
        grown = [judge(fold, fit(fold.seen, each)) for each in _further(fold, candidate)]
        tries += len(grown)
        grown = [each for each in grown if each.hostile_p <= LEVEL or not is_hostile]
        if not grown:
            break
        candidate = against_halves(fold, max(grown, key=lambda each: each.index))
        if (corrected := candidate.among_tries(tries)).grade:
            best = max(best, corrected, key=lambda each: (each.grade, each.heat.value * each.reach))
    return best


def _further(fold: Fold, candidate: Candidate) -> Iterator[Membership]:
    """Yield starts with one more side: half of the most divided one, or the foes of all."""
    members, count = candidate.members, candidate.members.side_count
    split = max(candidate.halves, key=lambda each: each.strength)
    half = split.members.nodes[(split.members.sides == 1) & (split.strength >= WORTH_TRYING)]
    foes = fold.seen.common_foes(members) if candidate.hostile_p <= LEVEL else half[:0]
    for accounts in half, foes:
        if len(accounts) > 1:
            side = members.by_node(len(fold.seen.degrees))
            side[accounts] = count
            yield members.redrawn(side, count + 1)


def _heat(contrasts: list[Contrast], hostile_p: float, looseness: Estimate) -> Estimate:
    """Return that of the two closest sides. Hostility that habits may explain does not count."""
    if hostile_p > NEAR_MISS:
        contrasts = [each._replace(opposed=Estimate()) for each in contrasts]
    heats = [each.heat(looseness) for each in contrasts]
    # The least of several estimates is too low by chance, by up to this much.
    least, deviations = min(heats), math.sqrt(2 * math.log(len(heats)))
    raised = least.value + deviations * math.sqrt(least.variance)
    return least._replace(value=min(raised, float(np.mean([each.value for each in heats]))))
