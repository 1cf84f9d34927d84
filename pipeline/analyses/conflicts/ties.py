"""Ties between accounts, as the layers of the model."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import chain, combinations, islice, pairwise
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from riftline.analyses.conflicts import starts
from riftline.analyses.conflicts.layers import MOST_SHARPENING, Contrast
from riftline.analyses.conflicts.membership import Membership
from riftline.analyses.conflicts.model import Sweep, strata_of
from riftline.analyses.conflicts.records import LEVEL
from riftline.kernels.arrays import Bools, Float32s, Float64s, Int8s, Int32s
from riftline.kernels.conflicts.beliefs import Priors, each_side, empty_likelihood
from riftline.kernels.conflicts.propagation import Block, Layered, member_volumes, sweep_ties
from riftline.kernels.conflicts.ties import (
    FRIENDLY,
    HOSTILE,
    NEUTRAL,
    NO_SIDE,
    hide_ties_among,
    layer_degrees,
    mixing_table,
    mixing_tables,
    ties_to_sides,
)
from riftline.kernels.graph.csr import Graph, induce_rows, keep_entries, row_of_each_entry
from riftline.stats.hostility import HeldOut, matched_score, side_scores
from riftline.stats.mixing import assortativity, crossing_score, upper_tail

_BLOCK_ENTRIES = 4_000_000  # a sweep is cut into blocks of about this size, which threads share
_FEUDS, _SIBLINGS = 16, 4  # starts of each kind in a round, at an effort of 1
_MEMBERS_TESTED = 20_000  # of each side, the best connected; with more the power is ample anyway
_LEAST_OPPOSED = 0.05  # with enough ties the slightest lean is significant, so it must exceed this
_STRANGERS = 0.7  # groups with this assortativity have hardly anything to do with each other
_PLAINLY = 3  # standard errors
_MOSTLY = 0.6  # of a side's accounts
_LEAST_INSIDE = 0.5  # without bystanders: a member's ties to members, for each one elsewhere


class Ties:
    """A graph in which some ties may be hidden. `Layers` says what each method is for."""

    most_sides = 32

    def __init__(self, graph: Graph, threads: int = 1) -> None:
        self.graph, self._threads = graph, threads
        self._by_layer = layer_degrees(graph)
        self.degrees, self.strata = self._by_layer[:, :NEUTRAL], strata_of(self._by_layer)
        self._totals = np.einsum("ul->l", self._by_layer, dtype=np.int64)
        self.layers = int(np.flatnonzero(self._totals).max(initial=FRIENDLY)) + 1
        self._known_tables: WeakKeyDictionary[Membership, Float64s] = WeakKeyDictionary()

    def with_signs(self, signs: Int8s) -> Self:
        return type(self)(self.graph._replace(signs=signs), self._threads)

    def among(self, accounts: Int32s) -> tuple[Self, Int32s]:
        return type(self)(induce_rows(self.graph, accounts), self._threads), accounts

    def without(self, conflict: Membership) -> Self:
        graph = self.graph._replace(signs=self.graph.signs.copy())
        hide_ties_among(graph, conflict.nodes, conflict.by_node(len(self.degrees)))
        return self.with_signs(graph.signs)

    def starts(self, rng: np.random.Generator, effort: float, again: bool) -> Iterator[Membership]:
        if self._totals[HOSTILE]:
            feuds = islice(starts.feuds(self.graph, rng), int(_FEUDS * effort) + 1)
            # Strong communities may take the axis of all ties, and do not touch that of the foes.
            axes = [keep_entries(self.graph, self.graph.signs < 0), self.graph][: 2 - again]
            for start in chain(feuds, *(starts.axis_ends(each, rng) for each in axes)):
                yield replace(start, is_feud=start.has_bystanders)
            if not again:
                yield starts.by_hostile_rate(self.degrees)
        if not again:
            yield from starts.communities_apart(self.graph, rng, int(_SIBLINGS * effort) + 1)

    def halves_start(self, rng: np.random.Generator) -> Membership:
        return starts.halves(self.graph, rng)

    def follows(self, later: Membership, earlier: Membership) -> bool:
        side = earlier.by_node(len(self.degrees))
        ties = ties_to_sides(self.graph, later.nodes, side, earlier.side_count)
        net = ties[:, FRIENDLY] - ties[:, HOSTILE]
        leanings = np.where(np.ptp(net, axis=1) > 0, net.argmax(axis=1), NO_SIDE)
        side[later.nodes] = np.where(side[later.nodes] == NO_SIDE, leanings, side[later.nodes])
        shared = later.shared_with(Membership.certain(side, earlier.side_count))
        return bool((shared > _MOSTLY * later.sizes[:, None]).any(axis=0).sum() >= 2)

    def common_foes(self, sides: Membership) -> Int32s:
        side, count = sides.by_node(len(self.degrees)), sides.side_count
        nodes = np.flatnonzero((side == NO_SIDE) & (self.degrees[:, HOSTILE] >= count))
        ties = ties_to_sides(self.graph, nodes.astype(np.int32), side, count)
        return nodes[ties[:, HOSTILE].all(axis=1)].astype(np.int32)

    def outcasts(self, sides: Membership) -> Bools:
        side = sides.by_node(len(self.degrees))
        ties = ties_to_sides(self.graph, sides.nodes, side, sides.side_count)
        own = ties[np.arange(len(ties)), :, sides.sides]
        usual = max(own[:, HOSTILE].sum() / max(own.sum(), 1), 1 / 2)
        # A small side holds few of an outcast's ties, so those to bystanders count as evidence too.
        friends, foes = (own + self.degrees[sides.nodes] - np.einsum("usk->us", ties)).T
        is_plain = foes - usual * (friends + foes) > _PLAINLY * np.sqrt(friends + foes) / 2
        # Nor does an outcast spare its own side, which then has its share of the foes.
        by_size, by_volume = sides.sizes / max(len(ties), 1), self.volumes(sides)
        share = np.minimum(by_size, by_volume / max(by_volume.sum(), 1e-9))[sides.sides]
        fought = np.einsum("uk->u", ties[:, HOSTILE])
        spares = share * fought - own[:, HOSTILE] > _PLAINLY * np.sqrt(share * (1 - share) * fought)
        is_at_odds = own[:, HOSTILE] > usual * np.einsum("us->u", own)
        return np.asarray(is_plain & is_at_odds & ~spares)

    def sweeper(self, start: Membership, beliefs: Float32s) -> Sweep:
        graph, count, totals = self.graph, start.side_count, self._totals[: self.layers]
        layered = Layered(graph, self._by_layer, self.strata)
        entries = np.linspace(0, len(graph.signs), len(graph.signs) // _BLOCK_ENTRIES + 2)
        cuts = [0, *np.searchsorted(graph.offsets, entries[1:-1]).tolist(), len(beliefs)]
        least = 1 + (start.has_bystanders and self.layers > 1)
        ends = np.zeros((self.layers, count + 1, count + 1))
        ends[:, :count, :count] = self._tables(start)[0, : self.layers]
        ends[:, :count, count] = (start.posterior.T @ self._by_layer[start.nodes, : self.layers]).T
        ends[:, :count, count] = (ends[:, :count, count] - ends[:, :count, :count].sum(2)).clip(0)
        ends[:, count] = ends[:, :, count]

        def sweep(priors: Priors, spreads: bool) -> tuple[Priors, float, int]:
            ratio = 0.0 if start.has_bystanders or spreads else _LEAST_INSIDE
            volumes, near = member_volumes(layered, beliefs, self.layers, least)
            affinity = _affinity(ends, totals, start.has_bystanders)
            before = beliefs.copy() if len(cuts) > 2 else beliefs

            def sweep_block(rows: tuple[int, int]) -> tuple[Priors, Float64s, float]:
                sums, ties = Priors(*map(np.zeros_like, priors)), np.zeros_like(ends)
                block = Block(*rows, before, beliefs, near, volumes.copy(), ties, sums)
                room = empty_likelihood(self.layers, count)
                moved = sweep_ties(
                    layered, block, affinity, priors, ratio, start.is_feud, room, each_side(count)
                )
                return sums, ties, moved

            with ThreadPoolExecutor(self._threads) as pool:
                run = pool.map if len(cuts) > 2 else map
                sums, ties, moved = zip(*run(sweep_block, pairwise(cuts)), strict=True)
            ends[:] = affinity * sum(ties)
            ends[:] += ends.transpose(0, 2, 1).copy()
            if spreads and not start.has_bystanders:
                # The sample's ties stand for all. Its hubs meet less often than their volumes
                # explain, as a pair has one tie at most, and that would drive all members out.
                ends[:, count] = ends[:, :, count] = 0
                ends[:] *= (totals / (ends.sum(axis=(1, 2)) + 1e-9))[:, None, None]
            total = Priors(*(np.sum(each, axis=0) for each in zip(*sums, strict=True)))
            return total, sum(moved), int(np.diff(graph.offsets) @ near)

        return sweep

    def volumes(self, sides: Membership) -> Float64s:
        ends = self._tables(sides)[0, :NEUTRAL].sum(axis=(0, 2))
        return np.asarray(ends / max(self._totals[:NEUTRAL].sum(), 1))

    def contrasts(self, sides: Membership) -> list[Contrast]:
        table, sharpening = self._sure_table(sides)
        contrasts = []
        for pair in combinations(range(sides.side_count), 2):
            ties = table[:, pair][:, :, pair]
            apart = assortativity(ties[FRIENDLY]).times(sharpening).clipped(-1)
            opposed = assortativity(ties[HOSTILE]).times(-sharpening).clipped(-1)
            talk = assortativity(ties[FRIENDLY]).plus(assortativity(ties[NEUTRAL]).times(-1))
            share = ties[HOSTILE].sum() / max(ties[:NEUTRAL].sum(), 1e-9)
            contrasts.append(Contrast(apart, opposed, share, talk))
        return contrasts

    def leaning(self, wide: Membership, core: Membership) -> Contrast:
        ties = self._by_core(wide, core)[:NEUTRAL, 0, :, 1]
        friendly, hostile = np.sqrt(ties * ties.transpose(0, 2, 1))
        share = ties[HOSTILE].sum() / max(ties.sum(), 1)
        return Contrast(assortativity(friendly), assortativity(hostile).times(-1), share)

    def adds_strangers(self, wide: Membership, core: Membership) -> bool:
        if len(wide.nodes) <= len(core.nodes) or not self._totals[HOSTILE]:
            return False
        hostile = self._by_core(wide, core)[HOSTILE]
        are_apart = assortativity(hostile.sum(axis=(1, 3))).p_value(_STRANGERS) <= LEVEL
        pair = np.argsort(-hostile[0, :, 0].sum(axis=1))[:2]
        fight = crossing_score(hostile[0, :, 0][np.ix_(pair, pair)], _LEAST_OPPOSED)
        if not are_apart or upper_tail(fight) > LEVEL:
            return False
        own = min(each.heat().value for each in self.contrasts(core))
        return self.leaning(wide, core).heat().p_value(own / 2) > LEVEL

    def separate_fight(self, sides: Membership, rng: np.random.Generator) -> Membership | None:
        among = induce_rows(self.graph, sides.nodes)
        hostile = keep_entries(among, among.signs < 0)
        halves = starts.halves(hostile._replace(signs=-hostile.signs), rng)
        part = replace(sides.where(halves.by_node(len(sides.nodes)) == 0), has_bystanders=True)
        return part if self.adds_strangers(sides, part) else None

    def union_objective(self, factions: Membership) -> Callable[[Float64s], float]:
        table = self._tables(factions)[0, :NEUTRAL]
        table = table / (table.sum(axis=(1, 2), keepdims=True) + 1e-9)

        def squared_modularity(unions: Float64s) -> float:
            """Squares make a layer count by how much it has to say, and not by its size."""
            ends = unions.T @ table @ unions
            modularity = ends.trace(axis1=1, axis2=2) - np.square(ends.sum(axis=2)).sum(axis=1)
            friendly, hostile = modularity * np.abs(modularity)
            return float(friendly - hostile)

        return squared_modularity

    def hostile_p_value(self, seen: Self, sides: Membership) -> float:
        hostile = self._sure_table(sides)[0][HOSTILE]
        pairs = combinations(range(sides.side_count), 2)
        score = min(crossing_score(hostile[np.ix_(pair, pair)], _LEAST_OPPOSED) for pair in pairs)
        if score > 0:
            ties = self._held_out(seen, sides)
            score = min(score, matched_score(ties), float(side_scores(ties).min()))
        return upper_tail(score)

    def _by_core(self, wide: Membership, core: Membership) -> Float64s:
        """Return the mixing table by layer, and for each end by 1 if in the core, and by side."""
        group, count = np.full(len(self.degrees), NO_SIDE, np.int32), wide.side_count
        group[wide.nodes] = wide.sides + count * np.isin(wide.nodes, core.nodes, kind="table")
        return mixing_table(self.graph, group, 2 * count).reshape(-1, 2, count, 2, count)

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

    def _sure_table(self, sides: Membership) -> tuple[Float64s, float]:
        """Return the ties weighted by their ends' sureness, and the factor that undoes their blur.

        They are scaled to vary as counts would.
        """
        _, table, squared = self._tables(sides)
        scale = (table.sum() + 1e-9) / (squared.sum() + 1e-9)
        return table * scale, min(scale, MOST_SHARPENING)

    def _tables(self, sides: Membership) -> Float64s:
        """Return the mixing table with the ends' sureness to the powers 0, 1 and 2 as weights."""
        if sides not in self._known_tables:
            weight = np.zeros(len(self.degrees), np.float32)
            weight[sides.nodes] = sides.sureness
            group = sides.by_node(len(weight)).astype(np.int32)
            self._known_tables[sides] = mixing_tables(
                self.graph, group, sides.side_count, weight, 3
            )
        return self._known_tables[sides]


class Likes(Ties):
    """Votes in favour, as friendly ties between accounts and items, which then take sides too."""

    def starts(self, rng: np.random.Generator, effort: float, again: bool) -> Iterator[Membership]:
        return starts.communities_apart(self.graph, rng, int(_SIBLINGS * effort) + 1)

    def contrasts(self, sides: Membership) -> list[Contrast]:
        """As far as the votes against keep apart too, the sides were only shown other items."""
        return [
            Contrast(apart._replace(value=apart.value + min(opposed.value, 0)), opposed, 0.0)
            for apart, opposed, *_ in super().contrasts(sides)
        ]

    def hostile_p_value(self, seen: Self, sides: Membership) -> float:
        return 1.0


def _affinity(ends: Float64s, totals: Float64s, has_bystanders: bool) -> Float64s:
    """Return the ends that meet, by layer and classes, over those that the volumes explain."""
    ends[:, -1, -1] = 0
    ends[:, -1, -1] = np.maximum(totals - ends.sum(axis=(1, 2)), 0)
    volumes = ends.sum(axis=2) + 1
    expected = np.einsum("li,lj->lij", volumes, volumes) / volumes.sum(axis=1)[:, None, None]

    def ratio(rows: slice, columns: slice) -> Float64s:
        seen, usual = (
            each[:, rows, columns].sum(axis=(1, 2), keepdims=True) for each in (ends, expected)
        )
        return np.asarray((seen + 1) / (usual + 1))

    sides, rest = slice(-1), slice(-1, None)
    # One imagined tie at the sides' usual rate keeps every affinity off 0.
    affinity: Float64s = (ends + 1) / (expected + 1 / ratio(sides, sides))
    # Bystanders prefer no side. Nor are they drawn to the members, or they would be the periphery.
    outside = np.minimum(ratio(sides, rest), 1) ** has_bystanders
    affinity[:, sides, rest] = affinity[:, rest, sides] = outside
    affinity[:, rest, rest] = np.maximum(ratio(rest, rest), 1) ** has_bystanders
    return affinity
