from itertools import product

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from riftline.kernels.conflicts.blocks import Ties, ends_between, gibbs_sweep, induce_ties
from riftline.kernels.conflicts.trees import hanging_trees
from riftline.kernels.graph.csr import orient, row_of_each_entry
from riftline.kernels.structures.randomness import random_state
from tests.support.graphs import graph_of, graphs, matrix_of

rngs = st.integers(0, 99).map(np.random.default_rng)


def weighted(graph):
    """Friendly ties weigh 2 and hostile ones 1."""
    ties = Ties(graph.offsets, graph.neighbors, np.where(graph.signs > 0, 2, 1).astype(np.float32))
    return ties, dense(ties)


def dense(ties):
    matrix = np.zeros((len(ties.offsets) - 1,) * 2)
    matrix[row_of_each_entry(ties), ties.neighbors] = ties.weights
    return matrix


@given(graphs(), rngs)
def test_ends_and_subgraphs_match_the_matrix(graph, rng):
    ties, matrix = weighted(graph)
    side = rng.integers(-1, 3, len(matrix)).astype(np.int8)
    members = side[:, None] == np.arange(3)
    assert np.array_equal(ends_between(ties, side, 3), members.T @ matrix @ members)
    nodes = np.flatnonzero(side >= 0).astype(np.int32)
    label = np.where(side >= 0, np.cumsum(side >= 0) - 1, -1).astype(np.int32)
    induced = induce_ties(ties, label, nodes, len(ties.neighbors))
    assert np.array_equal(dense(induced), matrix[np.ix_(nodes, nodes)])


def test_sweeps_average_to_the_exact_chances_and_keep_the_ends():
    ties, matrix = weighted(graph_of([(0, 1, 1), (0, 2, -1), (1, 2, 1), (2, 3, -1), (3, 4, 1)]))
    log_rates = np.log([[1.3, 0.8, 1.0], [0.8, 1.5, 0.7], [1.0, 0.7, 1.2]])
    log_prior, exact = np.log([0.5, 0.2, 0.3]), np.zeros((5, 3))
    for sides in map(list, product(range(3), repeat=5)):
        energy = log_prior[sides].sum() + (matrix * log_rates[np.ix_(sides, sides)]).sum() / 2
        exact[range(5), sides] += np.exp(energy)
    side, chances = np.zeros(5, np.int8), np.zeros((5, 3), np.float32)
    ends, state = ends_between(ties, side, 3), random_state(np.random.default_rng(0))
    for _ in range(20_000):
        gibbs_sweep(ties, side, ends, log_rates, log_prior, chances, state)
    assert np.allclose(chances / 20_000, exact / exact[0].sum(), atol=0.01)
    assert np.array_equal(ends, ends_between(ties, side, 3))


@given(graphs(14))
def test_trees_hang_from_the_nearest_node_of_the_two_core(graph):
    network = nx.from_numpy_array(np.abs(matrix_of(graph)))
    core = set(nx.k_core(network, 2))
    paths = nx.multi_source_dijkstra_path(network, core) if core else {}
    root, depth, degrees = hanging_trees(orient(graph))
    assert root.tolist() == [paths[u][0] if u in paths else -1 for u in network]
    assert all(depth[u] == len(path) - 1 for u, path in paths.items())
    assert np.array_equal(degrees, np.diff(graph.offsets))
