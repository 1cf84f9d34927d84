import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from riftline.kernels.graph.csr import row_of_each_entry
from riftline.kernels.graph.neighbours import heaviest_entries, mean_of_placed, tally_neighbours
from tests.support.graphs import graphs, matrix_of

rngs = st.integers(0, 99).map(np.random.default_rng)


def some_nodes(matrix, rng):
    return rng.permutation(len(matrix))[: rng.integers(len(matrix) + 1)].astype(np.int32)


@given(graphs(), rngs)
def test_ties_are_tallied_by_sign_way_and_label(graph, rng):
    matrix = matrix_of(graph)
    nodes, labels = some_nodes(matrix, rng), rng.integers(3, size=len(matrix)).astype(np.int8)
    runs = rng.random(matrix.shape) < 0.6  # from the row to the column
    ends = np.sort([row_of_each_entry(graph), graph.neighbors], axis=0)
    directions = (runs[*ends] + 2 * runs.T[*ends]).astype(np.int8)
    by_label = np.eye(3, dtype=int)[labels]
    expected = np.array(
        [[((matrix == sign) & way) @ by_label for way in (True, runs, runs.T)] for sign in (1, -1)]
    ).transpose(2, 0, 1, 3)[nodes]
    assert np.array_equal(tally_neighbours(graph, directions, nodes, labels, 3), expected)
    undirected = tally_neighbours(graph, directions[:0], nodes, labels, 3)
    assert np.array_equal(undirected, expected[:, :, :1])


@given(graphs(), rngs, st.integers(1, 4))
def test_the_heaviest_entries_are_those_of_a_full_sort(graph, rng, count):
    matrix = matrix_of(graph)
    nodes, weights = some_nodes(matrix, rng), rng.integers(4, size=(len(matrix), 2))
    found = heaviest_entries(graph, nodes, weights.astype(np.float32), count)
    for u, places in zip(nodes, found.tolist(), strict=True):
        row = [weights[v, int(matrix[u, v] < 0)] for v in np.flatnonzero(matrix[u])]
        ranked = sorted(((weight, at) for at, weight in enumerate(row) if weight), reverse=True)
        assert places == ([at for _, at in ranked] + [-1] * count)[:count]


@given(graphs(), rngs, st.integers(1, 4))
def test_a_node_goes_to_the_signed_mean_of_its_last_placed_neighbours(graph, rng, most):
    matrix = matrix_of(graph)
    nodes, points = some_nodes(matrix, rng), rng.random((len(matrix), 2), np.float32)
    points[rng.random(len(matrix)) < 0.4] = np.nan
    for u, mean in zip(nodes, mean_of_placed(graph, nodes, points, most), strict=True):
        placed = np.flatnonzero(matrix[u] * ~np.isnan(points[:, 0]))[-most:]
        expected = matrix[u, placed] @ points[placed] / len(placed) if len(placed) else np.nan
        np.testing.assert_allclose(mean, expected, atol=1e-6)
