from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from riftline.kernels.cohesive.dichotomy import TabuRules, maximize_dichotomy, pull_of
from riftline.kernels.cohesive.sides import split_in_two
from riftline.kernels.structures.randomness import random_state
from riftline.results.measures import measure, number_sides_by_size
from tests.support import naive
from tests.support.graphs import graph_of, graphs, matrix_of

rngs = st.integers(0, 99).map(np.random.default_rng)


@given(graphs(12), rngs)
def test_measures_match_their_definitions(graph, rng):
    matrix = matrix_of(graph)
    sides = number_sides_by_size(rng.integers(0, 2, len(matrix)).astype(np.int8))
    measures, net_degrees = measure(graph, sides, 2)
    expected = naive.measures(matrix, sides)
    assert {name: measures[name] for name in expected} == pytest.approx(expected, abs=1e-8)
    assert measures["side_sizes"] == sorted([sum(sides == 0), sum(sides == 1)], reverse=True)
    spins = 1 - 2 * sides.astype(int)
    assert np.array_equal(net_degrees, spins * (matrix @ spins))


@given(graphs(9))
def test_a_split_is_stable_and_exact_on_a_balanced_graph(graph):
    matrix, spins = matrix_of(graph), split_in_two(graph).astype(int)
    assert set(spins) <= {-1, 1}
    assert (spins * (matrix @ spins) >= 0).all()
    every = np.array(list(product([-1, 1], repeat=len(matrix))))
    if ((every @ matrix) * every).sum(axis=1).max() == abs(matrix).sum():
        assert spins @ matrix @ spins == abs(matrix).sum()


@given(graphs(9), rngs, st.sampled_from([0.0, 0.8, 1.0]))
def test_search_reports_a_true_value_no_lower_than_its_start(graph, rng, least):
    matrix = matrix_of(graph)

    def value(spins):
        nodes = np.flatnonzero(spins)
        if not len(nodes):
            return 0
        found = naive.measures(matrix[np.ix_(nodes, nodes)], spins[nodes] < 0)
        return found["dichotomy"] if (found["agreement_ratio"] or 0) >= least else 0

    start = rng.integers(-1, 2, len(matrix)).astype(np.int8)
    spins, best = maximize_dichotomy(graph, start, TabuRules(50, least, random_state(rng)))
    assert best == pytest.approx(value(spins))
    assert best >= value(start) - 1e-12
    nodes = np.flatnonzero(start).astype(np.int32)
    assert np.array_equal(pull_of(graph, nodes, start[nodes]), matrix @ start)


@settings(max_examples=20)
@given(rngs)
def test_a_strip_is_split_as_by_full_passes(rng):
    labels = rng.permutation(40)
    graph = graph_of(
        [(labels[u], labels[u + d], rng.choice([-1, 1])) for d in (1, 2) for u in range(40 - d)]
    )
    matrix, splits = matrix_of(graph), []
    for centre in np.argsort(-np.diff(graph.offsets), kind="stable"):
        spins = matrix[centre].copy()
        spins[centre] = 1
        for place_undecided in False, True:
            before = None
            while not np.array_equal(before, spins):
                before = spins.copy()
                for u in range(40):
                    if (pull := matrix[u] @ spins) or (place_undecided and not spins[u]):
                        spins[u] = -1 if pull < 0 else 1
        splits.append(spins)
    best = max(splits, key=lambda spins: (spins @ matrix @ spins, -abs(spins.sum())))
    assert np.array_equal(split_in_two(graph), best)
