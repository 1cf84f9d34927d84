from itertools import product

import numpy as np
from hypothesis import given

from riftline.kernels.conflicts import louvain, ties
from riftline.kernels.graph.layers import hide_ties_among, layer_degrees, sum_by_side, ties_to_sides
from tests.support.graphs import graphs, matrix_of
from tests.support.layers import by_layer, in_layers, seeds


def by_sign(graph):
    return by_layer(graph)[:2]


def random_sides(graph, seed):
    side = np.random.default_rng(seed).integers(-1, 3, len(graph.offsets) - 1).astype(np.int8)
    return side, np.flatnonzero(side >= 0).astype(np.int32), side[:, None] == np.arange(3)


@given(graphs(), seeds)
def test_each_tie_is_hidden_in_one_fold_and_from_both_ends(graph, salt):
    folds = [ties.hide_fold(graph, salt, low / 3, (low + 1) / 3) for low in range(3)]
    matrices = [matrix_of(graph._replace(signs=signs)) for signs in folds]
    assert all((matrix == matrix.T).all() for matrix in matrices)
    assert (sum(matrices) == 2 * matrix_of(graph)).all()


@given(graphs(), seeds)
def test_degrees_and_ties_by_side_pass_over_hidden_ties(graph, seed):
    graph = in_layers(graph, seed)
    (side, members, on_side), layers = random_sides(graph, seed), by_sign(graph)
    assert (layer_degrees(graph) == by_layer(graph).sum(axis=2).T).all()
    counts = ties_to_sides(graph, members, side, 3)
    assert (counts == (layers @ on_side).transpose(1, 0, 2)[members]).all()
    between = on_side.T @ layers @ on_side / (1 + np.eye(3))
    assert (sum_by_side(counts, side[members]) == between).all()


@given(graphs(), seeds)
def test_mixing_tables_weigh_each_tie_by_its_ends(graph, seed):
    graph, (side, members, on_side) = in_layers(graph, seed), random_sides(graph, seed)
    weight = np.random.default_rng(seed).random(len(side), np.float32)
    columns = [on_side * weight[:, None] ** power for power in range(3)]
    tables = ties.mixing_tables(graph, members, side.astype(np.int32), 3, weight, 3)
    assert np.allclose(tables, [each.T @ by_layer(graph) @ each for each in columns], atol=1e-5)


@given(graphs(), seeds)
def test_only_ties_among_members_are_hidden(graph, seed):
    side, *_ = random_sides(graph, seed)
    expected = matrix_of(graph) * ~np.outer(side >= 0, side >= 0)
    hide_ties_among(graph, side)
    assert (matrix_of(graph) == expected).all()


@given(graphs(), seeds)
def test_thinning_keeps_a_tie_by_the_lesser_chance(graph, seed):
    chance = np.random.default_rng(seed).choice([0, 0.5, 1], len(graph.offsets) - 1)
    thin = matrix_of(ties.thin_out(graph, chance, seed, len(graph.signs)))
    lesser = np.minimum.outer(chance, chance)
    half = matrix_of(graph._replace(signs=ties.hide_fold(graph, seed, 0.5, 1.0)))
    assert (thin == matrix_of(graph) * (lesser == 1) + half * (lesser == 0.5)).all()


def modularity(graph, community):
    same, total = community[:, None] == community, 0.0
    for layer, weight in zip(by_sign(graph), (1, -1), strict=True):
        degrees = layer.sum(axis=1)
        total += weight * ((layer - np.outer(degrees, degrees) / max(1, layer.sum())) * same).sum()
    return total


@given(graphs(14), seeds)
def test_each_level_gains_and_no_two_last_communities_gain_by_merging(graph, seed):
    levels = louvain.community_levels(graph, np.random.default_rng(seed))
    last = levels[-1]
    values = [modularity(graph, each) for each in (np.arange(len(last)), *levels)]
    assert values == sorted(values)
    for a, b in product(np.unique(last), repeat=2):
        if matrix_of(graph)[np.ix_(last == a, last == b)].sum() > 0:
            assert modularity(graph, np.where(last == a, b, last)) <= values[-1] + 1e-6
