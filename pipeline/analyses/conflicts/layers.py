"""What the search needs of the observations, be they ties or votes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import NamedTuple, Self

import numpy as np

from riftline.analyses.conflicts.membership import Membership
from riftline.analyses.lazy import lazy
from riftline.kernels.arrays import Bools, Float64s, Int8s, Int32s, Int64s
from riftline.kernels.graph.csr import Graph
from riftline.stats.mixing import Estimate

# Accounts on the wrong side blur a contrast, by as much as their posteriors expect. That is undone
# up to this factor, beyond which noise would pass for contrast.
MOST_SHARPENING = 1.3
BRIEF, THOROUGH = 1 / 2, 2  # the effort of a fit within a side, and of a last fit


class Contrast(NamedTuple):
    """How two groups differ. Each estimate is 0 at chance and 1 at most."""

    apart: Estimate  # how far friendly ties keep within them
    opposed: Estimate  # how far hostile ties, or disagreements, run across them
    hostile_share: float  # of their ties
    enmity: float = 0.0  # the hostile share of the ties across
    talk: Estimate = Estimate()  # how much less neutral ties keep within them than friendly ones

    def net(self) -> Estimate:
        """Return the mean over friendly and hostile ties, in which one may cancel the other."""
        return self.apart.times(1 - self.hostile_share).plus(self.opposed.times(self.hostile_share))

    def heat(self, looseness: Estimate = Estimate()) -> Estimate:  # noqa: B008
        """Return the mean over friendly and hostile ties.

        Harmless communities keep apart too, so that counts only beyond the sides' own `looseness`,
        except as far as hostile ties bear it out.
        """
        discount = looseness.times(self.opposed.clipped().value - 1)
        friendly = self.apart.plus(discount).clipped().times(1 - self.hostile_share)
        return friendly.plus(self.opposed.clipped().times(self.hostile_share))


class Layers(ABC):
    """A graph in which some entries may be hidden."""

    degrees: Int32s  # (nodes, 2): friendly and hostile
    most_sides: int

    @lazy
    def total_degrees(self) -> Int32s:
        return np.asarray(np.einsum("us->u", self.degrees))

    @property
    @abstractmethod
    def graph(self) -> Graph: ...

    @abstractmethod
    def with_signs(self, signs: Int8s) -> Self: ...

    @abstractmethod
    def among(self, accounts: Int32s) -> tuple[Self, Int32s]:
        """Return the observations of these accounts alone, and the former number of each node."""

    @abstractmethod
    def without(self, conflict: Membership) -> Self:
        """Return the same with all that lies among the members hidden."""

    @abstractmethod
    def starts(self, rng: np.random.Generator, effort: float, again: bool) -> Iterator[Membership]:
        """Yield rough guesses at two sides; `again`, only those that a find may have hidden."""

    @abstractmethod
    def halves_start(self, rng: np.random.Generator) -> Membership:
        """Return a rough guess at the best division of all accounts in two."""

    @abstractmethod
    def fit(
        self,
        start: Membership,
        rng: np.random.Generator,
        effort: float = 1,
        among: Int32s | None = None,
    ) -> Membership:
        """Return the posterior on the start's sides, of all accounts or only `among` these."""

    @abstractmethod
    def volumes(self, sides: Membership) -> Float64s:
        """Return each side's share of all observations, counting only those among the members."""

    @abstractmethod
    def contrasts(self, sides: Membership) -> list[Contrast]:
        """Return that of each two sides."""

    @abstractmethod
    def hostile_p_value(self, seen: Self, sides: Membership) -> float:
        """Return the p-value against hostile rates explaining the sides chosen on `seen`."""

    @abstractmethod
    def union_objective(self, factions: Membership) -> Callable[[Int64s], float]:
        """Return a function that scores two or more sides, given the side of each faction."""

    def fitted_heat(self, sides: Membership) -> float:
        """Return the heat that the posteriors expect on the fitted ties; in votes, always 0."""
        return 0.0

    def leaning(self, wide: Membership, core: Membership) -> Estimate:
        """Return how far the further accounts of `wide` treat the core as their sides do.

        It counts the ties between the two that fit the sides beyond chance, against the core's
        own. So it is 0 if they are indifferent to each other, or are strangers.
        """
        return Estimate(1.0)

    def outcasts(self, sides: Membership) -> Bools:
        """Mark the members with far more foes than is usual, who spare not even their own side."""
        return np.zeros(len(sides.nodes), np.bool_)

    def common_foes(self, sides: Membership) -> Int32s:
        """Return the bystanders that have a foe on every side."""
        return np.empty(0, np.int32)


class Fold(NamedTuple):
    """Sides are sought on `seen`, and judged on `unseen`."""

    seen: Layers
    unseen: Layers
    rng: np.random.Generator
