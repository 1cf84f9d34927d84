import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from riftline.kernels.conflicts import ballots
from riftline.kernels.graph.csr import from_edges, row_of_each_entry
from tests.support.graphs import matrix_of
from tests.support.layers import seeds, side_counts


@st.composite
def tables(draw):
    """A graph with missing and hidden votes, its voters, their rows of votes, and random odds."""
    rng = np.random.default_rng(draw(seeds))
    cast = rng.random((draw(st.integers(1, 7)), draw(st.integers(1, 6)))) < 0.8
    (voter, item), nodes = np.nonzero(cast), sum(cast.shape)
    graph = from_edges(nodes, voter, item + len(cast), rng.integers(-1, 2, len(item)))
    voters = np.arange(len(cast), dtype=np.int32)
    return graph, voters, matrix_of(graph)[voters], rng.lognormal(size=nodes), rng


def in_favour(odds, voters):
    return 1 / (1 + 1 / np.outer(odds[voters], odds))


def tallies(votes, chance, weights):
    """The observed and the expected weight, by item, way and side."""
    observed, expected = (
        [votes > 0, votes < 0],
        [chance * (votes != 0), (1 - chance) * (votes != 0)],
    )
    return [np.einsum("wui,uk->iwk", each, weights) for each in (observed, expected)]


@given(tables())
def test_residuals_match_the_matrix(table):
    graph, voters, votes, odds, _ = table
    chance, residuals = in_favour(odds, voters), np.zeros(len(graph.signs), np.float32)
    expected = np.stack([(votes > 0) - chance, chance * (1 - chance)]) * (votes != 0)
    sums = ballots.rasch_residuals(graph, voters, odds, residuals)
    own = slice(graph.offsets[len(voters)])
    assert np.allclose(
        residuals[own], expected[0, row_of_each_entry(graph)[own], graph.neighbors[own]]
    )
    assert np.allclose(sums, np.c_[expected.sum(axis=2), expected.sum(axis=1)[:, len(voters) :]])


@given(tables())
def test_tallies_match_the_matrix(table):
    graph, voters, votes, odds, rng = table
    weights = rng.random((len(voters), 3), np.float32)
    observed, expected = tallies(votes, in_favour(odds, voters), weights)
    assert np.allclose(ballots.tally_votes(graph, voters, weights), observed, atol=1e-5)
    assert np.allclose(ballots.expected_votes(graph, voters, weights, odds), expected, atol=1e-5)


@given(tables(), side_counts)
def test_each_voter_is_predicted_by_the_others_alone(table, sides):
    graph, voters, votes, odds, rng = table
    chance, weights = in_favour(odds, voters), rng.random((len(voters), sides), np.float32)
    counts = [np.ascontiguousarray(each, np.float32) for each in tallies(votes, chance, weights)]
    found = ballots.predict_voters(graph, voters, weights, odds, *counts)
    for u, own in enumerate(votes):
        observed, expected = tallies(votes, chance, weights * (voters != u)[:, None])
        usual = np.stack([chance[u], 1 - chance[u]], axis=1)[:, :, None]
        raised = usual * (observed + 3 * usual) / (expected + 3 * usual)
        cast = (raised / raised.sum(axis=1, keepdims=True))[own != 0, (own < 0)[own != 0] * 1]
        says_enough = abs(cast - cast.mean(axis=1, keepdims=True)).sum() >= 0.075
        likelihood = cast.prod(axis=0)
        assert found[u] == pytest.approx(says_enough * likelihood / likelihood.max(), abs=1e-3)
