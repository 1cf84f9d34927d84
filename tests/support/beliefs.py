"""The model of a conflict by enumeration, and random states of it."""

from itertools import product

import numpy as np
from hypothesis import strategies as st

from riftline.kernels.conflicts.beliefs import LEVELS, Priors, Strata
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


def random_state(rng, nodes, sides, layers):
    """Beliefs, of which some are a plain bystander's, with strata and priors."""
    beliefs = np.c_[rng.dirichlet(np.ones(sides + 1), nodes), rng.uniform(0.2, 1, (nodes, layers))]
    beliefs[rng.random(nodes) < 0.2] = np.arange(sides + 1 + layers) >= sides
    strata = Strata(*rng.integers(1, 4, (2, nodes)).astype(np.int8))
    shapes = (2, 4), (sides, 4), (len(LEVELS), (4, layers))
    priors = Priors(*(rng.dirichlet(np.full(count, 3.0), size) for count, size in shapes))
    return beliefs.astype(np.float32), strata, priors


def posterior(member, bystander, stray, degree, rate, priors):
    """A row of beliefs, from the likelihoods by layer, level and side and a bystander's by layer.

    With the probability `stray`, the first layer follows a side that is drawn anew.
    """
    layers, levels, sides = member.shape
    weighted = member * priors.levels[max(degree, 2)][:, :, None]
    joint, (with_side, without) = np.zeros(sides), priors.members[max(degree, 2)]
    for side, followed, chosen in product(
        range(sides), range(sides), product(range(levels), repeat=layers)
    ):
        chance = (1 - stray) * (followed == side) + stray * priors.sides[rate, followed]
        terms = weighted[range(layers), chosen, [followed] + [side] * (layers - 1)]
        joint[side] += with_side * priors.sides[rate, side] * chance * terms.prod()
    classes = np.r_[joint, without * np.prod(bystander)]
    if joint.sum() < 0.05 * classes.sum():
        return plain_bystander(sides, layers)
    involvement = np.einsum("lvk,v->lk", weighted, LEVELS) / weighted.sum(axis=1)
    return np.r_[classes / classes.sum(), involvement @ joint / joint.sum()]


def plain_bystander(sides, layers):
    return np.r_[np.zeros(sides), np.ones(1 + layers)]
