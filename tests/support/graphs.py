"""Graphs for tests: random small ones, and the public data sets where they can be found."""

import functools
import os
from itertools import combinations
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import strategies as st

from riftline.analyses.workspace import Workspace
from riftline.kernels.graph.csr import from_edges, orient, row_of_each_entry
from riftline.options import Options

DATASETS = {
    "tribes": "highlandtribes.txt",
    "cloister": "cloister.txt",
    "congress": "congress.txt",
    "bitcoin": "bitcoin.txt",
    "wikielections": "wikielections.txt",
    "referendum": "twitterreferendum.txt",
    "slashdot": "soc-sign-Slashdot090221.txt.gz",
    "epinions": "soc-sign-epinions.txt.gz",
}


def dataset(name):
    """The path of a public data file, by graph name or file name."""
    folder = os.environ.get("RIFTLINE_DATASETS")
    if not folder:
        pytest.skip("set RIFTLINE_DATASETS to the folder of public graphs")
    return Path(folder) / DATASETS.get(name, name)


@functools.cache
def dataset_rows(name):
    return np.loadtxt(dataset(name), dtype=np.int64)


@st.composite
def edge_lists(draw, max_nodes=10):
    """At least one distinct (u, v, sign) with u < v, from sparse to complete."""
    nodes = draw(st.integers(2, max_nodes))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    density = draw(st.sampled_from([0.2, 0.5, 0.8, 1.0]))
    negative = draw(st.sampled_from([0.5, 0.2, 0.7, 0.0, 1.0]))
    pairs = [pair for pair in combinations(range(nodes), 2) if rng.random() < density]
    return [(u, v, -1 if rng.random() < negative else 1) for u, v in pairs or [(0, 1)]]


def graph_of(edges):
    """The kernel graph of distinct edges, with the same node numbers."""
    u, v, sign = np.array(edges).T
    return from_edges(int(max(u.max(), v.max())) + 1, u, v, sign)


def graphs(max_nodes=10):
    return edge_lists(max_nodes).map(graph_of)


def matrix_of(graph):
    nodes = len(graph.offsets) - 1
    matrix = np.zeros((nodes, nodes), np.int64)
    matrix[row_of_each_entry(graph), graph.neighbors] = graph.signs
    return matrix


def table_of(edges):
    return pa.table(list(zip(*edges, strict=True)), names=["src", "dst", "sign"])


def workspace_of(rows, threads=2, **options):
    """What a run would hand to its analyses for these (u, v, sign) rows, built without Dask."""
    u, v, sign = np.asarray(rows, np.int64).T
    low, high, sign = np.minimum(u, v)[u != v], np.maximum(u, v)[u != v], sign[u != v]
    order = np.lexsort((sign, high, low))
    low, high, sign = low[order], high[order], sign[order]
    first = np.r_[True, (np.diff(low) != 0) | (np.diff(high) != 0)]
    ends = np.r_[low[first], high[first]]
    ids, ends, degrees = np.unique(ends, return_inverse=True, return_counts=True)
    by_rank = np.argsort(degrees, kind="stable")
    graph = from_edges(len(ids), *np.argsort(by_rank)[ends].reshape(2, -1), np.sign(sign[first]))
    return Workspace(orient(graph), pa.array(ids[by_rank]), Options.parse(options), threads)
