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
from riftline.kernels.graph.layers import FRIENDLY, HOSTILE, NO_SIDE


class Level(NamedTuple):
    """How a member takes part."""

    involvement: float  # the share of its ties that it spends on the conflict
    share: float  # of the members, as a first guess
    strays: bool = False  # whether its friends are on the other side, as its foes are


_LEVELS = Level(1, 0.87), Level(1 / 3, 0.07), Level(1 / 9, 0.04), Level(1, 0.02, strays=True)
# A fit goes in phases of 2, 4, 8 and more sweeps. Between these lengths, it ends once it has read
# so many entries, or once the posteriors have changed by less than this share.
_LAST_PHASE, _WORK, _SETTLED = (4, 16), 1_000_000, 0.05


class Model:
    """The model on one graph, whose `degrees` go by node and layer."""

    def __init__(self, rows: Rows, degrees: Int32s) -> None:
        self._rows, self._degrees = rows, np.einsum("ul->u", degrees)
        rate = (RATE_STRATA * degrees[:, HOSTILE] / (self._degrees + 0.5)).astype(np.int8)
        # Accounts are alike in a stratum: of degrees in steps that double, and of hostile shares.
        self._strata = np.frexp(self._degrees)[1].astype(np.int8) * RATE_STRATA + rate
        self._sizes = np.bincount(self._strata)
        totals = np.einsum("ul->l", degrees, dtype=np.int64)
        leaves = degrees.compress(self._degrees == 1, axis=0).sum(axis=0)
        self._totals = (totals - 2 * leaves)[: 1 + np.flatnonzero(totals).max(initial=0)]
        self._has_foes = bool(totals[HOSTILE])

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
        count, extent, layers = start.side_count, start.extent, len(self._totals)
        is_whole, is_feud = extent is Extent.WHOLE, extent is Extent.FEUD
        levels = _LEVELS if self._has_foes and count == 2 and not is_feud else _LEVELS[:3]
        side_of, classes, shares = _states(count, layers, levels)
        states = np.full(len(self._degrees), SILENT if is_whole else BYSTANDER, np.int8)
        level = shares[1 : len(levels)].cumsum().searchsorted(rng.random(len(start.nodes)))
        states[start.nodes] = 1 + start.sides * len(levels) + level
        states[self._degrees <= 1] = SILENT
        log_prior, volumes = (np.zeros((rows, len(side_of))) for rows in (len(self._sizes), layers))
        affinity, meeting = (np.ones((layers, size, size)) for size in (len(side_of), count + 1))
        needs_foe = np.array([False, *(is_feud or each.strays for each in levels * count)])
        parameters = Parameters(side_of, needs_foe, log_prior, affinity, volumes)
        may_join = np.zeros(len(states), np.bool_)
        may_join[slice(None) if among is None else among] = True

        def sweep(salt: int) -> tuple[Float32s, int]:
            """Draw the states and learn from them. Return the posterior, and the ends read."""
            is_awake = may_join
            if not is_whole and len(self._rows.cuts) == 2:  # So a small conflict costs little.
                is_awake = with_partners(self._rows.graph, states, is_feud)
            arguments = is_awake, states, self._strata, parameters, salt
            blocks, tallies = zip(*self._rows.map(_sweep, *arguments), strict=True)
            states[:] = np.concatenate(blocks)
            ends = reduce(np.add, (each.ends for each in tallies))
            census = reduce(np.add, (each.census for each in tallies))
            learn_affinity(ends, self._totals, classes, is_whole, meeting, affinity, volumes)
            learn_prior(census, self._sizes, side_of, is_whole, log_prior)
            if is_feud and effort > 1:  # With free levels, a long fit drifts from the tested sides.
                by_side = np.exp(log_prior[:, 1:]).reshape(len(log_prior), count, -1).sum(axis=2)
                log_prior[:, 1:] = np.log(by_side[:, side_of[1:]] * shares[1:])
            return np.concatenate([each.posterior for each in tallies]), int(ends.sum())

        sweep(-1)
        work, mean = _WORK * effort, np.zeros((len(states), count), np.float32)
        sweeps, (shortest, longest), is_settled = 1, np.multiply(_LAST_PHASE, effort), False
        while sweeps < shortest or (sweeps < longest and work > 0 and not is_settled):
            sweeps, last, mean = 2 * sweeps, mean, np.zeros_like(mean)
            for salt in rng.integers(2**62, size=sweeps).tolist():
                posterior, read = sweep(salt)
                mean += posterior / sweeps
                work -= read
            is_settled = np.abs(mean - last).sum() * effort**2 <= _SETTLED * mean.sum()
        if is_whole:  # All whom the sides reach are on one, however little it sways them.
            mean /= np.einsum("uk->u", mean)[:, None] + 1e-35
        return Membership.likely(mean, extent)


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
def _states(sides: int, layers: int, levels: tuple[Level, ...]) -> tuple[Int8s, Float64s, Float64s]:
    """Return by state its side, the chances of its ends' classes by layer, and its share."""
    side_of = np.r_[NO_SIDE, np.repeat(np.arange(sides), len(levels))].astype(np.int8)
    classes = np.zeros((layers, len(side_of), 1 + sides))
    for state, level in enumerate(levels * sides, start=1):
        classes[:, state, 1 + side_of[state]] = level.involvement
        if level.strays:
            classes[FRIENDLY, state, 1:] = classes[FRIENDLY, state, :0:-1]
    classes[:, :, BYSTANDER] = 1 - classes.sum(axis=2)
    shares = np.array([level.share for level in levels])
    return side_of, classes, np.r_[1, np.tile(shares / shares.sum(), sides)]
