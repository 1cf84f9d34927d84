from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from riftline.kernels.camps.search import NEUTRAL, NO_SHAKE, Contest, Shake, improve, k_way_polarity
from riftline.kernels.camps.spectral import add_neighbors, minimum_angle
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


@given(graphs(), st.integers(2, 5), rngs, st.sampled_from([NO_SHAKE, Shake(3, 0.8, 2.0)]))
def test_no_single_move_improves_the_result(graph, count, rng, shake):
    start = random_camps(graph, count, rng)
    camp, polarity = improve(Contest(graph, count, False), start, shake, random_state(rng))
    assert polarity == float(naive_polarity(graph, camp, count))
    assert shake.sweeps or polarity >= k_way_polarity(graph, start, count)
    for node in range(len(camp)):
        for place in range(NEUTRAL, count):
            moved = camp.copy()
            moved[node] = place
            assert k_way_polarity(graph, moved, count) <= polarity


def test_only_a_hostile_node_fills_an_empty_camp():
    friends = [(u, v, 1) for u in range(5) for v in range(u)]
    graph = graph_of([*friends, (0, 5, -1), (0, 6, 1)])
    start, state = np.array([0] * 5 + [NEUTRAL] * 2, np.int8), np.zeros(1, np.uint64)
    assert improve(Contest(graph, 3, False), start, NO_SHAKE, state)[1] == 4
    camp, polarity = improve(Contest(graph, 3, True), start, NO_SHAKE, state)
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
