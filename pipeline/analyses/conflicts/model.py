"""Fitting the model of one conflict to ties, by stochastic EM. docs/model.md has the equations."""

from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from riftline.analyses.conflicts.membership import Extent, Membership
from riftline.analyses.rows import Rows
from riftline.kernels.arrays import Bools, Float32s, Float64s, Int8s, Int32s
from riftline.kernels.conflicts.gibbs import (
    BYSTANDER,
    SILENT,
    Parameters,
    Tally,
    draw_states,
    with_partners,
)
from riftline.kernels.conflicts.learning import RATE_STRATA, learn_affinity, learn_prior
from riftline.kernels.graph.blocks import Block
from riftline.kernels.graph.layers import FRIENDLY, HOSTILE, NEUTRAL, NO_SIDE


class Level(NamedTuple):
    """How a member takes part."""

    involvement: float  # the share of its ties that it spends on the conflict
    share: float  # of the members, as a first guess
    strays: bool = False  # whether its friends are on the other side, as its foes are


_LEVELS = Level(1, 0.88), Level(1 / 3, 0.07), Level(1 / 9, 0.04), Level(1, 0.01, strays=True)
# A fit goes in phases of 2, 4, 8 and more sweeps. Between these lengths, it ends once it has read
# so many entries, or once the posteriors have changed by less than this share.
_LAST_PHASE, _WORK, _SETTLED = (4, 16), 1_000_000, 0.05


class Model:
    """The model on one graph, whose degrees `by_layer` go by node and layer."""

    def __init__(self, rows: Rows, by_layer: Int32s) -> None:
        self.rows, self.degrees = rows, np.einsum("ul->u", by_layer)
        rate = (RATE_STRATA * by_layer[:, HOSTILE] / (self.degrees + 0.5)).astype(np.int8)
        # Accounts are alike in a stratum: of degrees in steps that double, and of hostile shares.
        self.strata = np.frexp(self.degrees)[1].astype(np.int8) * RATE_STRATA + rate
        self.sizes = np.bincount(self.strata)
        ends = np.einsum("ul->l", by_layer, dtype=np.int64)
        leaves = by_layer.compress(self.degrees == 1, axis=0).sum(axis=0)
        self.totals = (ends - 2 * leaves)[: 1 + np.flatnonzero(ends).max(initial=0)]
        self.has_foes = bool(ends[HOSTILE])

    def fit(
        self,
        start: Membership,
        rng: np.random.Generator,
        effort: float,
        among: Int32s | None = None,
    ) -> Membership:
        """Return the accounts that are more likely than not on a side.

        The posterior is the mean over the sweeps of the last phase. Accounts that are not `among`
        the given ones stay silent.
        """
        # With free levels, a long fit of a feud drifts from the sides that were tested.
        chain = _Chain(self, start, rng, among, start.extent is Extent.FEUD and effort > 1)
        work, mean = _WORK * effort, np.zeros((len(self.degrees), start.side_count), np.float32)
        sweeps, (shortest, longest), is_settled = 1, np.multiply(_LAST_PHASE, effort), False
        while sweeps < shortest or (sweeps < longest and work > 0 and not is_settled):
            sweeps, last, mean = 2 * sweeps, mean, np.zeros_like(mean)
            for salt in rng.integers(2**62, size=sweeps).tolist():
                posterior, read = chain.sweep(salt)
                mean += np.divide(posterior, sweeps, out=posterior)
                work -= read
                del posterior
            last -= mean
            is_settled = np.abs(last, out=last).sum() * effort**2 <= _SETTLED * mean.sum()
        if start.extent is Extent.WHOLE:  # All whom the sides reach are on one, however faintly.
            mean /= np.einsum("uk->u", mean)[:, None] + 1e-35
        return Membership.likely(mean, start.extent)


class _Chain:
    """The accounts' states and the parameters, from one sweep to the next."""

    def __init__(
        self,
        model: Model,
        start: Membership,
        rng: np.random.Generator,
        among: Int32s | None,
        holds_levels: bool,
    ) -> None:
        self._model, self._holds_levels = model, holds_levels
        self._is_whole, self._is_feud = start.extent is Extent.WHOLE, start.extent is Extent.FEUD
        sides, layers, nodes = start.side_count, len(model.totals), len(model.degrees)
        levels = _LEVELS if model.has_foes and sides == 2 and not self._is_feud else _LEVELS[:3]
        side_of, self._classes, self._shares = _states(sides, layers, levels, self._is_whole)
        self._states = np.full(nodes, SILENT if self._is_whole else BYSTANDER, np.int8)
        level = self._shares[1 : len(levels)].cumsum().searchsorted(rng.random(len(start.nodes)))
        self._states[start.nodes] = 1 + start.sides * len(levels) + level
        self._states[model.degrees <= 1] = SILENT
        self._may_join = np.zeros(nodes, np.bool_)
        self._may_join[slice(None) if among is None else among] = True
        # In a whole graph, the less involved levels hold those who could be on any side.
        self._tells_side = (self._classes[0, :, BYSTANDER] == 0) | (not self._is_whole)
        # Where hostile ties say little, nothing else would keep the strays from growing in number.
        caps = [level.share if level.strays else 1 for level in levels]
        self._highest_prior = np.log([1, *caps * sides])
        self._meeting, count = np.ones((layers, sides + 1, sides + 1)), len(side_of)
        self._parameters = Parameters(
            side_of,
            needs_foe=(side_of != NO_SIDE) & self._is_feud,
            log_prior=np.zeros((len(model.sizes), count)),
            affinity=np.ones((layers, count, count)),
            volumes=np.zeros((layers, count)),
        )
        self.sweep(-1)

    def sweep(self, salt: int) -> tuple[Float32s, int]:
        """Draw the states and learn from them. Return the posterior, and the ends of ties read."""
        model, is_awake, is_whole = self._model, self._may_join, self._is_whole
        if not is_whole and len(model.rows.cuts) == 2:  # So a small conflict costs little.
            is_awake = with_partners(model.rows.graph, self._states, self._is_feud)
        arguments = is_awake, self._states, model.strata, self._parameters, salt
        blocks, tallies = zip(*model.rows.map(_sweep, *arguments), strict=True)
        self._states = np.concatenate(blocks)
        ends = reduce(np.add, (each.ends for each in tallies))
        census = reduce(np.add, (each.census for each in tallies))
        side_of, _, log_prior, *tables = self._parameters
        learn_affinity(ends, model.totals, self._classes, is_whole, self._meeting, *tables)
        learn_prior(census, model.sizes, side_of, self._tells_side, is_whole, log_prior)
        np.minimum(log_prior, self._highest_prior, out=log_prior)
        if self._holds_levels:
            by_side = np.exp(log_prior[:, 1:]).reshape(len(log_prior), side_of[-1] + 1, -1).sum(2)
            log_prior[:, 1:] = np.log(by_side[:, side_of[1:]] * self._shares[1:])
        return np.concatenate([each.posterior for each in tallies]), int(ends.sum())


def _sweep(
    block: Block,
    is_awake: Bools,
    states: Int8s,
    strata: Int8s,
    parameters: Parameters,
    salt: int,
) -> tuple[Int8s, Tally]:
    """Return the block's new states. It sees those of other blocks as they were before."""
    graph, first, end = block
    tally = Tally(
        np.zeros((end - first, parameters.side_of[-1] + 1), np.float32),
        np.zeros(parameters.affinity.shape, np.int64),
        np.zeros(parameters.log_prior.shape, np.int64),
    )
    states = states.copy()
    draw_states(graph, first, is_awake[first:end], states, strata, parameters, salt, tally)
    return states[first:end].copy(), tally


@cache
def _states(
    sides: int, layers: int, levels: tuple[Level, ...], is_whole: bool
) -> tuple[Int8s, Float64s, Float64s]:
    """Return by state its side, the chances of its ends' classes by layer, and its share."""
    side_of = np.r_[NO_SIDE, np.repeat(np.arange(sides), len(levels))].astype(np.int8)
    classes = np.zeros((layers, len(side_of), 1 + sides))
    for state, level in enumerate(levels * sides, start=1):
        classes[:, state, 1 + side_of[state]] = level.involvement
        if is_whole:  # Where no other fight goes on, foes are chosen by side more than friends are.
            classes[HOSTILE:NEUTRAL, state] **= 1 / 2
        if level.strays:
            classes[FRIENDLY, state, 1:] = classes[FRIENDLY, state, :0:-1]
    classes[:, :, BYSTANDER] = 1 - classes.sum(axis=2)
    shares = np.array([level.share for level in levels])
    return side_of, classes, np.r_[1, np.tile(shares / shares.sum(), sides)]
