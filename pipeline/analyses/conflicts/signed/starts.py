"""Rough guesses at conflicts, from which the block model is fitted."""

import enum
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from riftline.analyses.conflicts.signed.view import MOST_SIDES, Sides, View
from riftline.kernels.arrays import Float32s, Float64s, Int32s, Int64s
from riftline.kernels.conflicts.axis import relax_axis
from riftline.kernels.conflicts.louvain import community_levels
from riftline.kernels.conflicts.ties import FRIENDLY, HOSTILE, NO_SIDE, thin_out
from riftline.kernels.graph.csr import Graph, keep_entries, row_of_each_entry

# Communities are sought among about this many ties of each account. That drops most ties of the
# hubs, which blur communities, and none of a small conflict's. More would cost time.
_TIES_KEPT = 48
# Beyond this the ties are thinned further, at the cost of thin conflicts, to bound the memory.
_MOST_ENTRIES = 100_000_000
# Only the communities with the most hostile ties are compared. More would cost memory.
_COMMUNITIES = 1024
# The least log likelihood ratio of a start's hostile ties. A lower one tries more hopeless starts.
_LEAST_SURPRISE = 1.0
# The most starts of each kind in a round. More would find more conflicts in one round.
_PAIRS, _BESIEGED = 64, 4
# The log likelihood ratio at which an account's foes lie in one community more than by chance.
_SET_AGAINST = 6.0
# More would find a fainter axis, and take longer.
_AXIS_SWEEPS = 10
# How far out on an axis a start lies, with bystanders and without. A fit grows more readily than it
# sheds accounts, so the first errs towards too few.
_FAR_OUT, _OFF_CENTRE = 1.5, 0.25


class Start(NamedTuple):
    members: Sides
    is_axis: bool  # an axis may run through several conflicts at once
    has_bystanders: bool = True


class Axes(enum.IntEnum):
    """How many starts span the whole graph. Each costs several passes over it."""

    NONE = 0
    SOME = 1
    ALL = 2


def starts(view: View, thin: Graph, rng: np.random.Generator, axes: Axes) -> Iterator[Start]:
    """The most promising first. `thin` is the view, `thinned`."""
    if not view.ends.all():
        return
    feuds = _Feuds(thin, community_levels(thin, rng)[-1])
    between_communities = (Start(each, False) for each in feuds.starts())
    yield from islice(between_communities, 1)
    if axes >= Axes.SOME:
        # Strong communities may take the axis of all ties, and do not touch that of the foes.
        sweeps = view.affordable(_AXIS_SWEEPS)
        both = [_axis(View(keep_entries(view.graph, view.graph.signs < 0)), sweeps, rng)]
        if axes >= Axes.ALL or sweeps > _AXIS_SWEEPS:
            both.append(_axis(view, sweeps, rng))
        yield from (Start(_ends_of(view, places, _FAR_OUT), True) for places in both)
    if axes >= Axes.ALL:
        # In a conflict that is faint or very unequal, members look much like bystanders.
        yield from (Start(_ends_of(view, places, _OFF_CENTRE), True, False) for places in both)
        yield Start(_by_habit(view), True, has_bystanders=False)
    yield from between_communities


def _axis(view: View, sweeps: int, rng: np.random.Generator) -> Float32s:
    places = rng.standard_normal(view.nodes, np.float32)
    relax_axis(view.graph, view.degrees, places, sweeps)
    return places


def _ends_of(view: View, places: Float32s, least: float) -> Sides:
    """The accounts with a foe whose squared place is at least that many times the mean."""
    weight = np.square(places) * (view.degrees[:, HOSTILE] > 0)
    nodes = np.flatnonzero(weight > least * weight.mean()).astype(np.int32)
    if not len(nodes):
        nodes = np.flatnonzero(weight).astype(np.int32)
    return Sides(nodes, (places[nodes] < 0).astype(np.int8))


def _by_habit(view: View) -> Sides:
    """A small side has too few friends to be a community, but stands out by its foes."""
    friends, foes = view.degrees.T
    is_hostile = foes + 0.5 > (friends + foes + 1) * (1 + view.hostile_share) / 2
    return Sides(np.arange(view.nodes, dtype=np.int32), is_hostile.astype(np.int8))


def thinned(view: View, rng: np.random.Generator) -> Graph:
    """Only accounts with a foe, as the others cannot show which communities fight."""
    degrees = view.degrees[:, FRIENDLY] + view.degrees[:, HOSTILE]
    chance = np.minimum(1, _TIES_KEPT / np.maximum(degrees, 1)) * (view.degrees[:, HOSTILE] > 0)
    chance *= min(1.0, _MOST_ENTRIES / max(1.0, float(np.sum(chance * degrees))))
    return thin_out(view.graph, chance, int(rng.integers(2**62)), int(view.ends.sum()))


class _Feuds:
    """The hostility between communities, beside what their degrees explain."""

    def __init__(self, graph: Graph, community: Int32s) -> None:
        first, second = row_of_each_entry(graph), graph.neighbors
        hostile = graph.signs < 0
        self.first, self.second = first[hostile], second[hostile]
        foes = np.bincount(community[self.first], minlength=community.max() + 1)
        foes[np.bincount(community) < 2] = 0
        ranked = np.argsort(-foes, kind="stable")[: min(_COMMUNITIES, np.count_nonzero(foes))]
        count = len(ranked)
        number = np.full(len(foes), count, np.int32)
        number[ranked] = np.arange(count)
        self.group = number[community]
        cells = self.group[first] * (count + 1) + self.group[second]
        ties = np.bincount(2 * cells + hostile, minlength=2 * (count + 1) ** 2)
        self.ties = ties.reshape(count + 1, count + 1, 2)[:count, :count]
        expected = np.outer(foes[ranked], foes[ranked]) / max(1, len(self.first))
        self.surprise = _surprise(self.ties[:, :, HOSTILE], expected)
        self.pair = self.group[self.first] * (count + 1) + self.group[self.second]

    def starts(self) -> Iterator[Sides]:
        cliques: set[frozenset[int]] = set()
        besieged = self._besieged()
        ones, others = np.nonzero(np.triu(self.surprise, 1) >= _LEAST_SURPRISE)
        for place in np.argsort(-self.surprise[ones, others], kind="stable")[:_PAIRS]:
            groups = self._all_at_odds([ones[place], others[place]])
            if len(groups) > 2 and (key := frozenset(groups.tolist())) not in cliques:
                cliques.add(key)
                yield self._fighters(groups)
            yield self._fighters(groups[:2])
            yield from islice(besieged, 1)
        yield from besieged

    def _besieged(self) -> Iterator[Sides]:
        """A community against the accounts, wherever they are, whose foes lie mostly in it."""
        count = len(self.ties) + 1
        keys = self.first.astype(np.int64) * count + self.group[self.second]
        pairs, foes = np.unique(keys, return_counts=True)
        accounts, groups = np.divmod(pairs, count)
        share = np.bincount(groups, foes, count) / max(1, len(keys))
        surprise = _surprise(foes, np.bincount(self.first)[accounts] * share[groups])
        is_set_against = (surprise >= _SET_AGAINST) & (groups < count - 1)
        accounts, groups = accounts[is_set_against], groups[is_set_against]
        totals = np.bincount(groups, surprise[is_set_against])
        for group in np.argsort(-totals, kind="stable")[: min(_BESIEGED, np.count_nonzero(totals))]:
            side = np.full(len(self.group), NO_SIDE, np.int8)
            side[accounts[groups == group]] = 1
            targets = self.second[(side[self.first] == 1) & (self.group[self.second] == group)]
            side[targets[side[targets] == NO_SIDE]] = 0
            yield Sides.of(side).without_empty_sides()

    def _all_at_odds(self, groups: list[int]) -> Int64s:
        """With further communities, each of which is hostile to all before it."""
        friendly, hostile = self.ties[:, :, FRIENDLY], self.ties[:, :, HOSTILE]
        usual = hostile[groups[0], groups[1]] / self.ties[groups[0], groups[1]].sum()
        holds = hostile.diagonal() < friendly.diagonal()
        while len(groups) < MOST_SIDES:
            at_odds = hostile[groups] > max(0.55, 0.75 * usual) * (hostile + friendly)[groups]
            weakest = np.where(at_odds & holds, hostile[groups], 0).min(axis=0)
            weakest[groups] = 0
            if weakest.max() < max(3, 0.05 * hostile[groups[0], groups[1]]):
                break
            groups.append(int(weakest.argmax()))
        return np.array(groups)

    def _fighters(self, groups: Int64s) -> Sides:
        """The accounts of these communities that have a foe in another of them."""
        side_of_group = np.full(len(self.ties) + 1, NO_SIDE, np.int8)
        side_of_group[groups] = np.arange(len(groups))
        one, other = side_of_group[:, None], side_of_group[None, :]
        across = ((one != other) & (one != NO_SIDE) & (other != NO_SIDE)).ravel()
        nodes = np.unique(self.first[across[self.pair]])
        return Sides(nodes, side_of_group[self.group[nodes]])


def _surprise(seen: Int64s, expected: Float64s) -> Float64s:
    """The Poisson log likelihood ratio of an excess, and 0 for a shortfall."""
    most = np.maximum(seen, expected)
    surprise: Float64s = most * np.log(most / expected) - most + expected
    return surprise
