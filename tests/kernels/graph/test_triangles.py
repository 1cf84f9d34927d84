from itertools import combinations_with_replacement, pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from riftline.kernels.graph.csr import Oriented, orient
from riftline.kernels.graph.triangles import (
    count_pair,
    edge_supports,
    no_supports,
    sum_at_nodes,
    triangle_totals,
)
from tests.support import naive
from tests.support.graphs import graphs, matrix_of


@given(graphs(12))
def test_supports_of_a_whole_graph(graph):
    matrix, edges = matrix_of(graph), orient(graph)
    supports = edge_supports(edges)
    assert supports.tolist() == list(naive.edge_supports(matrix).values())
    by_node = naive.node_supports(matrix)
    assert np.array_equal(sum_at_nodes(edges, supports, len(matrix)), 2 * by_node)
    assert np.array_equal(3 * triangle_totals(edges), by_node.sum(axis=0))


@given(graphs(12), st.sets(st.integers(1, 11)))
def test_pairs_of_shards_add_up_to_the_whole(graph, inner_cuts):
    matrix, (_, offsets, targets, signs) = matrix_of(graph), orient(graph)
    nodes, shards = len(matrix), []
    for first, end in pairwise([0, *sorted(c for c in inner_cuts if c < nodes), nodes]):
        span = slice(offsets[first], offsets[end])
        rows = offsets[first : end + 1] - span.start
        shards.append((Oriented(first, rows, targets[span], signs[span]), no_supports(rows[-1])))
    for (low, low_supports), (high, high_supports) in combinations_with_replacement(shards, 2):
        count_pair(low, high, low_supports, no_supports())
        count_pair(low, high, no_supports(), high_supports)
    together = np.concatenate([supports for _, supports in shards])
    assert together.tolist() == list(naive.edge_supports(matrix).values())
    sums = sum(sum_at_nodes(shard, supports, nodes) for shard, supports in shards)
    assert np.array_equal(sums, 2 * naive.node_supports(matrix))


@given(graphs(9))
def test_nodes_that_share_a_hash_slot_stay_apart(graph):
    matrix, edges, stride = matrix_of(graph), orient(graph), 2**15
    offsets = np.r_[0, np.repeat(edges.offsets[1:], stride)]
    spread = Oriented(0, offsets, edges.targets * stride, edges.signs)
    assert edge_supports(spread).tolist() == list(naive.edge_supports(matrix).values())
