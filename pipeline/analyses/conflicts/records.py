"""What `conflicts` finds, and the levels at which it reports it."""

from dataclasses import dataclass, replace

import numpy as np

from riftline.analyses.conflicts.membership import Membership
from riftline.kernels.arrays import Bools, Int8s
from riftline.results.records import Evidence
from riftline.stats.mixing import Estimate

# A conflict is reported only at or below this p-value, so graphs without one raise a false alarm
# on at most one night in a hundred. A higher level would find fainter conflicts.
LEVEL = 0.01
# Beside a hostile conflict, a further one needs this. A fainter one would come and go with the
# seed, and is shown as unclear.
FURTHER_LEVEL = 1e-6
NEAR_MISS = 0.1  # sides that miss their level, but reach this one, are shown as unclear
# None is reported below this, where it would rest on more than the normal approximation can bear.
LEAST_P_VALUE = 1e-12
# With enough ties the slightest difference is significant, so a contrast must exceed this.
LEAST_CONTRAST = 0.05
MOST_LEAVING = 0.25  # the ties from a closed group to others, for each end within it
ABOUT_AS = 0.75  # a figure with this share of another is about as high
LEAST_SIDE = 0.03  # of the ties; a smaller group that keeps to itself is a niche, and no side
EVIDENCE: list[Evidence] = ["hostile", "contested", "separate", "unclear"]  # the strongest first
# Results record this, so that indexes with different meanings are never compared.
INDEX_DEFINITION = 2


@dataclass(frozen=True)
class Divide:
    """Two or more sides, numbered by size. It is a conflict if `Division` lists it as one."""

    members: Membership
    factions: Int8s  # by member: its faction within its side, numbered by size
    # Of the tests that passed, the strongest first. They hold although the search chose the sides.
    p_values: dict[Evidence, float]
    heat: float  # how sharply the sides divide: 0 at chance, 1 at most
    reach: float  # the share of all ties that lie among the members
    index: Estimate  # its part of the graph's index
    rim: int  # how many more accounts the widest of the folds' fits had

    @property
    def evidence(self) -> Evidence:
        return next(iter(self.p_values))

    @property
    def p_value(self) -> float:
        return self.p_values[self.evidence]

    def where(self, keep: Bools) -> "Divide":
        """Return it with only the marked members, and with its sides numbered by size again."""
        members = self.members.where(keep)
        by_size = members.posterior[:, np.argsort(-members.sizes, kind="stable")]
        return replace(
            self, members=replace(members, posterior=by_size), factions=self.factions[keep]
        )


@dataclass(frozen=True)
class Division:
    """All that was found in the whole graph."""

    conflicts: list[Divide]  # the strongest evidence first, and then the weightiest
    divides: list[Divide]  # unclear sides, and those that keep apart inside a larger graph
    p_value: float  # against "there is no conflict anywhere"; also given where none was found
    index: Estimate  # how polarized the graph is: 0 at chance, 1 at most

    def without(self, is_item: Bools) -> "Division":
        """Return the same with only the accounts as members."""

        def accounts(divides: list[Divide]) -> list[Divide]:
            kept = [each.where(~is_item[each.members.nodes]) for each in divides]
            return [each for each in kept if each.members.sizes.all()]

        return replace(self, conflicts=accounts(self.conflicts), divides=accounts(self.divides))
