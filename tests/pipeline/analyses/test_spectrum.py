import numpy as np
import pytest
from hypothesis import given

from riftline.analyses import spectrum
from riftline.analyses.spectrum import top_eigenvector
from tests.support.graphs import edge_lists, matrix_of, workspace_of


@given(edge_lists(40))
def test_it_is_the_eigenvector_of_the_largest_eigenvalue(edges):
    workspace = workspace_of(edges)
    value, vector = top_eigenvector(workspace)
    matrix = matrix_of(workspace.graph)
    assert value == pytest.approx(np.linalg.eigvalsh(matrix)[-1], rel=1e-4)
    assert np.linalg.norm(matrix @ vector - value * vector) < 1e-4 * value
    assert np.linalg.norm(vector) == pytest.approx(1)
    assert vector.max() >= -vector.min()


def test_a_long_path_converges_over_restarts():
    value, _ = top_eigenvector(workspace_of([(u, u + 1, -1) for u in range(99)]))
    assert value == pytest.approx(2 * np.cos(np.pi / 101), rel=1e-5)


def test_a_large_hub_does_not_drown_in_rounding():
    leaves = np.arange(1, 250_001)
    value, _ = top_eigenvector(workspace_of(np.c_[leaves, 0 * leaves, leaves**0]))
    assert value == pytest.approx(500, rel=5e-5)


def test_threads_do_not_change_a_bit(monkeypatch):
    rng = np.random.default_rng(0)
    rows = np.c_[rng.integers(0, 300, (4000, 2)), rng.choice([-1, 1, 1], 4000)]
    whole = top_eigenvector(workspace_of(rows))
    monkeypatch.setattr(spectrum, "EDGES_PER_PART", 100)
    one, three = (top_eigenvector(workspace_of(rows, threads)) for threads in (1, 3))
    assert np.array_equal(one.vector, three.vector)
    np.testing.assert_allclose(one.vector, whole.vector, atol=1e-4)
