from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from riftline.kernels.cohesive import atoms as peeling
from riftline.kernels.cohesive import hierarchy as joining
from riftline.kernels.cohesive.atoms import peel_edges
from riftline.kernels.cohesive.friction import friction_filter
from riftline.kernels.cohesive.hierarchy import NO_ATOM, atoms_within, build_hierarchy
from riftline.kernels.graph.csr import keep_edges, orient
from riftline.kernels.graph.triangles import edge_supports
from tests.support import naive
from tests.support.graphs import edge_lists, graph_of, graphs, matrix_of

type_sets = st.sampled_from([15, 5, 4, 1, 2, 8, 10, 14]).map(
    lambda bits: np.array([bool(bits >> kind & 1) for kind in range(4)])
)


def peeled(edges, counted, mapper=map):
    return peel_edges(edges, edge_supports(edges) @ counted.astype(np.int64), counted, mapper)


@st.composite
def clustered_graphs(draw):
    """Overlapping blocks of different densities, which give atoms with several children."""
    signs = {}
    for block in range(draw(st.integers(1, 4))):
        for u, v, sign in draw(edge_lists(7)):
            signs[u + 4 * block, v + 4 * block] = sign
    return graph_of([(*pair, sign) for pair, sign in signs.items()])


@settings(max_examples=150)
@given(graphs(11) | clustered_graphs(), type_sets, st.sampled_from([1, 5, 20_000]))
def test_atom_numbers_and_hierarchy_follow_the_definition(graph, counted, fewest_to_share):
    matrix, edges = matrix_of(graph), orient(graph)
    levels, pairs = naive.atoms(matrix, counted), naive.edges_of(matrix)
    expected = {edge: k for k, atoms in levels.items() for atom in atoms for edge in atom}
    numbers = peeled(edges, counted).numbers
    assert numbers.tolist() == [expected.get(edge, 0) for edge in pairs]

    with mock.patch.object(peeling, "_FEWEST_TO_SHARE", fewest_to_share):
        hierarchy = build_hierarchy(peeled(keep_edges(edges, numbers > 0), counted))
    pairs = [edge for edge in pairs if edge in expected]
    found = []
    for atom in range(len(hierarchy.parents)):
        inside = atoms_within(hierarchy.parents, atom)[hierarchy.atom_of_edge]
        found.append(frozenset(pairs[edge] for edge in np.flatnonzero(inside)))
    highest_level = {atom: k for k, atoms in levels.items() for atom in atoms}
    assert dict(zip(found, hierarchy.numbers, strict=True)) == highest_level
    assert len(found) == len(highest_level)
    for index, atom in enumerate(found):
        around = [other for other in found if other > atom]
        parent = found.index(min(around, key=len)) if around else NO_ATOM
        below = hierarchy.heights[hierarchy.parents == index]
        assert hierarchy.parents[index] == parent
        assert hierarchy.edges[index] == len(atom)
        assert hierarchy.nodes[index] == len({node for edge in atom for node in edge})
        assert hierarchy.heights[index] == (below.min() + 1 if len(below) else 0)


@settings(max_examples=60)
@given(st.integers(0, 999).map(np.random.default_rng), type_sets)
def test_small_batches_on_threads_give_the_same_hierarchy(rng, counted):
    ends = rng.integers(0, 12, (900, 2)) + 7 * rng.integers(0, 20, (900, 1))
    pairs = np.unique(np.sort(ends), axis=0)
    edges = orient(graph_of([(u, v, rng.choice([-1, 1])) for u, v in pairs if u != v]))
    numbers = peeled(edges, counted).numbers
    peel = peeled(keep_edges(edges, numbers > 0), counted)
    expected = build_hierarchy(peel)
    with (
        mock.patch.object(joining, "MOST_IN_A_BATCH", 100),
        mock.patch.object(peeling, "_IN_A_TASK", 9),
        ThreadPoolExecutor(2) as pool,
    ):
        assert all(map(np.array_equal, build_hierarchy(peel, pool.map), expected))


@settings(max_examples=150)
@given(graphs(12), st.sampled_from([0.1, 0.0, -0.2, 0.3, 1.0, -1.0]))
def test_friction_filter(graph, threshold):
    matrix = matrix_of(graph)
    kept = friction_filter(orient(graph), graph, naive.node_supports(matrix), threshold)
    assert set(np.flatnonzero(kept)) == naive.friction_filter(matrix, threshold)


@settings(max_examples=15)
@given(st.integers(0, 99).map(np.random.default_rng), type_sets)
def test_batches_on_threads_give_the_numbers_of_the_definition(rng, counted):
    """Rows here are too short for their bitmaps to cover all nodes, so both look-ups are used."""
    pairs = np.unique(np.sort(400 - (400 * rng.random((1500, 2)) ** 3).astype(int)), axis=0)
    graph = graph_of([(u, v, rng.choice([-1, 1])) for u, v in pairs if u != v])
    edges = orient(graph)
    expected, level, left = np.zeros(len(edges.targets), int), 0, np.arange(len(edges.targets))
    rest = edges
    while len(left):
        stays = edge_supports(rest) @ counted.astype(np.int64) > level
        expected[left[~stays]] = level
        level, left, rest = level + stays.all(), left[stays], keep_edges(rest, stays)
    assert np.array_equal(peeled(edges, counted).numbers, expected)
    with (
        mock.patch.multiple(peeling, _FEWEST_TO_SHARE=5, _IN_A_TASK=9),
        ThreadPoolExecutor(3) as pool,
    ):
        peel = peeled(edges, counted, pool.map)
    assert np.array_equal(peel.numbers, expected)
    assert peel.supports.sum() * 3 == (edge_supports(edges) @ counted.astype(np.int64)).sum()
