"""Random graphs with several layers of ties."""

import numpy as np
from hypothesis import strategies as st

from riftline.kernels.graph.csr import row_of_each_entry
from tests.support.graphs import matrix_of

seeds = st.integers(0, 2**32)
side_counts = st.sampled_from([2, 3])


def in_layers(graph, seed):
    """The graph with some of its ties hidden, and some moved to the neutral or the light layer."""
    drawn = np.random.default_rng(seed).integers(8, size=matrix_of(graph).shape)
    drawn = np.triu(drawn) + np.triu(drawn).T
    signs = np.select([drawn == 0, drawn == 2, drawn == 3], [0, 2, 3], matrix_of(graph))
    return graph._replace(signs=signs[row_of_each_entry(graph), graph.neighbors].astype(np.int8))


def by_layer(graph):
    return np.stack([matrix_of(graph) == sign for sign in (1, -1, 2, 3)]).astype(float)
