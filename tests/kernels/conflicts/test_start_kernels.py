from itertools import combinations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from riftline.kernels.conflicts.starts import join_by_lift, multiply_beyond_chance
from tests.support.graphs import graphs
from tests.support.layers import by_layer, in_layers, seeds


@given(graphs(), seeds)
def test_the_product_is_that_of_the_dense_matrix(graph, seed):
    graph = in_layers(graph, seed)
    friendly, hostile = by_layer(graph)[:2].astype(float)
    drawn = np.random.default_rng(seed).random((6, len(friendly)), np.float32)
    scale, friends, foes, vector, places, product = drawn
    multiply_beyond_chance(graph, scale, drawn[1:3], vector, places, product)
    matrix = friendly - hostile - np.outer(friends, friends) + np.outer(foes, foes)
    assert np.allclose(product, scale * (matrix @ (scale * vector)), atol=1e-4)


@given(st.integers(1, 9), seeds)
def test_each_join_has_the_highest_lift(count, seed):
    rng = np.random.default_rng(seed)
    ties, volumes = rng.random((count, count)), rng.random(count) * 9
    ties += ties.T
    sides = np.empty((count - 1, count), np.int8)
    join_by_lift(ties.copy(), volumes.copy(), np.arange(count), sides)

    def lift(pair):
        sizes = [volumes[each].sum() + 1 for each in pair]
        return (ties[np.ix_(*pair)].sum() + 1e-3) / np.prod(sizes)

    groups = [[each] for each in range(count)]
    for side in sides:
        one, other = max(combinations(groups, 2), key=lift)
        assert [np.flatnonzero(side == each).tolist() for each in (0, 1)] == [one, other]
        groups.remove(other)
        one[:] = sorted(one + other)
