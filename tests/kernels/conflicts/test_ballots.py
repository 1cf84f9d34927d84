import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from riftline.kernels.conflicts.ballots import Ballots, fits_to_sides, rate_residuals, tally


@st.composite
def tables(draw):
    """Ballots with missing and hidden votes, the same as a matrix, and a generator."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    cast = rng.random((draw(st.integers(1, 7)), draw(st.integers(1, 6)))) < 0.8
    votes = rng.integers(-1, 2, cast.shape).astype(np.int8) * cast
    offsets, items = np.r_[0, np.cumsum(cast.sum(axis=1))], np.nonzero(cast)[1].astype(np.int32)
    return Ballots(offsets, items, votes[cast], cast.shape[1]), votes, rng


def naive_tally(votes, chances):
    return np.stack([(votes < 0).T @ chances, (votes > 0).T @ chances], axis=1)


@given(tables())
def test_residuals_match_the_matrix(table):
    ballots, votes, rng = table
    voters, items = (rng.lognormal(size=count) for count in votes.shape)
    chance = 1 / (1 + 1 / np.outer(voters, items))
    expected = np.stack([(votes > 0) - chance, chance * (1 - chance)], 2) * (votes != 0)[..., None]
    residuals = np.empty(len(ballots.votes), np.float32)
    by_voter, by_item = rate_residuals(ballots, voters, items, residuals)
    assert np.allclose(residuals[ballots.votes != 0], expected[votes != 0][:, 0])
    assert not residuals[ballots.votes == 0].any()
    assert np.allclose(by_voter, expected.sum(axis=1))
    assert np.allclose(by_item, expected.sum(axis=0))


@given(tables())
def test_each_voter_is_predicted_by_the_others_alone(table):
    ballots, votes, rng = table
    chances = rng.dirichlet(np.ones(3), len(votes))
    counts = tally(ballots, chances)
    assert np.allclose(counts, naive_tally(votes, chances))
    fits = fits_to_sides(ballots, chances, counts, 2.0)
    for voter, own in enumerate(votes):
        others = naive_tally(np.delete(votes, voter, 0), np.delete(chances, voter, 0))[own != 0]
        pooled = (others[:, 1].sum(axis=1) + 0.5) / (others.sum(axis=(1, 2)) + 1)
        support = (others[:, 1] + 2 * pooled[:, None]) / (others.sum(axis=1) + 2)
        in_favour = (own[own != 0] > 0)[:, None]
        likelihood = np.where(in_favour, support, 1 - support)
        terms = np.log(likelihood), in_favour - support, support * (1 - support)
        assert np.allclose(fits[:, voter], np.sum(terms, axis=1))
