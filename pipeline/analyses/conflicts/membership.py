"""Which accounts are on which side, and how surely."""

from dataclasses import dataclass, replace
from enum import IntEnum, auto

import numpy as np

from riftline.analyses.lazy import lazy
from riftline.kernels.arrays import Bools, Float32s, Float64s, Int8s, Int32s, Int64s
from riftline.kernels.graph.layers import NO_SIDE

_NEARLY_ALL = 0.7


class Extent(IntEnum):
    """Whom the sides take in, from the fewest to the most."""

    FEUD = auto()  # accounts that keep to the members, and have a foe on another side
    CIRCLE = auto()  # accounts that keep to the members
    WHOLE = auto()  # all accounts that a path of ties reaches


@dataclass(frozen=True, eq=False)
class Membership:
    nodes: Int32s  # ascending
    posterior: Float32s  # (members, sides); the rest of a row is that of being a bystander
    extent: Extent = Extent.WHOLE

    @classmethod
    def certain(
        cls, side: Int8s | Int64s, count: int, extent: Extent = Extent.WHOLE
    ) -> "Membership":
        """Return the nodes that have a side in `side`, each sure of it."""
        nodes = np.flatnonzero(side != NO_SIDE).astype(np.int32)
        return cls(nodes, np.eye(count, dtype=np.float32)[side[nodes]], extent)

    @classmethod
    def likely(cls, posterior: Float32s, extent: Extent = Extent.WHOLE) -> "Membership":
        """Return the nodes that are more likely than not on a side, from a row for each node."""
        nodes = np.flatnonzero(np.einsum("uk->u", posterior) > 1 / 2).astype(np.int32)
        return cls(nodes, np.minimum(posterior.take(nodes, axis=0), 1), extent)

    @property
    def side_count(self) -> int:
        return int(self.posterior.shape[1])

    @lazy
    def sides(self) -> Int8s:
        return np.asarray(self.posterior.argmax(axis=1), np.int8)

    @lazy
    def sizes(self) -> Int64s:
        return np.bincount(self.sides, minlength=self.side_count)

    @property
    def confidence(self) -> Float64s:
        """By member: the probability of its side."""
        best = np.take_along_axis(self.posterior, self.sides[:, None].astype(np.intp), axis=1)
        return best[:, 0].astype(np.float64)

    @lazy
    def sureness(self) -> Float32s:
        """By member: 0 if it is as likely to be on any side, and 1 if it is sure of one."""
        share = self.confidence / np.maximum(np.einsum("uk->u", self.posterior), 1e-9)
        return np.asarray((self.side_count * share - 1) / (self.side_count - 1), np.float32)

    def by_node(self, nodes: int) -> Int8s:
        side = np.full(nodes, NO_SIDE, np.int8)
        side[self.nodes] = self.sides
        return side

    def where(self, keep: Bools) -> "Membership":
        return replace(
            self, nodes=self.nodes[keep], posterior=self.posterior.compress(keep, axis=0)
        )

    def renumbered(self, nodes: Int32s) -> "Membership":
        """Return the same in the graph in which node i of this one is `nodes[i]`."""
        return replace(self, nodes=nodes[self.nodes])

    def within(self, nodes: Int32s) -> "Membership":
        """Return the members among the ascending `nodes`, numbered by their places there."""
        kept = self.where(np.isin(self.nodes, nodes, kind="table"))
        return replace(kept, nodes=np.searchsorted(nodes, kept.nodes).astype(np.int32))

    def shared_with(self, other: "Membership") -> Int64s:
        """Return how many accounts each side has in common with each side of `other`."""
        size = int(max(self.nodes.max(initial=0), other.nodes.max(initial=0))) + 1
        theirs = other.by_node(size)[self.nodes]
        cells = (self.sides.astype(np.int64) * other.side_count + theirs)[theirs != NO_SIDE]
        shape = self.side_count, other.side_count
        return np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)

    def lies_in(self, other: "Membership") -> bool:
        """Return whether its sides are nearly all in different sides of another fit."""
        shared = self.shared_with(other)
        return bool(
            len(set(shared.argmax(axis=1))) == self.side_count
            and shared.max(axis=1).sum() >= _NEARLY_ALL * len(self.nodes)
        )

    def is_same(self, other: "Membership") -> bool:
        return self.extent is other.extent and self.lies_in(other) and other.lies_in(self)

    def overlaps(self, other: "Membership") -> bool:
        """Return whether most members of the smaller one are members of the other."""
        return self.is_mostly_in(other) or other.is_mostly_in(self)

    def is_mostly_in(self, other: "Membership") -> bool:
        """Return whether most of its members are members of the other."""
        return bool(2 * self.shared_with(other).sum() > len(self.nodes))

    def has_accounts_of(self, other: "Membership") -> bool:
        """Return whether most members of each are members of the other."""
        return self.is_mostly_in(other) and other.is_mostly_in(self)

    def repeats(self, other: "Membership") -> bool:
        """Return whether two sides of one lie mostly in two different sides of the other."""
        shared = self.shared_with(other)
        alike = 2 * shared > np.minimum.outer(self.sizes, other.sizes)
        return bool(min(alike.any(axis=0).sum(), alike.any(axis=1).sum()) >= 2)
