"""The sweep and the M step against the equations of docs/model.md, written with matrices."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax

from riftline.kernels.conflicts.gibbs import (
    BYSTANDER,
    SILENT,
    Parameters,
    Tally,
    draw_states,
    with_partners,
)
from riftline.kernels.conflicts.learning import RATE_STRATA, learn_affinity, learn_prior
from riftline.kernels.conflicts.ties import edge_hash
from riftline.kernels.graph.layers import FRIENDLY, HOSTILE, LAYERS
from tests.support.graphs import graphs
from tests.support.layers import by_layer, in_layers, seeds, side_counts

STRATA = 2 * RATE_STRATA


def side_of_states(sides):
    """A bystander, and two levels of each side."""
    return np.r_[-1, np.repeat(range(sides), 2)].astype(np.int8)


def random_model(graph, seed, sides):
    rng, nodes, count = np.random.default_rng(seed), len(graph.offsets) - 1, 1 + 2 * sides
    affinity = rng.lognormal(0, 0.5, (LAYERS, count, count))
    parameters = Parameters(
        side_of_states(sides),
        np.r_[False, rng.random(count - 1) < 0.4],
        np.log(rng.dirichlet(np.full(count, 3.0), STRATA)),
        affinity + affinity.swapaxes(1, 2),
        rng.uniform(20, 60, (LAYERS, count)),
    )
    states, strata = (rng.integers(*span, nodes, np.int8) for span in ((-1, count), (0, STRATA)))
    return in_layers(graph, seed), states, strata, parameters, rng.random(nodes) < 0.8


def swept(graph, states, strata, parameters, is_awake, first, salt):
    states, count = states.copy(), len(parameters.side_of)
    tally = Tally(
        np.zeros((len(states) - first, count // 2), np.float32),
        np.zeros((LAYERS, count, count), np.int64),
        np.zeros((STRATA, count), np.int64),
    )
    draw_states(graph, first, is_awake[first:], states, strata, parameters, salt, tally)
    return states, tally


@given(graphs(8), seeds, side_counts)
def test_a_sweep_draws_its_rows_in_turn_by_bayes_rule(graph, seed, sides):
    graph, states, strata, parameters, is_awake = model = random_model(graph, seed, sides)
    after, tally = swept(*model, first := seed % 2, salt=seed)

    side_of, needs_foe, log_prior, affinity, volumes = parameters
    layers, volumes, totals = by_layer(graph), volumes.copy(), volumes.sum(axis=1) + 1
    posterior, ends, census = map(np.zeros_like, tally)
    for u in reversed(range(first, len(states))):
        ties = layers[:, u] @ (states[:, None] == np.arange(len(side_of)))
        if not (is_awake[u] and ties.any()):
            continue
        expected = np.einsum("ls,lsr,l->lr", volumes, affinity, 1 / totals)
        logs = np.einsum("ls,lsr->r", ties, np.log(affinity)) - ties.sum(axis=1) @ expected
        foes = set(side_of[ties[HOSTILE] > 0]) - {-1}
        is_barred = needs_foe & [not foes - {side} for side in side_of]
        chances = softmax(log_prior[strata[u]] + logs)
        posterior[u - first] = np.bincount(side_of[1:], (chances * ~is_barred)[1:])
        drawn, bounds = edge_hash(u, u, seed), np.r_[0, chances.cumsum()]
        outcomes = np.where(is_barred, BYSTANDER, np.arange(len(side_of)))
        if layers[:, u].sum() == 1:
            assert after[u] == SILENT
            census[strata[u], outcomes[bounds.searchsorted(drawn) - 1]] += 1
        else:
            assert (
                after[u] in outcomes[(bounds[:-1] - 2e-3 <= drawn) & (drawn <= bounds[1:] + 2e-3)]
            )
            census[strata[u], after[u]] += 1
            ends[:, after[u]] += ties.astype(int)
            if states[u] != SILENT:
                volumes[:, after[u]] += ties.sum(axis=1)
                volumes[:, states[u]] -= ties.sum(axis=1)
        states[u] = after[u]
    assert (after == states).all()
    assert tally.posterior == pytest.approx(posterior, abs=2e-3)
    assert (tally.ends == ends).all()
    assert (tally.census == census).all()


@given(graphs(), seeds, side_counts)
def test_a_count_changes_no_state_and_is_the_same_in_any_blocks(graph, seed, sides):
    graph, states, strata, parameters, _ = random_model(graph, seed, sides)
    layers, rows = by_layer(graph), np.arange(len(states))
    states[layers.sum(axis=(0, 2)) <= 1] = SILENT
    blocks = [swept(graph, states, strata, parameters, rows % 2 == k, 0, -1) for k in (0, 1)]
    in_state = states[:, None] == np.arange(1 + 2 * sides)
    assert all((after == states).all() for after, _ in blocks)
    assert (sum(tally.ends for _, tally in blocks) == in_state.T @ layers @ in_state).all()


@given(graphs(), seeds, st.booleans())
def test_the_members_wake_their_partners(graph, seed, only_foes):
    graph, states, *_ = random_model(graph, seed, 2)
    ties = by_layer(graph)[HOSTILE] if only_foes else by_layer(graph).sum(axis=0)
    expected = (states > 0) | (ties @ (states > 0) > 0)
    assert (with_partners(graph, states, only_foes) == expected).all()


def naive_meeting(seen, is_whole, is_friendly):
    volumes = seen.sum(axis=1) + 1
    expected, on_side = np.outer(volumes, volumes) / volumes.sum(), np.arange(len(seen)) > 0
    kind = np.add.outer(on_side * 1, on_side * 1)
    pooled, usual = (np.bincount(kind.ravel(), each.ravel()) + 1 for each in (seen, expected))
    usual = (pooled / usual)[kind]
    meeting = np.where(kind == 2, (seen + 1) / (expected + 1 / usual), usual)
    if not is_whole:
        meeting = np.choose(kind, [meeting.clip(min=1), meeting.clip(max=1), meeting])
    if is_friendly:
        meeting /= usual**is_whole
        within = np.sqrt(np.outer(meeting.diagonal(), meeting.diagonal()))
        meeting = np.where(kind == 2, np.minimum(meeting, within), meeting)
    return meeting


@given(seeds, side_counts, st.booleans())
def test_affinities_take_a_step_of_em(seed, sides, is_whole):
    rng, count = np.random.default_rng(seed), 1 + 2 * sides
    counted, totals = rng.integers(30, size=(2, count, count)), rng.integers(2000, size=2)
    classes = rng.dirichlet(np.ones(sides + 1), (2, count))
    meeting = rng.lognormal(size=(2, sides + 1, sides + 1))
    meeting += meeting.swapaxes(1, 2)
    affinity, volumes = classes @ meeting @ classes.swapaxes(1, 2), np.zeros((2, count))

    ends = (counted + counted.swapaxes(1, 2)) / 2
    ends[:, 0] = ends[:, :, 0] = counted[:, :, 0]
    if not is_whole:
        ends[:, 0, 0] = (ends[:, 0, 0] + totals - ends.sum(axis=(1, 2))).clip(0)
    seen = meeting * (classes.swapaxes(1, 2) @ (ends / affinity) @ classes)
    expected = np.array([naive_meeting(seen[at], is_whole, at == FRIENDLY) for at in (0, 1)])

    learn_affinity(counted, totals, classes, is_whole, meeting, affinity, volumes)
    assert meeting == pytest.approx(expected)
    assert affinity == pytest.approx(classes @ expected @ classes.swapaxes(1, 2))
    assert volumes == pytest.approx(ends.sum(axis=2))


def shares(counts):
    overall = counts.sum(axis=0) + 1
    smoothed = counts + 5 * overall / overall.sum()
    return smoothed / smoothed.sum(axis=1, keepdims=True)


@given(seeds, side_counts, st.booleans())
def test_the_prior_is_that_of_the_level_times_that_of_the_side(seed, sides, is_whole):
    census = np.random.default_rng(seed).integers(20, size=(STRATA, 1 + 2 * sides))
    sizes, log_prior = census.sum(axis=1) + 7, np.zeros(census.shape)
    learn_prior(
        census, sizes, side_of_states(sides), np.arange(1 + 2 * sides) % 2 == 1, is_whole, log_prior
    )
    members = census[:, 1:].reshape(STRATA, sides, 2)
    levels = shares(np.c_[census[:, 0] + 7 * (not is_whole), members.sum(axis=1)])
    telling = members[:, :, 0]
    by_rate = shares(telling.reshape(2, RATE_STRATA, sides).sum(axis=0))
    joint = np.tile(by_rate, (2, 1))[:, :, None] * levels[:, None, 1:]
    assert np.exp(log_prior) == pytest.approx(np.c_[levels[:, 0], joint.reshape(STRATA, -1)])
