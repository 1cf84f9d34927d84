from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from riftline.analyses.conflicts.signed.view import Sides, View
from riftline.kernels.conflicts import beliefs, louvain, ties
from riftline.kernels.conflicts.axis import relax_axis
from tests.support.graphs import graph_of, graphs, matrix_of

seeds = st.integers(0, 2**32)


def by_sign(graph):
    matrix = matrix_of(graph)
    return np.stack([matrix > 0, matrix < 0]).astype(float)


def with_hidden_ties(graph, seed):
    return graph._replace(signs=ties.hide_lots(graph, seed, 0.0, 0.3))


def random_sides(graph, seed, count):
    side = np.random.default_rng(seed).integers(-1, count, len(graph.offsets) - 1).astype(np.int8)
    return side, Sides.of(side)


@given(graphs(), seeds)
def test_each_tie_is_hidden_in_one_fold_and_from_both_ends(graph, salt):
    folds = [ties.hide_lots(graph, salt, low / 3, (low + 1) / 3) for low in range(3)]
    matrices = [matrix_of(graph._replace(signs=signs)) for signs in folds]
    assert all((matrix == matrix.T).all() for matrix in matrices)
    assert (sum(matrices) == 2 * matrix_of(graph)).all()


@given(graphs(), seeds)
def test_degrees_and_ties_by_side_pass_over_hidden_ties(graph, seed):
    graph = with_hidden_ties(graph, seed)
    (side, members), layers = random_sides(graph, seed, 3), by_sign(graph)
    on_side = side[:, None] == np.arange(3)
    assert (ties.signed_degrees(graph) == layers.sum(axis=2).T).all()
    counts = ties.ties_to_sides(graph, members.nodes, side, 3)
    assert (counts == (layers @ on_side).transpose(1, 0, 2)[members.nodes]).all()
    between = on_side.T @ layers @ on_side / (1 + np.eye(3))
    assert (ties.sum_by_side(counts, members.sides) == between).all()


@given(graphs(), seeds)
def test_only_ties_across_are_hidden(graph, seed):
    side, members = random_sides(graph, seed, 3)
    across = (side[:, None] != side) & (side[:, None] >= 0) & (side >= 0)
    hidden = View(graph).without_ties_across([members]).graph
    assert (matrix_of(hidden) == matrix_of(graph) * ~across).all()


@given(graphs(), seeds)
def test_thinning_keeps_a_tie_by_the_lesser_chance(graph, seed):
    chance = np.random.default_rng(seed).choice([0, 0.5, 1], len(graph.offsets) - 1)
    thin = matrix_of(ties.thin_out(graph, chance, seed, len(graph.signs)))
    lesser = np.minimum.outer(chance, chance)
    half = matrix_of(graph._replace(signs=ties.hide_lots(graph, seed, 0.5, 1.0)))
    assert (thin == matrix_of(graph) * (lesser == 1) + half * (lesser == 0.5)).all()


def modularity(graph, community):
    same, total = community[:, None] == community, 0.0
    for layer, weight in zip(by_sign(graph), (1, -1), strict=True):
        degrees = layer.sum(axis=1)
        total += weight * ((layer - np.outer(degrees, degrees) / max(1, layer.sum())) * same).sum()
    return total


@given(graphs(14), seeds)
def test_each_level_gains_and_no_two_last_communities_gain_by_merging(graph, seed):
    levels = louvain.community_levels(graph, np.random.default_rng(seed))
    last = levels[-1]
    values = [modularity(graph, each) for each in (np.arange(len(last)), *levels)]
    assert values == sorted(values)
    for a, b in product(np.unique(last), repeat=2):
        if matrix_of(graph)[np.ix_(last == a, last == b)].sum() > 0:
            assert modularity(graph, np.where(last == a, b, last)) <= values[-1] + 1e-6


@given(graphs(), seeds)
def test_the_axis_follows_its_definition(graph, seed):
    layers = by_sign(graph)
    degrees = layers.sum(axis=2)
    centred = [a - np.outer(d, d) / (1 + d.sum()) for a, d in zip(layers, degrees, strict=True)]
    scale = degrees.sum(axis=0) + (degrees.sum() + 2) / degrees.shape[1]
    places = np.random.default_rng(seed).standard_normal(len(scale), np.float32)
    expected = places.astype(float)
    for u in range(len(scale)):
        expected[u] = (centred[0] - centred[1])[u] @ expected / scale[u]
    relax_axis(graph, ties.signed_degrees(graph), places, 1)
    assert places == pytest.approx(expected / np.sqrt(np.mean(expected**2)), abs=1e-3)


def swept(graph, seed, count):
    """A random model, and the state before and after one sweep under it."""
    view, rng = View(with_hidden_ties(graph, seed)), np.random.default_rng(seed)
    kinds, square = view.kind_sizes.size, (2, count, count)
    terms = (rng.normal(size=shape) for shape in ((kinds, count), (2, count), (2, count), square))
    model = beliefs.Model(*terms, rng.random(2) / 2, rng.normal(size=square) / 10)
    shapes = (view.nodes, count), (view.nodes, 2, count)
    state = beliefs.Beliefs(*(np.zeros(s, np.float32) for s in shapes), np.zeros(view.nodes, bool))
    beliefs.cast_votes(view.graph, state, *random_sides(graph, seed, count)[1])
    before = state.votes.copy()
    shapes = (kinds, count + 1), (2, count + 1), (2, count + 1), (2, count, count + 1)
    sums = beliefs.Sums(*map(np.zeros, (*shapes, (2, count, 4), (2, 2))))
    nodes = np.arange(view.nodes)
    odds, _ = beliefs.sweep(
        view.graph, view.accounts, state, model, nodes, sums, beliefs.unrolled(count)
    )
    return view, model, before, state, odds, sums


@given(graphs(), seeds, st.sampled_from([2, 3]))
def test_a_sweep_gives_the_odds_of_the_model(graph, seed, count):
    view, model, votes, state, odds, sums = swept(graph, seed, count)
    layers, (degrees, discounts, kinds) = by_sign(view.graph), view.accounts
    members = np.zeros(count)
    for u in range(view.nodes):
        tally = layers[:, u] @ votes
        inside = tally.sum(axis=1, keepdims=True)
        heard = np.clip(tally - inside * (votes[u] @ model.echo), 0, inside)
        heard /= 1 + model.correlation[:, None] * np.maximum(inside - 1, 0)
        share = inside * model.inside + (degrees[u][:, None] - inside) * model.outside
        expected = model.prior[kinds[u]] + discounts[u] @ share
        expected += np.einsum("st,stk->k", heard, model.choice)
        assert odds[u] == pytest.approx(expected, abs=1e-3)
        belief = np.exp(expected) / (1 + np.exp(expected).sum())
        vote = belief * np.clip(inside.sum() - 1, 0, 1) * np.clip(inside[1] - tally[1], 0, 1)
        assert state.votes[u] == pytest.approx(vote, abs=0.031)
        votes[u], members = state.votes[u], members + belief
    assert state.tallies == pytest.approx((layers @ votes).transpose(1, 0, 2), abs=1e-4)
    assert sums.accounts.sum(axis=0)[:count] == pytest.approx(members, abs=1e-3)


@given(graphs(), seeds)
def test_ties_are_tallied_by_the_side_that_the_other_ties_give(graph, seed):
    side, members = random_sides(graph, seed, 2)
    layers, rng = by_sign(graph), np.random.default_rng(seed)
    counts = (layers @ (side[:, None] == np.arange(2))).transpose(1, 0, 2)[members.nodes]
    model = swept(graph_of([(0, 1, 1)]), seed, 2)[1]._replace(correlation=np.zeros(2))
    odds, weights = np.einsum("ust,stk->uk", counts, model.choice), rng.random(len(side))
    expected = np.zeros((3, 2))
    for (row, u), sign, to in product(enumerate(members.nodes), range(2), range(2)):
        expected[2, sign] += weights[u] * counts[row, sign, to]
        if counts[row].sum() > 1:
            best = (odds[row] - model.choice[sign, to]).argmax()
            expected[int(best != to), sign] += weights[u] * counts[row, sign, to]
    odds, counts = (np.ascontiguousarray(each, np.float32) for each in (odds, counts))
    found = beliefs.tally_left_out(graph, members.nodes, side, odds, counts, model, weights)
    assert found == pytest.approx(expected)
