import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from riftline.analyses.niche.candidates import sparse_matrix
from riftline.analyses.niche.densest import Problem
from riftline.kernels.graph.csr import row_of_each_entry
from riftline.kernels.niche.flow import overloaded_nodes
from riftline.kernels.niche.peel import leaving_degrees, peeling_order, weighted_core
from riftline.kernels.niche.weighted import WeightedGraph, hop_distances, restrict
from tests.support.graphs import graphs


@st.composite
def problems(draw):
    """Weights and bonuses are quarters, so that all sums are exact and ties are common."""
    graph = draw(graphs())
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    nodes = len(graph.offsets) - 1
    halves = rng.integers(1, 7, (nodes, nodes)) / 4
    weights = (halves + halves.T)[row_of_each_entry(graph), graph.neighbors]
    weighted = WeightedGraph(*graph[:2], weights if draw(st.booleans()) else np.empty(0))
    return Problem.densest(weighted)._replace(bonus=rng.integers(0, 8, nodes) / 4)


def matrix(graph):
    return sparse_matrix(graph).toarray()


def some_nodes(problem):
    return np.flatnonzero(problem.bonus >= np.median(problem.bonus)).astype(np.int32)


@given(problems())
def test_restrict_and_degrees_match_the_matrix(problem):
    nodes, weights = some_nodes(problem), matrix(problem.graph)
    assert np.array_equal(problem.degrees, weights.sum(axis=1))
    assert np.array_equal(matrix(restrict(problem.graph, nodes)), weights[np.ix_(nodes, nodes)])


@given(problems())
def test_hop_distances_match_networkx(problem):
    sources = some_nodes(problem)[:2]
    peer = nx.from_numpy_array(matrix(problem.graph) > 0)
    hops = nx.multi_source_dijkstra_path_length(peer, set(sources.tolist()))
    assert hop_distances(problem.graph, sources).tolist() == [hops.get(u, math.inf) for u in peer]


@given(problems())
def test_peeling_takes_the_lightest_node_and_charges_it_its_edges(problem):
    weights, left = matrix(problem.graph), list(range(len(problem.bonus)))
    order = peeling_order(problem.graph, problem.degrees + problem.bonus)
    charged = leaving_degrees(problem.graph, order)
    for u in order:
        assert u == min(left, key=lambda v: weights[v, left].sum() + problem.bonus[v])
        assert charged[u] == weights[u, left].sum()
        left.remove(u)


@given(problems(), st.integers(0, 24))
def test_weighted_core_is_what_repeated_removal_leaves(problem, quarters):
    weights, member = matrix(problem.graph), np.ones(len(problem.bonus), bool)
    for _ in problem.bonus:
        member &= weights @ member + problem.bonus >= quarters / 4
    assert np.array_equal(weighted_core(*problem, quarters / 4), member)


@given(problems(), st.sampled_from([0.8, 1.0, 1.05, 1.2, 2.0]))
def test_flow_finds_the_largest_set_of_highest_surplus(problem, factor):
    weights, nodes = matrix(problem.graph), range(len(problem.bonus))
    limit = round(16 * factor * problem.value(np.array(nodes, np.int32))) / 16
    sets = [list(s) for size in range(len(nodes), -1, -1) for s in combinations(nodes, size)]
    best = max(sets, key=lambda s: weights[np.ix_(s, s)].sum() / 2 + sum(problem.bonus[s] - limit))
    excess = problem.degrees / 2 + problem.bonus - limit
    overloaded, _ = overloaded_nodes(problem.graph, excess, math.inf)
    assert np.flatnonzero(overloaded).tolist() == best


@pytest.mark.parametrize(("budget", "finishes"), [(0, False), (math.inf, True)])
def test_flow_stops_at_its_budget(budget, finishes):
    edge = WeightedGraph(np.array([0, 1, 2]), np.array([1, 0], np.int32), np.empty(0))
    overloaded, _ = overloaded_nodes(edge, np.array([0.25, -1.0]), budget)
    assert (overloaded is not None) == finishes
