"""Rough guesses at the sides in a graph of ties, from which the model is fitted."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from riftline.analyses.conflicts.membership import Extent, Membership
from riftline.analyses.conflicts.records import LEAST_SIDE, MOST_LEAVING
from riftline.analyses.spectrum import lanczos
from riftline.kernels.arrays import Bools, Float32s, Float64s, Int8s, Int32s, Int64s
from riftline.kernels.conflicts.louvain import community_levels
from riftline.kernels.conflicts.starts import join_by_lift, multiply_beyond_chance
from riftline.kernels.conflicts.ties import mixing_table, thin_out, ties_within
from riftline.kernels.graph.csr import (
    Graph,
    components,
    induce_rows,
    keep_entries,
    row_of_each_entry,
)
from riftline.kernels.graph.lanczos import inner_product
from riftline.kernels.graph.layers import FRIENDLY, HOSTILE, NEUTRAL, NO_SIDE, signed_degrees

_AXIS_TOLERANCE = 0.01
# Communities are sought among about this many ties of each account. That drops most ties of the
# hubs, which blur communities, and none of a small conflict's.
_TIES_KEPT = 48
_COMMUNITIES = 512  # only the largest are compared, which takes time with the square of this


def along_axis(graph: Graph, rng: np.random.Generator) -> Membership:
    """Return all accounts by their end of the main axis."""
    axis = _main_axis(graph, rng)
    return Membership.certain(np.where(in_main_component(graph, axis**2), axis < 0, NO_SIDE), 2)


def ends_of_hostile_axis(graph: Graph, rng: np.random.Generator) -> Membership:
    """Return the accounts far out on the axis of the hostile ties, which no community can take."""
    axis = _main_axis(keep_entries(graph, graph.signs < 0), rng)
    # It takes in many, as a fit sheds accounts more readily than it finds them.
    is_far = axis**2 > np.mean(axis**2) / 10
    return Membership.certain(np.where(is_far, axis < 0, NO_SIDE), 2, Extent.FEUD)


def _main_axis(graph: Graph, rng: np.random.Generator) -> Float64s:
    """Return the places at which friends agree and foes disagree most, beyond their degrees."""
    degrees = np.ascontiguousarray(signed_degrees(graph).T, np.float32)
    # The mean degree is added to each degree, or small dense knots would win.
    scale = (degrees.sum(axis=0) + 2 * degrees.mean() + 1e-9) ** -0.5
    chance = degrees / np.sqrt(degrees.sum(axis=1, keepdims=True) + 1)

    def multiply(vector: Float32s) -> Float32s:
        places, product = np.empty_like(vector), np.empty_like(vector)
        multiply_beyond_chance(graph, scale, chance, vector, places, product)
        return product

    start = rng.standard_normal(len(scale), np.float32)
    return lanczos(multiply, start / np.sqrt(inner_product(start, start)), _AXIS_TOLERANCE, 10)[1]


def in_main_component(graph: Graph, weight: Float32s | Float64s) -> Bools:
    """Mark the connected component with the most weight."""
    component = components(graph, np.ones(len(weight), np.bool_))
    return np.asarray(component == np.bincount(component, weight).argmax())


def feuds(graph: Graph, rng: np.random.Generator) -> Iterator[Membership]:
    """Yield the accounts that fight between two communities, the most surprising pair first."""
    degrees = signed_degrees(graph)
    # Accounts without a foe cannot show which communities fight.
    thin = _thinned(graph, degrees * (degrees[:, HOSTILE:] > 0), rng)
    group, ties = _largest(thin, community_levels(thin, rng)[-1], HOSTILE)
    hostile = keep_entries(thin, thin.signs < 0)
    first, second = row_of_each_entry(hostile), hostile.neighbors
    foes = ties[HOSTILE].sum(axis=1)
    surprise = _log_likelihood_ratio(ties[HOSTILE], (np.outer(foes, foes) + 1) / max(1, len(first)))
    ones, others = np.nonzero(np.triu(surprise, 1) > 1)
    own, other = group[first], group[second]
    for pair in np.argsort(-surprise[ones, others], kind="stable"):
        across = (own == ones[pair]) & (other == others[pair])
        side = np.full(len(group), NO_SIDE, np.int8)
        side[first[across]], side[second[across]] = 0, 1
        yield Membership.certain(side, 2, Extent.FEUD)


def communities_apart(graph: Graph, rng: np.random.Generator, most: int) -> Iterator[Membership]:
    """Yield groups that are each other's nearest in the hierarchy of communities, yet divided."""
    thin = _thinned(graph, signed_degrees(graph), rng)
    community = community_levels(thin, rng)[-1]
    # A small component would fit any side, and is left without one.
    component = components(graph, np.ones(len(community), np.bool_))
    is_large = np.bincount(component, np.diff(graph.offsets)) >= LEAST_SIDE * len(graph.signs)
    both = grouped_in_two(graph, community)
    yield both.where(is_large[component[both.nodes]])
    # In a large graph modularity joins two sides in one community, so each is divided once more.
    community = community_levels(ties_within(thin, community), rng, community)[-1]
    group, ties = _largest(graph, community, FRIENDLY)
    volumes = np.bincount(group + 1, signed_degrees(graph)[:, FRIENDLY], ties.shape[1] + 1)[1:]
    for side in _divided_siblings(ties, volumes.astype(np.float64))[:most]:
        pair = Membership.certain(np.r_[side, NO_SIDE][group], 2, Extent.CIRCLE)
        # The line may run through a community, as parties do through a chamber.
        line = along_axis(induce_rows(graph, pair.nodes), rng).renumbered(pair.nodes)
        yield replace(line, extent=Extent.CIRCLE) if pair.lies_in(line) else pair


def _divided_siblings(ties: Float64s, volumes: Float64s) -> Int8s:
    """Return the joins of communities across which ties are lacking, by how many they lack.

    Each is a row with the side of each community. The two must keep to themselves, or fight.
    """
    count = len(volumes)
    sides = np.empty((max(count - 1, 0), count), np.int8)
    join_by_lift(ties[FRIENDLY].copy(), volumes.copy(), np.arange(count), sides)
    parts = np.array([sides == 0, sides == 1], np.float64)
    friendly, hostile = (parts @ layer for layer in np.ascontiguousarray(ties))
    first, second = np.einsum("pjc,qjc->pj", friendly, parts)
    across, enmities = (np.einsum("jc,jc->j", each[0], parts[1]) for each in (friendly, hostile))
    expected = first * second / np.maximum(first + second, 1)
    leaving = parts.sum(axis=0) @ volumes - first - second
    fights = enmities > 2 * hostile.sum(axis=2).prod(axis=0) / max(ties[HOSTILE].sum(), 1) + 3
    is_closed = leaving <= (first + second) * MOST_LEAVING * fights + 2 * across
    joins = np.flatnonzero(is_closed & (across < expected / 2))
    return sides[joins[np.argsort((across - expected)[joins], stable=True)]]


def halves(graph: Graph, rng: np.random.Generator) -> Membership:
    """Return the best grouping in two of the communities in a thinned copy of the graph."""
    thin = _thinned(graph, signed_degrees(graph), rng)
    return grouped_in_two(graph, community_levels(thin, rng)[-1])


def halves_by_foes(graph: Graph, sides: Membership, rng: np.random.Generator) -> list[Membership]:
    """Return the members in two parts, between which there are few hostile ties."""
    among = induce_rows(graph, sides.nodes)
    hostile = keep_entries(among, among.signs < 0)
    half = halves(hostile._replace(signs=-hostile.signs), rng).by_node(len(sides.nodes))
    return [sides.where(half == each) for each in (0, 1) if 0 < np.mean(half == each) < 1]


def grouped_in_two(graph: Graph, community: Int32s) -> Membership:
    """Return the grouping of the communities in two that has the highest signed modularity."""
    group, ties = _largest(graph, community, FRIENDLY, _COMMUNITIES // 4)
    volumes = ties.sum(axis=2)
    beyond = ties - np.einsum("li,lj->lij", volumes, volumes) / np.maximum(
        volumes.sum(axis=1), 1
    ).reshape(2, 1, 1)
    half = best_bisection(beyond[FRIENDLY] - beyond[HOSTILE])
    return Membership.certain(np.r_[half, NO_SIDE][group], 2)


def best_bisection(gains: Float64s) -> Int64s:
    """Return halves with high `gains` within them, from main eigenvectors and single moves."""
    best, most = np.zeros(len(gains), np.int64), -np.inf
    gains = gains - np.diag(gains.diagonal())
    for vector in np.linalg.eigh(gains - np.diag(gains.sum(axis=1)))[1].T[-3:]:
        spins = np.where(vector > 0, 1, -1)
        while (pull := spins * (gains @ spins)).min() < -1e-9:
            spins[pull.argmin()] *= -1
        if pull.sum() > most:
            best, most = (spins < 0).astype(np.int64), pull.sum()
    return best


def _thinned(graph: Graph, degrees: Int32s, rng: np.random.Generator) -> Graph:
    total = np.einsum("us->u", degrees)
    chance = np.minimum(1, _TIES_KEPT / np.maximum(total, 1)) * (total > 0)
    return thin_out(graph, chance, int(rng.integers(2**62)), int(total.sum()))


def _largest(
    graph: Graph, community: Int32s, layer: int, most: int = _COMMUNITIES
) -> tuple[Int32s, Float64s]:
    """Return each node's rank among the communities with most ties in a layer, or -1; and the ends
    of friendly and hostile ties from each of these to each."""
    volumes = np.bincount(community, signed_degrees(graph)[:, layer]) * (np.bincount(community) > 1)
    ranked = np.argsort(-volumes, kind="stable")[: min(most, np.count_nonzero(volumes))]
    rank = np.full(len(volumes), NO_SIDE, np.int32)
    rank[ranked] = np.arange(len(ranked))
    return rank[community], mixing_table(graph, rank[community], len(ranked))[:NEUTRAL]


def _log_likelihood_ratio(seen: Float64s, expected: Float64s) -> Float64s:
    """Return that of a Poisson count's excess, and 0 for a shortfall."""
    most = np.maximum(seen, expected)
    return np.asarray(most * np.log(most / expected) - most + expected)
