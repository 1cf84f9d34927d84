"""What the search needs of the observations, be they ties or votes."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol, Self

import numpy as np

from riftline.analyses.conflicts.membership import Membership
from riftline.analyses.conflicts.model import Observations
from riftline.kernels.arrays import Bools, Float64s, Int8s, Int32s
from riftline.kernels.graph.csr import Graph
from riftline.stats.mixing import Estimate

# Accounts on the wrong side blur a contrast, by as much as their posteriors expect. That is undone
# up to this factor, beyond which noise would pass for contrast.
MOST_SHARPENING = 1.3


class Contrast(NamedTuple):
    """How two groups differ. Each estimate is 0 at chance and 1 at most."""

    apart: Estimate  # how far friendly ties keep within them
    opposed: Estimate  # how far hostile ties, or disagreements, run across them
    hostile_share: float
    talk: Estimate = Estimate()  # how much less neutral ties keep within them than friendly ones

    def heat(self, looseness: Estimate = Estimate()) -> Estimate:  # noqa: B008
        """Return the mean over friendly and hostile ties.

        Harmless communities keep apart too, so that counts only beyond the sides' own `looseness`,
        except as far as hostile ties bear it out.
        """
        discount = looseness.times(self.opposed.clipped().value - 1)
        friendly = self.apart.plus(discount).clipped().times(1 - self.hostile_share)
        return friendly.plus(self.opposed.clipped().times(self.hostile_share))


class Layers(Observations, Protocol):
    """A graph in which some entries may be hidden."""

    graph: Graph
    degrees: Int32s  # (nodes, 2): friendly and hostile
    most_sides: int

    def with_signs(self, signs: Int8s) -> Self: ...

    def among(self, accounts: Int32s) -> tuple[Self, Int32s]:
        """Return the observations of these accounts alone, and the former number of each node."""

    def without(self, conflict: Membership) -> Self:
        """Return the same with all that lies among the members hidden."""

    def starts(self, rng: np.random.Generator, effort: float, again: bool) -> Iterator[Membership]:
        """Yield rough guesses at sides; `again`, only those that a find may have hidden."""

    def halves_start(self, rng: np.random.Generator) -> Membership: ...

    def follows(self, later: Membership, earlier: Membership) -> bool:
        """Return whether the later sides mostly belong or lean to the earlier ones."""

    def common_foes(self, sides: Membership) -> Int32s:
        """Return the bystanders that have a foe on every side."""

    def outcasts(self, sides: Membership) -> Bools:
        """Mark the members who are plainly hostile to all, their own side as much as any."""

    def volumes(self, sides: Membership) -> Float64s:
        """Return each side's share of all observations, counting only those among the members."""

    def contrasts(self, sides: Membership) -> list[Contrast]:
        """Return that of each two sides."""

    def leaning(self, wide: Membership, core: Membership) -> Contrast:
        """Return how far the further accounts of `wide` treat the core as their sides do."""

    def adds_strangers(self, wide: Membership, core: Membership) -> bool:
        """Return whether the further accounts of `wide` have a fight apart from the core's."""

    def separate_fight(self, sides: Membership, rng: np.random.Generator) -> Membership | None:
        """Return a part of the members to whose fight the others are strangers, if there is one."""

    def union_objective(self, factions: Membership) -> Callable[[Float64s], float]:
        """Return a function that scores sides, given as a matrix with a 1 for each faction's."""

    def hostile_p_value(self, seen: Self, sides: Membership) -> float:
        """Return the p-value against hostile rates explaining the sides chosen on `seen`."""


class Fold(NamedTuple):
    """Sides are sought on `seen`, and judged on `unseen`."""

    seen: Layers
    unseen: Layers
    rng: np.random.Generator
