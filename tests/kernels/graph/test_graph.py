import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

from riftline.kernels.graph import csr as kernels
from riftline.kernels.structures.randomness import below, random_state
from tests.support.graphs import edge_lists, graph_of, graphs, matrix_of

rngs = st.integers(0, 99).map(np.random.default_rng)


@given(edge_lists())
def test_each_edge_is_in_both_sorted_rows(edges):
    graph = graph_of(edges)
    rows = kernels.row_of_each_entry(graph)
    entries = list(zip(rows, graph.neighbors, graph.signs, strict=True))
    assert entries == sorted(edges + [(v, u, sign) for u, v, sign in edges])
    numbers = kernels.edge_numbers(kernels.orient(graph), graph.offsets)
    assert [edges[n] for n in numbers] == [(min(u, v), max(u, v), s) for u, v, s in entries]


@given(graphs(), rngs)
def test_subgraphs_components_and_sums_match_the_matrix(graph, rng):
    matrix = matrix_of(graph)
    spins = rng.integers(-1, 2, len(matrix)).astype(np.int8)
    nodes = np.flatnonzero(spins)
    block = matrix[np.ix_(nodes, nodes)]
    assert np.array_equal(matrix_of(kernels.induce(graph, nodes)), block)
    edges = kernels.orient(graph)
    for form in graph, edges:
        induced = kernels.induce_edges(form, nodes)
        assert np.array_equal(matrix_of(kernels.symmetrize(induced)), block)
    among = kernels.symmetrize(kernels.edges_among(edges, nodes.astype(np.int32)))
    assert np.array_equal(matrix_of(among), matrix * np.outer(spins, spins) ** 2)
    assert np.array_equal(kernels.signed_sums(graph, spins), matrix @ spins)
    labels = kernels.components(graph, spins != 0)
    assert np.array_equal(labels[nodes], connected_components(block != 0)[1])
    assert (labels[spins == 0] == -1).all()


def test_random_draws_cover_their_range_evenly():
    state = random_state(np.random.default_rng(0))
    counts = np.bincount([below(state, 5) for _ in range(5000)])
    assert len(counts) == 5
    assert counts.min() > 900
