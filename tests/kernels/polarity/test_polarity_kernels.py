import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from riftline.kernels.graph.cores import core_numbers, core_of
from riftline.kernels.graph.csr import (
    edge_numbers,
    node_count,
    orient,
    row_of_each_entry,
    signed_sums,
)
from riftline.kernels.graph.lanczos import Part, multiply_part
from riftline.kernels.graph.peeling import peeling_order
from riftline.kernels.polarity.cycles import Query, violated_rows
from riftline.kernels.polarity.greedy import peel, polarity_of
from riftline.kernels.polarity.moves import anneal
from riftline.kernels.structures.randomness import random_state
from tests.support.graphs import graph_of, graphs, matrix_of
from tests.support.polarities import all_groups, naive_polarity, random_sides, seeds


@given(graphs(30), seeds)
def test_parts_add_up_to_the_product(graph, rng):
    nodes = node_count(graph)
    vector, product = rng.standard_normal(nodes, np.float32), np.zeros(nodes)
    cut = int(rng.integers(nodes))
    for start, stop in (0, cut), (cut, nodes):
        hubs = np.flatnonzero(rng.random(nodes - start) < 0.5).astype(np.int32)
        part = Part(start, stop, hubs, np.full((nodes - start, 2), np.nan, np.float32))
        multiply_part(orient(graph), part, vector)
        product[start:] += part.pairs[:, 1]
    np.testing.assert_allclose(product, matrix_of(graph) @ vector, atol=1e-4)


def naive_core(graph, level, alive):
    links = np.abs(matrix_of(graph))
    while (weak := alive & (links @ alive < level)).any():
        alive = alive & ~weak
    return alive


@given(graphs(40))
def test_core_numbers(graph):
    numbers = core_numbers(graph)
    for level in range(numbers.max() + 2):
        everyone = np.ones(len(numbers), bool)
        assert np.array_equal(numbers >= level, naive_core(graph, level, everyone))


@given(graphs(20), st.integers(1, 6), seeds)
def test_core_among_allowed_nodes(graph, level, rng):
    allowed = rng.random(node_count(graph)) < 0.8
    core = core_of(graph, level, allowed)
    assert np.array_equal(core.nodes, np.flatnonzero(naive_core(graph, level, allowed)))
    assert np.array_equal(matrix_of(core.graph), matrix_of(graph)[core.nodes][:, core.nodes])


@given(graphs(60), seeds, st.booleans())
def test_peeling_always_removes_a_least_net_degree_and_keeps_the_best(graph, rng, one_side):
    sides = np.abs(random_sides(graph, rng)) if one_side else random_sides(graph, rng)
    order, net_degrees = peeling_order(graph, sides)
    spins, met = sides.copy(), []
    for node, claimed in zip(order[::-1], net_degrees[::-1], strict=True):
        actual = spins * (matrix_of(graph) @ spins)
        assert claimed == actual[node] == actual[spins != 0].min()
        met.append(naive_polarity(graph, spins))
        spins[node] = 0
    assert not spins.any()
    assert polarity_of(graph, peel(graph, sides)) == max(met)


@given(graphs(20), seeds)
def test_annealing_keeps_its_books_and_ends_where_no_move_helps(graph, rng):
    start = random_sides(graph, rng)
    spins, pulls = start.copy(), signed_sums(graph, start)
    schedule = np.r_[np.geomspace(2, 0.05, 20), np.full(100, 1e-6)]
    best, _ = anneal(graph, spins, pulls, schedule, random_state(rng))
    assert np.array_equal(pulls, matrix_of(graph) @ spins)
    last = naive_polarity(graph, spins)
    assert naive_polarity(graph, best) >= max(last, naive_polarity(graph, start))
    for node in range(len(spins)):
        for spin in -1, 0, 1:
            moved = np.where(np.arange(len(spins)) == node, spin, spins)
            assert not moved.any() or naive_polarity(graph, moved) <= last


def points_of(graph, groups):
    """Each group as a point of the relaxation."""
    edges = orient(graph)
    agreement = edges.signs * groups[:, row_of_each_entry(edges)] * groups[:, edges.targets]
    states = np.stack([agreement > 0, agreement < 0], axis=2).reshape(len(groups), -1)
    return np.hstack([groups != 0, states]).astype(float)


def rows_against(graph, point, reach):
    """The violated rows, as a matrix."""
    columns = node_count(graph) + 2 * edge_numbers(orient(graph), graph.offsets)
    rows, _, _ = violated_rows(graph, Query(columns, point, 1e-6, reach), 0, 10**9)
    matrix = np.zeros((len(rows.lengths), len(point)))
    row_of_term = np.repeat(np.arange(len(matrix)), rows.lengths)
    np.add.at(matrix, (row_of_term, rows.terms[:, 0]), 1)
    np.add.at(matrix, (row_of_term, rows.terms[:, 1]), -1)
    return matrix


@given(graphs(7), seeds, st.sampled_from([1, 2, 16]))
def test_cycle_rows_cut_off_the_point_and_no_group(graph, rng, reach):
    points = points_of(graph, all_groups(node_count(graph)))
    point = 1 - rng.random(points.shape[1]) ** 3
    point[node_count(graph) + 1 :: 2] *= rng.random(len(graph.neighbors) // 2) < 0.5
    rows = rows_against(graph, point, reach)
    assert (rows @ point > 0).all()
    assert (rows @ points.T <= 0).all()


@given(st.integers(3, 12))
def test_an_unbalanced_ring_is_found_once_it_is_within_reach(length):
    ring = graph_of([(0, length - 1, -1)] + [(u, u + 1, 1) for u in range(length - 1)])
    all_agree = np.r_[np.ones(length), np.tile([1.0, 0.0], length)]
    assert len(rows_against(ring, all_agree, length - 3)) == 0
    assert len(rows_against(ring, all_agree, length - 2)) > 0
