"""Ties between accounts, as the layers of the model."""

from collections.abc import Callable, Iterator
from itertools import combinations, islice
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from riftline.analyses.conflicts import starts
from riftline.analyses.conflicts.layers import MOST_SHARPENING, Contrast, Layers
from riftline.analyses.conflicts.membership import Membership
from riftline.analyses.conflicts.model import Model
from riftline.analyses.conflicts.records import LEAST_CONTRAST
from riftline.analyses.lazy import lazy
from riftline.analyses.rows import Rows
from riftline.kernels.arrays import Bools, Float32s, Float64s, Int8s, Int32s, Int64s
from riftline.kernels.conflicts.ties import mixing_table, mixing_tables
from riftline.kernels.graph.blocks import Block
from riftline.kernels.graph.csr import Graph, induce_rows, keep_entries, row_of_each_entry
from riftline.kernels.graph.layers import FRIENDLY, HOSTILE, NEUTRAL, NO_SIDE
from riftline.stats.hostility import HeldOut, has_many_foes, matched_score, side_scores
from riftline.stats.mixing import Estimate, assortativity, crossing_score, upper_tail

_FEUDS, _SIBLINGS = 16, 4  # starts of each kind in a round, at an effort of 1
_MEMBERS_TESTED = 20_000  # of each side, the best connected; with more the power is ample anyway


class Ties(Layers):
    """A graph in which some ties may be hidden. `Layers` says what each method is for."""

    most_sides = 32

    def __init__(self, rows: Rows) -> None:
        self._rows, self._by_layer = rows, rows.degrees()
        self.degrees = self._by_layer[:, :NEUTRAL]
        self._totals = np.einsum("ul->l", self._by_layer, dtype=np.int64)
        self._known_tables: WeakKeyDictionary[Membership, Float64s] = WeakKeyDictionary()

    @property
    def graph(self) -> Graph:
        return self._rows.graph

    def with_signs(self, signs: Int8s) -> Self:
        return type(self)(Rows(self.graph._replace(signs=signs), self._rows.threads))

    def among(self, accounts: Int32s) -> tuple[Self, Int32s]:
        return type(self)(Rows(self._rows.among(accounts), self._rows.threads)), accounts

    def without(self, conflict: Membership) -> Self:
        return type(self)(self._rows.without(conflict.by_node(len(self.degrees))))

    def starts(self, rng: np.random.Generator, effort: float, again: bool) -> Iterator[Membership]:
        if self._totals[HOSTILE]:
            yield from islice(starts.feuds(self.graph, rng), int(_FEUDS * effort) + 1)
            yield starts.ends_of_hostile_axis(self.graph, rng)
        if not again:
            yield starts.along_axis(self.graph, rng)
            yield from starts.communities_apart(self.graph, rng, int(_SIBLINGS * effort) + 1)

    def halves_start(self, rng: np.random.Generator) -> Membership:
        return starts.halves(self.graph, rng)

    def fit(
        self,
        start: Membership,
        rng: np.random.Generator,
        effort: float = 1,
        among: Int32s | None = None,
    ) -> Membership:
        return self._model.fit(start, rng, effort, among)

    def volumes(self, sides: Membership) -> Float64s:
        ends = self._tables(sides)[0, :NEUTRAL].sum(axis=(0, 2))
        return np.asarray(ends / max(self._totals[:NEUTRAL].sum(), 1))

    def contrasts(self, sides: Membership) -> list[Contrast]:
        return self._contrasts(*self._sure_table(sides))

    def fitted_heat(self, sides: Membership) -> float:
        counts, sure, _ = self._tables(sides)
        doubtful = (counts - sure).mean(axis=(1, 2), keepdims=True)
        return min(each.heat().value for each in self._contrasts(sure + doubtful, np.ones(2)))

    def hostile_p_value(self, seen: Self, sides: Membership) -> float:
        hostile = self._sure_table(sides)[0][HOSTILE]
        pairs = combinations(range(sides.side_count), 2)
        score = min(crossing_score(hostile[np.ix_(pair, pair)], LEAST_CONTRAST) for pair in pairs)
        if score > 0:
            ties = self._held_out(seen, sides)
            score = min(score, matched_score(ties), float(side_scores(ties).min()))
        return upper_tail(score)

    def union_objective(self, factions: Membership) -> Callable[[Int64s], float]:
        table = self._tables(factions)[0, :NEUTRAL]
        table = table / (table.sum(axis=(1, 2), keepdims=True) + 1e-9)
        beyond = table - np.einsum("li,lj->lij", table.sum(axis=2), table.sum(axis=2))

        def squared_modularity(side_of: Int64s) -> float:
            """Squares make a layer count by how much it has to say, and not by its size."""
            friendly, hostile = beyond[:, side_of[:, None] == side_of].sum(axis=1)
            return float(friendly * abs(friendly) - hostile * abs(hostile))

        return squared_modularity

    def leaning(self, wide: Membership, core: Membership) -> Estimate:
        group, count = np.full(len(self.degrees), NO_SIDE, np.int32), wide.side_count
        group[wide.nodes] = wide.sides
        # The core keeps its own sides, as the wide fit has moved some accounts to suit the others.
        group[core.nodes] = count + core.shared_with(wide).argmax(axis=1)[core.sides]
        # The axes are the layer, and for each end whether it is in the core, and its side.
        ends = mixing_table(self.graph, group, 2 * count)[:NEUTRAL].reshape(2, 2, count, 2, count)
        to_core, shares = ends[:, :, :, 1], ends[:, 1].sum(axis=(2, 3))
        shares /= shares.sum(axis=1, keepdims=True) + 1e-9
        within = np.einsum("lgss->lg", to_core) - np.einsum("lgst,ls->lg", to_core, shares)
        volumes = ends.sum(axis=(0, 2, 3, 4)) + 1
        further, own = within[FRIENDLY] - within[HOSTILE]
        scale = volumes[1] / volumes.min() / max(own, 1)
        return Estimate(further, (to_core[:, 0].sum() + 1) / 4).times(scale)

    def outcasts(self, sides: Membership) -> Bools:
        rows = np.flatnonzero(has_many_foes(self.degrees)[sides.nodes])
        side, own = sides.by_node(len(self.degrees)), sides.sides[rows]
        ties = self._rows.ties_to_sides(sides.nodes[rows], side, sides.side_count)
        friends, foes = ties[np.arange(len(rows)), :, own].T
        fair = ties[:, HOSTILE].sum(axis=1) * sides.sizes[own] / len(sides.nodes)
        is_outcast = np.zeros(len(sides.nodes), np.bool_)
        is_outcast[rows] = (foes > friends + 1) & (3 * foes > 2 * fair)
        return is_outcast

    def common_foes(self, sides: Membership) -> Int32s:
        side, count = sides.by_node(len(self.degrees)), sides.side_count
        nodes = np.flatnonzero((side == NO_SIDE) & (self.degrees[:, HOSTILE] >= count))
        ties = self._rows.ties_to_sides(nodes.astype(np.int32), side, count)
        return nodes[ties[:, HOSTILE].all(axis=1)].astype(np.int32)

    @lazy
    def _model(self) -> Model:
        return Model(self._rows, self._by_layer)

    def _contrasts(self, table: Float64s, sharpening: Float64s) -> list[Contrast]:
        """Return that of each two sides, from the ends of ties by layer and by side."""
        contrasts = []
        for pair in combinations(range(table.shape[1]), 2):
            ties = table[:, pair][:, :, pair]
            apart = assortativity(ties[FRIENDLY]).times(sharpening[FRIENDLY]).clipped(-1)
            opposed = assortativity(ties[HOSTILE]).times(-sharpening[HOSTILE]).clipped(-1)
            talk = assortativity(ties[FRIENDLY]).plus(assortativity(ties[NEUTRAL]).times(-1))
            share = ties[HOSTILE].sum() / max(ties[:NEUTRAL].sum(), 1e-9)
            enmity = ties[HOSTILE, 0, 1] / max(ties[:NEUTRAL, 0, 1].sum(), 1e-9)
            contrasts.append(Contrast(apart, opposed, share, enmity, talk))
        return contrasts

    def _held_out(self, seen: Self, members: Membership) -> HeldOut:
        sides = members.sides
        best = [np.flatnonzero(sides == each)[-_MEMBERS_TESTED:] for each in np.unique(sides)]
        rows = np.sort(np.concatenate(best))
        graph = induce_rows(self.graph, members.nodes[rows])
        first, second = row_of_each_entry(graph), graph.neighbors
        kept = (np.abs(graph.signs) == 1) & (first < second)
        friends, foes = seen.degrees[members.nodes[rows]].T
        usual = seen._totals[HOSTILE] / max(seen._totals[:NEUTRAL].sum(), 1)
        rates = (foes + 2 * usual) / (friends + foes + 2)
        return HeldOut(first[kept], second[kept], graph.signs[kept] < 0, sides[rows], rates)

    def _sure_table(self, sides: Membership) -> tuple[Float64s, Float64s]:
        """Return the ties weighted by their ends' sureness, and by layer what undoes their blur.

        They are scaled to vary as counts would.
        """
        _, table, squared = self._tables(sides)
        once, twice = (each.sum(axis=(1, 2)) + 1e-9 for each in (table, squared))
        return table * once.sum() / twice.sum(), np.minimum(once / twice, MOST_SHARPENING)

    def _tables(self, sides: Membership) -> Float64s:
        """Return the mixing table with the ends' sureness to the powers 0, 1 and 2 as weights."""
        if sides not in self._known_tables:
            weight = np.zeros(len(self.degrees), np.float32)
            weight[sides.nodes] = sides.sureness
            group = sides.by_node(len(weight)).astype(np.int32)
            parts = self._rows.map(_block_tables, sides.nodes, group, sides.side_count, weight)
            self._known_tables[sides] = np.sum(parts, axis=0)
        return self._known_tables[sides]


class Likes(Ties):
    """Votes in favour, as friendly ties between accounts and items, which then take sides too."""

    def starts(self, rng: np.random.Generator, effort: float, again: bool) -> Iterator[Membership]:
        return Ties(Rows(keep_entries(self.graph, self.graph.signs > 0))).starts(rng, effort, again)

    def _contrasts(self, table: Float64s, sharpening: Float64s) -> list[Contrast]:
        """As far as the votes against keep apart too, the sides were only shown other items."""
        return [
            Contrast(apart._replace(value=apart.value + min(opposed.value, 0)), opposed, 0.0)
            for apart, opposed, *_ in super()._contrasts(table, sharpening)
        ]

    def hostile_p_value(self, seen: Self, sides: Membership) -> float:
        return 1.0


def _block_tables(
    block: Block, nodes: Int32s, group: Int32s, count: int, weight: Float32s
) -> Float64s:
    return mixing_tables(block.graph, block.own(nodes), group, count, weight, 3)
