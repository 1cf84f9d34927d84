from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from riftline.kernels.camps.polarity import (
    NEUTRAL,
    NO_ANNEALING,
    Annealing,
    Problem,
    improve,
    k_way_polarity,
    settle,
)
from riftline.kernels.camps.spectral import add_neighbors, minimum_angle
from riftline.kernels.camps.strength import Rule, strengths, sweep, tally_of, ties_between
from riftline.kernels.structures.randomness import random_state
from tests.support.graphs import graph_of, graphs, matrix_of

rngs = st.integers(0, 2**32).map(np.random.default_rng)


def naive_polarity(graph, camp, count):
    member = camp != NEUTRAL
    signs, same = matrix_of(graph)[np.ix_(member, member)], camp[member, None] == camp[member]
    total = int(signs[same].sum()) - Fraction(int(signs[~same].sum()), count - 1)
    return total / max(int(member.sum()), 1)


def random_camps(graph, count, rng):
    return rng.integers(NEUTRAL, count, len(graph.offsets) - 1, np.int8)


@given(graphs(), st.integers(2, 5), rngs)
def test_k_way_polarity_follows_its_definition(graph, count, rng):
    camp = random_camps(graph, count, rng)
    assert k_way_polarity(graph, camp, count) == float(naive_polarity(graph, camp, count))


@given(graphs(), st.integers(2, 5), rngs, st.sampled_from([NO_ANNEALING, Annealing(3, 0.8, 2.0)]))
def test_no_single_move_improves_the_result(graph, count, rng, annealing):
    start = random_camps(graph, count, rng)
    camp, polarity = improve(Problem(graph, count, False), start, annealing, random_state(rng))
    assert polarity == float(naive_polarity(graph, camp, count))
    assert annealing.sweeps or polarity >= k_way_polarity(graph, start, count)
    for node in range(len(camp)):
        for place in range(NEUTRAL, count):
            moved = camp.copy()
            moved[node] = place
            assert k_way_polarity(graph, moved, count) <= polarity


def test_only_a_hostile_node_fills_an_empty_camp():
    friends = [(u, v, 1) for u in range(5) for v in range(u)]
    graph = graph_of([*friends, (0, 5, -1), (0, 6, 1)])
    start, state = np.array([0] * 5 + [NEUTRAL] * 2, np.int8), np.zeros(1, np.uint64)
    assert improve(Problem(graph, 3, False), start, NO_ANNEALING, state)[1] == 4
    camp, polarity = improve(Problem(graph, 3, True), start, NO_ANNEALING, state)
    assert (camp.tolist(), polarity) == ([0] * 5 + [1, NEUTRAL], 3.5)


@given(graphs(), rngs)
def test_add_neighbors_is_a_matrix_product(graph, rng):
    signs = matrix_of(graph)
    block = rng.standard_normal((len(signs), 3))
    sums = np.ones_like(block[1:])
    add_neighbors(graph, (2.0, -0.5), block, sums, 1)
    assert sums == pytest.approx(1 + ((2 * (signs > 0) - 0.5 * (signs < 0)) @ block)[1:])


@given(st.integers(2, 12), st.integers(1, 5), rngs)
def test_minimum_angle_stops_where_neither_end_helps(size, high, rng):
    falling = np.sort(rng.standard_normal(size))[::-1].copy()

    def cosine(front, back):
        rounded = np.r_[[high] * front, [0] * (size - front - back), [-1] * back]
        return rounded @ falling / np.linalg.norm(rounded)

    found, front, back = minimum_angle(falling, high)
    assert found == pytest.approx(cosine(front, back))
    assert front + back == size or max(cosine(front + 1, back), cosine(front, back + 1)) <= found


def single_moves(camp, count):
    for node, place in product(range(len(camp)), range(NEUTRAL, count)):
        moved = camp.copy()
        moved[node] = place
        yield moved


@given(graphs(), st.integers(2, 4), rngs, st.sampled_from([0, 0.25, 1]), st.sampled_from([0, 1.5]))
def test_lspcd_ends_where_no_single_move_raises_its_objective(graph, count, rng, beta, price):
    def objective(camp):
        sizes = np.bincount(camp[camp != NEUTRAL])
        charges = Fraction(beta) * int(sizes @ sizes) + Fraction(price) * int(sizes.sum())
        return naive_polarity(graph, camp, count) * int(sizes.sum()) - charges

    camp, polarity = settle(graph, count, random_camps(graph, count, rng), beta, price)
    assert polarity == float(naive_polarity(graph, camp, count))
    assert max(objective(moved) for moved in single_moves(camp, count)) == objective(camp)


def naive_strengths(graph, camp, count):
    def evidence(fits):
        return fits.sum() * abs(fits.sum()) / max(np.count_nonzero(fits), 1)

    signs = matrix_of(graph)
    for mine in (camp == each for each in range(count)):
        cohesion = evidence(np.triu(signs)[np.ix_(mine, mine)])
        hostility = evidence(-signs[np.ix_(mine, ~mine & (camp != NEUTRAL))])
        amiss = -min(cohesion, 0) - min(hostility, 0)
        yield -(amiss**0.75) if amiss else (cohesion * hostility) ** 0.375


def may_be_there(graph, camp, node, needs_enemy):
    signs = matrix_of(graph)[node] * (camp != NEUTRAL)
    nets, fits = np.bincount(camp + 1, signs), np.where(camp == camp[node], signs, -signs)
    is_clear = fits.sum() >= min(abs(fits).sum() / 2, 3 * abs(fits).sum() ** 0.5)
    has_enemy = nets.min() < 0 or not needs_enemy
    return camp[node] == NEUTRAL or (nets[camp[node] + 1] > 0 and is_clear and has_enemy)


@given(graphs(), st.integers(2, 4), rngs, st.booleans())
def test_a_sweep_puts_each_node_where_the_camps_are_strongest(graph, count, rng, needs_enemy):
    start = random_camps(graph, count, rng)
    camp, tally = start.copy(), tally_of(*ties_between(graph, start.astype(np.int32), count))
    moves = sweep(graph, camp, tally, Rule(needs_enemy, only_evicts=False))
    assert moves == np.count_nonzero(camp != start)
    assert strengths(tally) == pytest.approx(list(naive_strengths(graph, camp, count)))
    for node in range(len(camp)):
        totals = {}
        for place in range(NEUTRAL, count):
            then = np.r_[start[:node], place, camp[node + 1 :]]
            if may_be_there(graph, then, node, needs_enemy):
                totals[place] = sum(naive_strengths(graph, then, count))
        assert totals[camp[node]] == pytest.approx(max(totals.values()), abs=1e-6)


@given(graphs(), st.integers(2, 4), rngs, st.booleans())
def test_eviction_leaves_only_members_that_keep_the_rule(graph, count, rng, needs_enemy):
    start = random_camps(graph, count, rng)
    camp, tally = start.copy(), tally_of(*ties_between(graph, start.astype(np.int32), count))
    while sweep(graph, camp, tally, Rule(needs_enemy, only_evicts=True)):
        pass
    assert np.all((camp == start) | (camp == NEUTRAL))
    assert all(may_be_there(graph, camp, node, needs_enemy) for node in range(len(camp)))
