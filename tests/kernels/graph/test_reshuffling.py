from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from riftline.kernels.graph.csr import orient, row_of_each_entry
from riftline.kernels.graph.reshuffling import reshuffle_signs
from tests.support.graphs import graph_of, graphs


def foes(edges, signs):
    ends = np.r_[row_of_each_entry(edges), edges.targets]
    return np.bincount(ends, np.tile(np.asarray(signs) < 0, 2)).tolist()


@given(graphs(14), st.integers(0, 99))
def test_each_node_keeps_its_foes(graph, seed):
    edges = orient(graph)
    signs = reshuffle_signs(edges, np.random.default_rng(seed))
    assert set(signs) <= {-1, 1}
    assert foes(edges, signs) == foes(edges, edges.signs)


@pytest.mark.parametrize(
    ("pairs", "signs"),
    [
        pytest.param([(0, 1), (1, 2), (2, 3), (0, 3)], "+-+-", id="square"),
        pytest.param([(0, 1), (0, 2), (1, 2), (2, 3), (2, 4), (3, 4)], "+--++-", id="bow tie"),
        pytest.param(list(combinations(range(6), 2))[:13], "-+--++-+-+++-", id="dense"),
    ],
)
def test_all_signings_with_those_foes_are_equally_likely(pairs, signs):
    rows = [(u, v, int(f"{sign}1")) for (u, v), sign in zip(pairs, signs, strict=True)]
    edges, rng = orient(graph_of(rows)), np.random.default_rng(0)
    wanted = foes(edges, edges.signs)
    possible = {each for each in product((-1, 1), repeat=len(rows)) if foes(edges, each) == wanted}
    drawn = Counter(tuple(reshuffle_signs(edges, rng)) for _ in range(300 * len(possible)))
    assert len(possible) > 1
    assert set(drawn) == possible
    assert chisquare(list(drawn.values())).pvalue > 0.001


def test_camps_are_forgotten_in_a_sparse_graph_with_hubs():
    rng, nodes = np.random.default_rng(0), 4000
    ends = np.sort((nodes * rng.random((30_000, 2)) ** 3).astype(int))
    u, v = np.unique(ends[ends[:, 0] != ends[:, 1]], axis=0).T
    edges = orient(graph_of(np.c_[u, v, np.where((u + v) % 2, -1, 1)]))
    across = (row_of_each_entry(edges) + edges.targets) % 2 == 1
    hostile = reshuffle_signs(edges, rng) < 0
    # Of the gap of 1, what the accounts' own counts imply must remain.
    assert hostile[across].mean() - hostile[~across].mean() < 0.3
