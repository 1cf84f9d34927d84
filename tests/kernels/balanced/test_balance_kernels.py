import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from riftline.kernels.balanced.annealing import anneal_sweep
from riftline.kernels.balanced.cut_nodes import cut_search, mark_cut_nodes
from riftline.kernels.balanced.filling import fill
from riftline.kernels.balanced.grest import component_counts, peel_order
from riftline.kernels.balanced.kicks import adopt, empty_scratch, kick_each, kick_outsiders, settle
from riftline.kernels.balanced.pendants import fold_trees
from riftline.kernels.balanced.regions import PATIENCE, grow_region, sample_regions
from riftline.kernels.balanced.votes import (
    Landscape,
    Prices,
    assign,
    empty_journal,
    note,
    rewind,
    split_of,
)
from riftline.kernels.graph.colouring import colour_greedily
from riftline.kernels.graph.csr import components, node_count, row_of_each_entry
from riftline.kernels.structures.randomness import random_state
from tests.support.graphs import graph_of, graphs, matrix_of

rngs = st.integers(0, 2**32).map(np.random.default_rng)
score_prices = st.sampled_from([1.0, 2.0, 8.0, 2.0**32]).map(lambda price: Prices(0.0, 1.0, price))
any_prices = score_prices | st.sampled_from([Prices(1.0, 0.0, 2.0**32), Prices(2.5, 1.0, 4.0)])


def random_spins(graph, rng, choices=(-1, 0, 1)):
    return rng.choice(choices, node_count(graph)).astype(np.int8)


def network_of(graph, nodes=None):
    network = nx.from_numpy_array(matrix_of(graph))
    return network if nodes is None else network.subgraph(map(int, nodes))


def tally(graph, spins):
    """Edges and frustrated edges among the members."""
    products = np.outer(spins, spins) * matrix_of(graph)
    return np.count_nonzero(products) // 2, int((products < 0).sum()) // 2


def worth(land, spins):
    edges, frustrated = tally(land.graph, spins)
    counted = (spins != 0) & (np.abs(matrix_of(land.graph)) @ np.abs(spins) > 0)
    trees = land.hanging[counted].sum()
    return np.dot(land.prices, [counted.sum() + trees, edges + trees, -frustrated])


def assert_votes_are_current(graph, split):
    matrix = matrix_of(graph)
    expected = np.c_[np.abs(matrix) @ np.abs(split.spins), matrix @ split.spins]
    np.testing.assert_array_equal(split.votes, expected)


def settled(graph, prices, rng, most_hanging):
    hanging = rng.integers(0, most_hanging + 1, node_count(graph), dtype=np.int32)
    land, scratch = Landscape(graph, hanging, prices), empty_scratch(graph)
    split = split_of(graph, random_spins(graph, rng))
    settle(land, split, scratch, np.arange(node_count(graph), dtype=np.int32))
    return land, split, scratch


@given(graphs(), rngs)
def test_rewinding_restores_spins_and_votes(graph, rng):
    start = random_spins(graph, rng)
    split, journal = split_of(graph, start), empty_journal(len(start))
    for node in rng.integers(0, len(start), 30):
        note(journal, split, node)
        assign(graph, split, node, rng.integers(-1, 2))
    assert_votes_are_current(graph, split)
    rewind(graph, split, journal)
    np.testing.assert_array_equal(split.spins, start)
    assert_votes_are_current(graph, split)


@given(graphs(16), rngs)
def test_cut_nodes_match_networkx(graph, rng):
    search = cut_search(node_count(graph))
    for _ in range(4):  # the scratch space is reused
        spins = random_spins(graph, rng)
        for members in nx.connected_components(network_of(graph, np.flatnonzero(spins))):
            members = rng.permutation(sorted(members)).astype(np.int32)
            mark_cut_nodes(graph, spins, members, search)
            expected = set(nx.articulation_points(network_of(graph, members)))
            assert {node for node in members if search.is_cut[node]} == expected


@given(st.integers(2, 30), st.integers(0, 5), rngs)
def test_trees_fold_into_the_two_core_without_frustration(nodes, chords, rng):
    name = rng.permutation(nodes)
    pairs = [(name[rng.integers(v)], name[v]) for v in range(1, nodes)]
    pairs += [rng.choice(nodes, 2, replace=False) for _ in range(chords)]
    graph = graph_of([(*pair, rng.choice([-1, 1])) for pair in {tuple(sorted(p)) for p in pairs}])
    roots, relative = fold_trees(graph)
    core = set(nx.k_core(network_of(graph), 2))
    assert set(roots) == core or (not core and len(set(roots)) == 1)
    for root in set(roots):
        tree = relative * (roots == root)
        assert tree[root] == 1
        assert tally(graph, tree) == (np.count_nonzero(tree) - 1, 0)


@given(graphs(16), rngs)
def test_greedy_colouring_solves_a_balanced_graph(graph, rng):
    camps = random_spins(graph, rng, (-1, 1))
    graph = graph._replace(signs=camps[row_of_each_entry(graph)] * camps[graph.neighbors])
    assert tally(graph, colour_greedily(graph, 1)) == (len(graph.signs) // 2, 0)


@given(graphs(), score_prices, rngs)
def test_no_single_move_improves_a_settled_split(graph, prices, rng):
    land, split, _ = settled(graph, prices, rng, most_hanging=0)
    assert_votes_are_current(graph, split)
    for node, spin in np.ndindex(node_count(graph), 3):
        moved = split.spins.copy()
        moved[node] = spin - 1
        assert worth(land, moved) <= worth(land, split.spins)


@given(graphs(16), any_prices, rngs)
def test_cold_kicks_never_lose_worth(graph, prices, rng):
    land, split, scratch = settled(graph, prices, rng, most_hanging=3)
    for _ in range(5):
        before = worth(land, split.spins)
        (kick_each, kick_outsiders)[rng.integers(2)](land, split, scratch, 0.0, random_state(rng))
        assert worth(land, split.spins) >= before
    assert_votes_are_current(graph, split)


@given(graphs(16), score_prices, rngs)
def test_annealing_keeps_the_votes_and_without_heat_ends_in_a_local_optimum(graph, prices, rng):
    land = Landscape(graph, np.zeros(node_count(graph), np.int32), prices)
    split, state, before = split_of(graph, random_spins(graph, rng)), random_state(rng), -np.inf
    anneal_sweep(land, split, 2.0, state)
    while (now := worth(land, split.spins)) != before:
        assert now > before
        anneal_sweep(land, split, 0.0, state)
        before = now
    assert_votes_are_current(graph, split)
    for node, spin in np.ndindex(node_count(graph), 3):
        moved = split.spins.copy()
        moved[node] = spin - 1
        assert worth(land, moved) <= now


@pytest.mark.parametrize("sweep", [kick_each, kick_outsiders])
def test_a_kick_evicts_the_node_that_blocks_a_better_one(sweep):
    triangle, fan = [(0, 1, 1), (0, 2, 1), (1, 2, -1)], [(0, 3, 1), (2, 3, 1), (0, 4, 1)]
    graph = graph_of(triangle + fan)
    land = Landscape(graph, np.zeros(5, np.int32), Prices(0.0, 1.0, 100.0))
    split, scratch = split_of(graph, np.array([1, 1, 0, 1, 1], np.int8)), empty_scratch(graph)
    settle(land, split, scratch, np.arange(5, dtype=np.int32))
    assert tally(graph, split.spins) == (3, 0)
    sweep(land, split, scratch, 0.0, random_state(np.random.default_rng(0)))
    assert tally(graph, split.spins) == (4, 0)


@given(graphs(16), score_prices, rngs)
def test_adopting_patches_matches_the_better_parent(graph, prices, rng):
    land, split, scratch = settled(graph, prices, rng, most_hanging=0)
    other = settled(graph, prices, rng, most_hanging=0)[1].spins
    better = max(worth(land, split.spins), worth(land, other))
    patch = components(graph, split.spins != other)
    nodes = np.argsort(patch)[(patch < 0).sum() :].astype(np.int32)
    adopt(land, split, scratch, other, nodes, np.cumsum(np.bincount(patch[nodes])))
    assert worth(land, split.spins) >= better
    assert_votes_are_current(graph, split)


@given(graphs(24), score_prices, rngs)
def test_regions_are_connected_and_score_no_less_than_nothing(graph, prices, rng):
    start = int(graph.neighbors[0])
    grown = grow_region(graph, prices, start, PATIENCE, random_state(rng))
    assert_votes_are_current(graph, grown)
    assert tally(graph, grown.spins)[0] >= 1
    for spins in grown.spins, sample_regions(graph, prices, random_state(rng)):
        edges, frustrated = tally(graph, spins)
        assert edges >= prices.frustration * frustrated
        assert nx.is_connected(network_of(graph, np.flatnonzero(spins)))


@given(graphs(), score_prices, rngs)
def test_the_peel_is_greedy_and_its_components_are_counted(graph, prices, rng):
    spins = random_spins(graph, rng, (-1, 1))
    order = peel_order(graph, split_of(graph, spins), prices)
    counts = component_counts(graph, spins, order)
    land = Landscape(graph, np.zeros(len(spins), np.int32), prices)
    nodes = np.arange(len(spins))
    for node in order:
        left = np.flatnonzero(spins)
        assert node == max(left, key=lambda leaver: worth(land, spins * (nodes != leaver)))
        component = list(nx.node_connected_component(network_of(graph, left), node))
        edges = tally(graph, spins * np.isin(nodes, component))
        assert tuple(counts[node]) == (len(component), *edges)
        spins[node] = 0


@given(graphs(14), st.sampled_from([0.05, 0.2, 0.5]))
def test_filling_stays_connected_and_within_the_tolerance(graph, tolerance):
    start = int(graph.neighbors[0])
    split = split_of(graph, (np.arange(node_count(graph)) == start).astype(np.int8))
    land = Landscape(graph, np.zeros(node_count(graph), np.int32), Prices(1.0, 0.0, 0.0))
    fill(land, split, tolerance, 0, 0)
    edges, frustrated = tally(graph, split.spins)
    assert frustrated / edges <= tolerance
    members = set(np.flatnonzero(split.spins))
    assert nx.is_connected(network_of(graph, members))
    if tolerance == 0.5:  # each node can satisfy half of its edges
        assert members == nx.node_connected_component(network_of(graph), start)
