"""Polarity by its definition, to check the fast code against."""

from itertools import product

import numpy as np
from hypothesis import strategies as st

from tests.support.graphs import matrix_of

seeds = st.integers(0, 2**32).map(np.random.default_rng)


def naive_polarity(graph, spins):
    x = spins.astype(np.int64)
    return x @ matrix_of(graph) @ x / (x @ x)


def all_groups(nodes):
    """Every vector of -1, 0 and 1 but the zero vector."""
    return np.array(list(product((0, 1, -1), repeat=nodes))[1:])


def net_edges_of(graph, groups):
    return ((groups @ matrix_of(graph)) * groups).sum(axis=1) // 2


def brute_force(graph, without=()):
    """The highest polarity of any group that avoids these nodes."""
    groups = all_groups(len(graph.offsets) - 1)
    groups = groups[~groups[:, list(without)].any(axis=1)]
    return (2 * net_edges_of(graph, groups) / np.abs(groups).sum(axis=1)).max()


def random_sides(graph, rng):
    return rng.choice(np.array([-1, 1], np.int8), len(graph.offsets) - 1)


def spins_of(finding, graph):
    spins = np.zeros(len(graph.offsets) - 1, np.int8)
    spins[finding.nodes] = 1 - 2 * finding.sides
    return spins
