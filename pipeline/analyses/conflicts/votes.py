"""Votes of accounts on items, as the layers of the model.

Two accounts that vote differently on an item count as a hostile tie between them. Those pairs are
summed item by item, so no table of accounts against accounts is ever built.
"""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np

from riftline.analyses.conflicts.judging import halve
from riftline.analyses.conflicts.layers import MOST_SHARPENING, Contrast, Fold, Layers
from riftline.analyses.conflicts.membership import Membership
from riftline.analyses.conflicts.records import LEVEL
from riftline.analyses.conflicts.starts import in_main_component
from riftline.analyses.lazy import lazy
from riftline.analyses.matrices import shared_matrix
from riftline.kernels.arrays import Bools, Float32s, Float64s, Int8s, Int32s, Int64s
from riftline.kernels.conflicts.ballots import (
    expected_votes,
    predict_voters,
    rasch_residuals,
    tally_votes,
)
from riftline.kernels.graph.csr import Graph, induce_rows
from riftline.kernels.graph.layers import NO_SIDE, signed_degrees
from riftline.stats.crossover import crossover_p_value, disagreement
from riftline.stats.mixing import Estimate

_RASCH_ROUNDS = 4  # of Newton steps; what they leave unexplained is too little to make an axis
_RASCH_PRIOR = 0.25  # the precision of a log odds, which keeps a unanimous item's finite
_AXES, _AXIS_STEPS = 3, 8
# The least share of their disagreements that must run across the sides, beyond chance.
_LEAST_OPPOSED = 0.07
_DEFECTORS = 0.01  # the share of voters who vote with a side drawn anew, which bounds confidence
_SWEEPS, _SETTLED = 12, 0.005  # a fit ends after so many, or once posteriors change by less


class Votes(Layers):
    """A graph of accounts and items, in which some votes may be hidden."""

    most_sides = 2

    def __init__(self, graph: Graph, is_item: Bools) -> None:
        self._graph, self.is_item = graph, is_item
        self.degrees = signed_degrees(graph)
        self.voters = np.flatnonzero(~is_item).astype(np.int32)

    @property
    def graph(self) -> Graph:
        return self._graph

    def with_signs(self, signs: Int8s) -> "Votes":
        return Votes(self.graph._replace(signs=signs), self.is_item)

    def among(self, accounts: Int32s) -> tuple["Votes", Int32s]:
        kept = self.is_item.copy()
        kept[accounts] = True
        nodes = np.flatnonzero(kept).astype(np.int32)
        return Votes(induce_rows(self.graph, nodes), self.is_item[nodes]), nodes

    def without(self, conflict: Membership) -> "Votes":
        kept = conflict.by_node(len(self.is_item)) == NO_SIDE
        is_kept = np.repeat(kept, np.diff(self.graph.offsets)) & kept[self.graph.neighbors]
        return self.with_signs(self.graph.signs * is_kept)

    @lazy
    def _odds(self) -> Float64s:
        """Each voter's and each item's own odds of a vote in favour: the Rasch model."""
        logs, residuals = np.zeros(len(self.is_item)), np.zeros(len(self.graph.signs), np.float32)
        precision, is_voter = np.full(len(logs), _RASCH_PRIOR), ~self.is_item
        for role in (self.is_item, is_voter) * _RASCH_ROUNDS:
            slope, curvature = rasch_residuals(self.graph, self.voters, np.exp(logs), residuals)
            logs += role * np.clip((slope - precision * logs) / (curvature + precision), -2, 2)
            if role is is_voter:
                # MacKay's rule learns how alike the voters are, or a few votes would overfit.
                known = (curvature / (curvature + precision))[role].sum()
                precision[role] = (known + 1) / (np.square(logs[role]).sum() + 1 / _RASCH_PRIOR)
        return np.exp(logs)

    @lazy
    def _discernment(self) -> Float64s:
        """By node: 1 for as many votes for as against, and near 0 for always voting one way."""
        votes = self.degrees + 0.5
        return np.asarray(4 * votes.prod(axis=1) / votes.sum(axis=1) ** 2)

    def starts(self, rng: np.random.Generator, effort: float, again: bool) -> Iterator[Membership]:
        """Yield the voters by their end of each main axis of the Rasch residuals."""
        if not self.degrees.any(axis=0).all():  # votes of one kind cannot differ
            return
        residuals = np.zeros(len(self.graph.signs), np.float32)
        _, variance = rasch_residuals(self.graph, self.voters, self._odds, residuals)
        matrix = shared_matrix(self.graph.offsets, self.graph.neighbors, residuals, len(variance))
        # Without the mean in the scale, an item with a handful of votes could make an axis alone.
        means = np.where(
            self.is_item, *(variance[role].mean() for role in (self.is_item, ~self.is_item))
        )
        scale = ((variance + means + 1e-9) ** -0.5).astype(np.float32)[:, None]
        axes = rng.standard_normal((len(scale), _AXES + 1), np.float32)
        for _ in range(_AXIS_STEPS):
            axes = _principal(scale * (matrix @ (scale**2 * (matrix.T @ (scale * axes)))))
        has_votes = ~self.is_item & self.degrees.any(axis=1)
        for axis in axes.T[:_AXES]:
            kept = has_votes & in_main_component(self.graph, np.square(axis, dtype=np.float64))
            scores = axis * scale[:, 0]
            yield Membership.certain(np.where(kept, scores < _best_cut(scores[kept]), NO_SIDE), 2)

    def halves_start(self, rng: np.random.Generator) -> Membership:
        return next(self.starts(rng, 1, again=False), Membership.certain(np.empty(0, np.int8), 2))

    def fit(
        self,
        start: Membership,
        rng: np.random.Generator,
        effort: float = 1,
        among: Int32s | None = None,
    ) -> Membership:
        if among is not None:
            votes, nodes = self.among(among)
            return votes.fit(start.within(nodes), rng).renumbered(nodes)
        voters, graph = self.voters, self.graph
        posterior = np.zeros((len(self.is_item), start.side_count), np.float32)
        posterior[start.nodes] = start.posterior
        posterior = posterior[voters]
        # Those who agree with everything may be a faction, but shape no side.
        discernment = self._discernment[voters, None].astype(np.float32) ** (start.side_count == 2)
        for _ in range(_SWEEPS):
            weights = posterior * discernment
            odds = self._odds.copy()
            odds[voters] **= _share_within(np.log(odds[voters]), weights)
            counts = (
                tally_votes(graph, voters, weights),
                expected_votes(graph, voters, weights, odds),
            )
            likelihood = predict_voters(graph, voters, weights, odds, *counts)
            prior = (posterior.sum(axis=0) + 1) / (posterior.sum() + start.side_count)
            likelihood += _DEFECTORS * (likelihood @ prior)[:, None]
            joint = likelihood * prior
            before, posterior = posterior, joint / (np.einsum("uk->u", joint)[:, None] + 1e-30)
            if np.abs(posterior - before).sum() <= _SETTLED * posterior.sum():
                break
        return Membership.likely(posterior).renumbered(voters)

    def tally(self, sides: Membership, weights: Float32s | Float64s) -> Float64s:
        """Return the sides' votes for and against each item, with the shape (items, 2, sides)."""
        columns = np.eye(sides.side_count, dtype=np.float32)[sides.sides]
        columns *= np.reshape(weights, (-1, 1))
        return tally_votes(self.graph, sides.nodes, columns)[self.is_item].astype(np.float64)

    def union_objective(self, factions: Membership) -> Callable[[Int64s], float]:
        tallies = self.tally(factions, self._discernment[factions.nodes])

        def explained(sides: Int64s) -> float:
            """Return the squares of the variance that the sides explain, to favour clean splits."""
            votes = tallies @ np.eye(2)[sides]
            whole = votes.sum(axis=2, keepdims=True)
            total, within = (
                (each.prod(axis=1) / (each.sum(axis=1) + 1e-9)).sum(axis=1)
                for each in (whole, votes)
            )
            return float(np.sum((total - within) ** 2 / (whole.sum(axis=(1, 2)) + 1e-9)))

        return explained

    def volumes(self, sides: Membership) -> Float64s:
        cast = np.bincount(sides.sides, self.degrees[sides.nodes].sum(axis=1), sides.side_count)
        return np.asarray(2 * cast / max(self.degrees.sum(dtype=np.int64), 1))

    def contrasts(self, sides: Membership) -> list[Contrast]:
        sureness = sides.sureness
        counts, squares = self.tally(sides, sureness), self.tally(sides, sureness**2)
        contrasts = []
        for pair in map(list, combinations(range(sides.side_count), 2)):
            sharpen = min(
                MOST_SHARPENING,
                ((counts[:, :, pair].sum() + 1) / (squares[:, :, pair].sum() + 1)) ** 2,
            )
            opposed = disagreement(counts[:, :, pair], squares[:, :, pair]).times(sharpen)
            contrasts.append(
                Contrast(Estimate(0, 0), opposed._replace(value=min(opposed.value, 1)), 1)
            )
        return contrasts

    def hostile_p_value(self, seen: "Votes", sides: Membership) -> float:
        if min(each.opposed.value for each in self.contrasts(sides)) < _LEAST_OPPOSED:
            return 1.0
        whole = self._crossover(seen, sides)
        if whole <= LEVEL**2:
            return whole
        # Where a side is a coalition, one part of it may cross over with the other side.
        parts = []
        for side in range(sides.side_count):
            accounts = sides.nodes[sides.sides == side]
            halves = halve(Fold(seen, self, np.random.default_rng(0)), accounts).members
            for half in range(2):
                left_out = np.isin(sides.nodes, halves.nodes[halves.sides == half], kind="table")
                parts.append(self._crossover(seen, sides.where(~left_out)))
        return min(1.0, 2 * whole, 2 * len(parts) * min(parts))

    def _crossover(self, seen: "Votes", sides: Membership) -> float:
        """Return its p-value. A voter who nearly always votes one way counts for little."""
        weights = sides.sureness * seen._discernment[sides.nodes]
        held_out = self.tally(sides, weights), self.tally(sides, weights**2)
        return crossover_p_value(seen.tally(sides, weights), *held_out)


def _share_within(values: Float64s, posterior: Float32s) -> float:
    """Return the share of the members' variance in `values` that lies within the sides."""
    sizes, sums = posterior.sum(axis=0) + 1e-9, values @ posterior
    squares = np.sum(values**2 @ posterior) + 1e-9
    within, total = squares - np.sum(sums**2 / sizes), squares - sums.sum() ** 2 / sizes.sum()
    return float(np.clip(within / max(total, 1e-9), 0, 1))


def _best_cut(scores: Float32s) -> float:
    """Return the threshold that leaves the least variance on its two sides (Otsu)."""
    if len(scores) < 2:
        return 0.0
    ordered, below = np.sort(scores), np.arange(1, len(scores))
    sums = np.cumsum(ordered - ordered.mean(), dtype=np.float64)[:-1]
    return float(ordered[1 + np.argmax(sums**2 / below / below[::-1])])


def _principal(vectors: Float32s) -> Float32s:
    """Return an orthonormal basis of the columns, the longest direction first."""
    return np.asarray(np.linalg.svd(vectors, full_matrices=False)[0])
