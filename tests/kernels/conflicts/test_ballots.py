import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from riftline.kernels.conflicts import ballots
from riftline.kernels.conflicts.beliefs import LEVELS, Priors, each_side
from riftline.kernels.graph.csr import from_edges, row_of_each_entry
from tests.support import beliefs as naive
from tests.support.graphs import matrix_of


@st.composite
def tables(draw):
    """A graph with missing and hidden votes, its voters, their rows of votes, and random odds."""
    rng = np.random.default_rng(draw(naive.seeds))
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


@given(tables(), naive.side_counts)
def test_each_voter_is_predicted_by_the_others_alone(table, sides):
    graph, voters, votes, odds, rng = table
    beliefs, strata, priors = naive.random_state(rng, len(odds), sides, 1)
    chance = in_favour(odds, voters)
    weights = beliefs[voters, :sides] * rng.random((len(voters), 1), np.float32)
    counts = [np.ascontiguousarray(each, np.float32) for each in tallies(votes, chance, weights)]
    sums = Priors(*map(np.zeros_like, priors))
    ballots.sweep_votes(
        graph, voters, weights, beliefs, strata, odds, *counts, priors, sums, each_side(sides)
    )
    for u, own in enumerate(votes):
        observed, expected = tallies(votes, chance, weights * (voters != u)[:, None])
        usual = np.stack([chance[u], 1 - chance[u]], axis=1)[:, :, None]
        raised = usual * (observed + 3 * usual) / (expected + 3 * usual)
        ratios = (raised / raised.sum(axis=1, keepdims=True) / usual)[
            own != 0, (own < 0)[own != 0] * 1
        ]
        middle = ratios.mean(axis=1, keepdims=True)
        member = np.tile(ratios.prod(axis=0), (1, len(LEVELS), 1))
        row = naive.posterior(
            member, 1, ballots.DEFECTORS, strata.degree[u], strata.hostile_rate[u], priors
        )
        says_little = (
            usual[own != 0, (own < 0)[own != 0] * 1] * abs(ratios - middle)
        ).sum() < 0.075
        assert beliefs[u] == pytest.approx(
            naive.plain_bystander(sides, 1) if says_little else row, abs=1e-3
        )
