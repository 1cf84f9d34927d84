import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from riftline.kernels.conflicts.beliefs import LEVELS, STRAY, Priors, each_side, empty_likelihood
from riftline.kernels.conflicts.propagation import Block, Layered, member_volumes, sweep_ties
from riftline.kernels.conflicts.ties import LAYERS, layer_degrees
from tests.support import beliefs as naive
from tests.support.beliefs import by_layer, in_layers, random_state, seeds, side_counts
from tests.support.graphs import graphs

LEVEL = np.array(LEVELS)[:, None]


def classes(belief, involvement):
    """The classes of one of an account's ends."""
    return np.r_[belief[:-1] * involvement, 1 - belief[:-1].sum() * involvement]


def cavity(belief, involvement, heard):
    """The same, with what the account heard over this tie divided out."""
    belief = belief / (heard[-1] + involvement * (heard - heard[-1]))
    return classes(belief / belief.sum(), involvement)


def volumes_of(layers, beliefs, sides):
    ends = [
        [classes(row[: sides + 1], row[sides + 1 + at]) for row in beliefs] for at in range(LAYERS)
    ]
    return np.einsum("lu,luk->lk", layers.sum(axis=2), ends)


def updated(layers, beliefs, strata, priors, affinity, u, is_feud):
    """u's new row of beliefs."""
    sides = affinity.shape[1] - 1
    member, bystander = np.ones((LAYERS, len(LEVELS), sides)), np.ones(LAYERS)
    volumes, foes, informative = volumes_of(layers, beliefs, sides), np.zeros(sides), 0
    for at, meets in enumerate(affinity):
        own, degree = (beliefs[u, : sides + 1], beliefs[u, sides + 1 + at]), layers[at, u].sum()
        for v in np.flatnonzero(layers[at, u]):
            other = beliefs[v, : sides + 1], beliefs[v, sides + 1 + at]
            if beliefs[v, sides] == 1:
                member[at] *= 1 + LEVEL * (meets[0, -1] / meets[-1, -1] - 1)
            elif v < u and strata.degree[v] == 1:
                degree -= 1
            else:
                end = cavity(*own, meets @ classes(*other)) if v > u else classes(*own)
                heard = meets @ cavity(*other, meets @ end)
                member[at] *= heard[-1] + LEVEL * (heard[:-1] - heard[-1])
                bystander[at] *= heard[-1]
                foes += beliefs[v, :sides] * (at == 1)
                informative += 1
        drawn = meets @ volumes[at] / max(volumes[at].sum(), 1e-9)
        member[at] *= np.exp(-LEVEL * degree * (drawn[:-1] - drawn[-1]))
    if not informative:
        return naive.plain_bystander(sides, LAYERS)
    stray = STRAY * layers[1, u].any()
    row = naive.posterior(
        member, bystander, stray, strata.degree[u], strata.hostile_rate[u], priors
    )
    if is_feud and row[sides] < 1:
        row[sides + 1] *= min(1, foes @ (1 - row[:sides] / row[:sides].sum()))
    return row


def model(graph, seed, sides):
    graph, rng = in_layers(graph, seed), np.random.default_rng(seed)
    beliefs, strata, priors = random_state(rng, len(graph.offsets) - 1, sides, LAYERS)
    affinity = rng.lognormal(size=(LAYERS, sides + 1, sides + 1))
    return Layered(graph, layer_degrees(graph), strata), beliefs, priors, affinity


def sweep(layered, beliefs, priors, affinity, first, end, is_feud=False):
    sides, after = affinity.shape[1] - 1, beliefs.copy()
    volumes = member_volumes(layered, beliefs, LAYERS, 1)[0]
    near, sums = np.ones(len(beliefs), np.bool_), Priors(*map(np.zeros_like, priors))
    block = Block(first, end, beliefs, after, near, volumes, np.zeros_like(affinity), sums)
    room = empty_likelihood(LAYERS, sides)
    sweep_ties(layered, block, affinity, priors, 0.0, is_feud, room, each_side(sides))
    return block


@given(graphs(), seeds, side_counts, st.sampled_from([1, 2]))
def test_volumes_and_the_neighbourhood_of_the_members(graph, seed, sides, least):
    layered, beliefs, *_ = model(graph, seed, sides)
    layers, is_member = by_layer(layered.graph), beliefs[:, sides] < 1
    volumes, near = member_volumes(layered, beliefs, LAYERS, least)
    assert volumes == pytest.approx(volumes_of(layers, beliefs, sides), abs=1e-4)
    assert (near == is_member | (layers.sum(axis=0) @ is_member >= least)).all()


@given(graphs(6), seeds, side_counts, st.booleans())
def test_a_sweep_updates_its_rows_in_turn_by_the_equations(graph, seed, sides, is_feud):
    layered, beliefs, priors, affinity = model(graph, seed, sides)
    layers, first = by_layer(layered.graph), seed % 2
    block = sweep(layered, beliefs, priors, affinity, first, len(beliefs), is_feud)
    expected = beliefs.astype(float)
    for u in reversed(range(first, len(beliefs))):
        expected[u] = updated(layers, expected, layered.strata, priors, affinity, u, is_feud)
    assert block.after == pytest.approx(expected, abs=1e-3)
    assert block.volumes == pytest.approx(volumes_of(layers, expected, sides), abs=1e-2)
    assert block.sums.sides.sum(axis=0) == pytest.approx(expected[first:, :sides].sum(0), abs=1e-2)


@given(graphs(), seeds, side_counts)
def test_each_tie_between_members_is_counted_once_at_its_lower_end(graph, seed, sides):
    layered, beliefs, priors, affinity = model(graph, seed, sides)
    beliefs[beliefs[:, sides] == 1, : sides + 1] = 1 / (sides + 1)
    counted = sum(
        sweep(layered, beliefs, priors, affinity, u, u + 1).ties for u in range(len(beliefs))
    )
    ties = by_layer(layered.graph).sum(axis=(1, 2)) / 2
    assert (counted * affinity).sum(axis=(1, 2)) == pytest.approx(ties, abs=1e-4)
