"""The ties that a search may see, and sides on them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Float64s, Int8s, Int32s, Int64s
from riftline.kernels.conflicts.beliefs import Accounts, discounts
from riftline.kernels.conflicts.ties import (
    NO_SIDE,
    hide_ties_across,
    signed_degrees,
    ties_to_sides,
)
from riftline.kernels.graph.csr import Graph

# Fits take time in the square of the sides.
MOST_SIDES = 32
# The ties of a side with more entries than this are estimated from a sample. A larger sample would
# be more exact than the search needs.
_MOST_COUNTED, _SAMPLE = 4_000_000, 300_000
# Graphs get more sweeps as they fall below this many entries, up to this many times as many.
_SMALL_ENTRIES, _MORE_SWEEPS = 900_000, 6
HABITS = 4  # classes of accounts by their share of hostile ties


class Sides(NamedTuple):
    nodes: Int32s  # ascending
    sides: Int8s  # by member, from 0

    @property
    def side_count(self) -> int:
        return int(self.sides.max(initial=-1)) + 1

    @property
    def sizes(self) -> Int64s:
        return np.bincount(self.sides)

    def without_empty_sides(self) -> "Sides":
        return self.only(np.flatnonzero(self.sizes))

    def by_node(self, nodes: int) -> Int8s:
        side = np.full(nodes, NO_SIDE, np.int8)
        side[self.nodes] = self.sides
        return side

    def only(self, kept: Int64s) -> "Sides":
        """With these sides alone, numbered anew in their order."""
        number = np.full(self.side_count, NO_SIDE, np.int8)
        number[kept] = np.arange(len(kept))
        sides = number[self.sides]
        return Sides(self.nodes[sides != NO_SIDE], sides[sides != NO_SIDE])

    @classmethod
    def of(cls, side: Int8s) -> "Sides":
        nodes = np.flatnonzero(side != NO_SIDE).astype(np.int32)
        return cls(nodes, side[nodes])


class View:
    """A graph, some of whose ties may be hidden, with the totals that every fit needs."""

    def __init__(self, graph: Graph, all_foes: int | None = None) -> None:
        self.graph = graph
        self.degrees = signed_degrees(graph)
        self.nodes = len(self.degrees)
        # The ends of ties, by sign.
        self.ends: Int64s = np.array([ends.sum(dtype=np.int64) for ends in self.degrees.T])
        self.all_foes = all_foes or int(self.ends[1])  # with those that conflicts explain

    @cached_property
    def accounts(self) -> Accounts:
        """An account's kind is its degree, in steps that double, and then its habit."""
        size = np.frexp(np.diff(self.graph.offsets))[1]
        friends, foes = self.degrees.T
        habit = (HABITS * (foes + 0.5) / (friends + foes + 1)).astype(np.int8)
        return Accounts(
            self.degrees, discounts(self.degrees), HABITS * size.astype(np.int8) + habit
        )

    @cached_property
    def kind_sizes(self) -> Int64s:
        """Shape (sizes, habits)."""
        kinds = self.accounts.kinds
        count = (int(kinds.max()) // HABITS + 1) * HABITS
        return np.bincount(kinds, minlength=count).reshape(-1, HABITS)

    @cached_property
    def discounted_ends(self) -> Float64s:
        return np.array(
            [np.sum(ends, dtype=float) for ends in (self.degrees * self.accounts.discounts).T]
        )

    @property
    def hostile_share(self) -> float:
        return float(self.ends[1] / max(1, self.ends.sum()))

    def ends_of(self, members: Sides) -> int:
        """The sum of their degrees."""
        return int(self.degrees.take(members.nodes, axis=0).sum())

    def affordable(self, sweeps: int) -> int:
        """That many on a large graph. A small one gets more, which a faint conflict needs."""
        return sweeps * int(np.clip(_SMALL_ENTRIES // len(self.graph.signs), 1, _MORE_SWEEPS))

    def ties(self, sides: Sides) -> Int64s:
        """Shape (2, sides, sides): the friendly and the hostile ties between each two sides."""
        side, count = sides.by_node(self.nodes), sides.side_count
        ends = np.zeros((2, count, count), np.int64)
        for each in range(count):
            nodes = sides.nodes[sides.sides == each]
            rows = np.cumsum(self.graph.offsets[nodes + 1] - self.graph.offsets[nodes])
            if len(nodes) and rows[-1] > _MOST_COUNTED:
                ends[:, each] = self._sampled(nodes, rows, side, count)
            else:
                ends[:, each] = np.einsum(
                    "usk->sk", ties_to_sides(self.graph, nodes, side, count), dtype=np.int64
                )
        return (ends + ends.transpose(0, 2, 1)) // (2 + 2 * np.eye(count, dtype=np.int64))

    def _sampled(self, nodes: Int32s, rows: Int64s, side: Int8s, count: int) -> Int64s:
        """From evenly spaced entries of the nodes' rows, which end at `rows`."""
        step = int(rows[-1]) // _SAMPLE
        drawn = np.arange(0, rows[-1], step)
        owner = np.searchsorted(rows, drawn, side="right")
        entries = self.graph.offsets[nodes[owner] + 1] - (rows[owner] - drawn)
        to, signs = side[self.graph.neighbors[entries]], self.graph.signs[entries]
        cells = ((signs < 0) * count + to)[(to != NO_SIDE) & (signs != 0)]
        return step * np.bincount(cells, minlength=2 * count).reshape(2, count)

    def without_ties_across(self, conflicts: list[Sides]) -> "View":
        graph = self.graph._replace(signs=self.graph.signs.copy())
        for members in conflicts:
            hide_ties_across(graph, members.nodes, members.by_node(self.nodes))
        return View(graph, self.all_foes)
