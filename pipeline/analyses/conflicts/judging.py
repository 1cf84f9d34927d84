"""Judging sides on held-out observations."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from riftline.analyses.conflicts.layers import BRIEF, Contrast, Fold
from riftline.analyses.conflicts.membership import Extent, Membership
from riftline.analyses.conflicts.records import (
    LEAST_CONTRAST,
    LEAST_SIDE,
    LEVEL,
    NEAR_MISS,
)
from riftline.analyses.lazy import lazy
from riftline.kernels.arrays import Float64s, Int32s
from riftline.kernels.graph.layers import FRIENDLY, HOSTILE
from riftline.stats.mixing import Estimate, evenness

MOST_APART = 4  # more groups that only keep apart are a fragmented crowd, and not a divided one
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


def halve(fold: Fold, accounts: Int32s, by_friends: bool = False) -> Halves:
    """Return the best division of the accounts in two, judged on the held-out observations."""
    (seen, nodes), (unseen, _) = fold.seen.among(accounts), fold.unseen.among(accounts)
    if by_friends and seen.degrees[:, HOSTILE].any():
        seen = seen.with_signs(seen.graph.signs.clip(0))
    start = seen.halves_start(fold.rng)
    # Among stars and chains the fit wanders, although the start's communities hold.
    options = [start, seen.fit(start, fold.rng, BRIEF)] if start.sizes.all() else [start]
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
    def friends(self) -> Float64s:
        """Each side's share of the members' friendly ties. Spammers have none."""
        members = self.members
        friends = self.fold.seen.degrees[members.nodes, FRIENDLY]
        return np.bincount(members.sides, friends, members.side_count) / max(friends.sum(), 1)

    @lazy
    def halves(self) -> list[Halves]:
        """Those of each side. Where hostile ties tell nothing, they would only blur the halves."""
        members, by_friends = self.members, self.hostile_p > NEAR_MISS
        sides = (members.nodes[members.sides == side] for side in range(members.side_count))
        return [halve(self.fold, accounts, by_friends) for accounts in sides]

    @lazy
    def hostile_p(self) -> float:
        """Against "hostile rates explain how these sides treat each other"."""
        return self.fold.unseen.hostile_p_value(self.fold.seen, self.members)

    @lazy
    def apart_p(self) -> float:
        """Against "they keep apart no more than the halves of one side do".

        Along a continuum, the halves of a side keep apart by about the square of what the sides do.
        Among equal communities they keep apart by as much. Sides must beat both.
        """
        if self.members.side_count > MOST_APART or not self._is_distinct:
            return 1.0
        apart = [each.apart.clipped() for each in self.contrasts]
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
    def heat(self) -> Estimate:
        if not self.is_promising:
            return Estimate()
        shares = zip(self.halves, self.volumes / (self.volumes.sum() + 1e-9), strict=True)
        parts = [half.looseness.times(share) for half, share in shares]
        return self._heat(Estimate(*np.sum(parts, axis=0)))

    @lazy
    def reach(self) -> float:
        """The share of all ties that lie among the members, as far as they are sure of a side."""
        sureness = self._degrees @ self.members.sureness / max(self._degrees.sum(), 1)
        return float(self.volumes.sum() * sureness**2)

    @lazy
    def weight(self) -> float:
        """The share of all ties that the sides explain, before any looseness."""
        return self._heat(Estimate()).value * self.reach

    @property
    def index(self) -> float:
        return self.heat.value * self.reach * evenness(self.members.sizes)

    @property
    def leaving(self) -> float:
        """The share of all ends that are a member's, and are tied to a bystander."""
        return float(self._degrees.sum() / self.fold.seen.total_degrees.sum() - self.volumes.sum())

    @property
    def grade(self) -> int:
        """2 if the sides pass as hostile, 1 if they pass as separate, and else 0."""
        return 2 if self.hostile_p <= LEVEL else int(self.apart_p <= LEVEL)

    @lazy
    def _degrees(self) -> Int32s:
        return self.fold.seen.total_degrees[self.members.nodes]

    @lazy
    def _is_distinct(self) -> bool:
        """Whether friendly ties keep within the sides, and each side has a fair part of them.

        The sides must have more to do with each other than with the rest. Among many equal
        communities, any few would pass if the others could be left out.
        """
        apart, friends = min(each.apart.value for each in self.contrasts), self.friends
        across = self.volumes.sum() * (1 - apart) / 2
        is_closed = self.leaving <= across or self.members.extent is Extent.WHOLE
        return bool(is_closed and apart >= WORTH_TRYING and friends.min() >= LEAST_SIDE)

    def _heat(self, looseness: Estimate) -> Estimate:
        """Return that of the two closest sides. Hostility counts only if it nearly passes."""
        contrasts = self.contrasts
        if self.hostile_p > NEAR_MISS:
            contrasts = [each._replace(opposed=Estimate()) for each in contrasts]
        heats = [each.heat(looseness) for each in contrasts]
        # The least of several estimates is too low by chance, by up to this much.
        least, deviations = min(heats), math.sqrt(2 * math.log(len(heats)))
        raised = least.value + deviations * math.sqrt(least.variance)
        return least._replace(value=min(raised, sum(each.value for each in heats) / len(heats)))
