"""One split: sides are sought without a random part of the ties, and judged on that part."""

from typing import NamedTuple

import numpy as np

from riftline.analyses.conflicts.apart.bisection import bisect, information, modularity
from riftline.analyses.conflicts.apart.ties import LEAST_SIDE, Core, strengths, ties_among
from riftline.kernels.arrays import Float64s, Int8s
from riftline.kernels.conflicts.blocks import Ties, ends_between
from riftline.stats.apartness import Measure, apartness, judge_sides, looseness
from riftline.stats.held_out import HELD_OUT, MOST_SIDES, Trial

# The held-out ties choose among further cuts. Three or four parts can be cut from the first two
# in 7 ways, which give 63 sets of sides. They share half the level, and the first cut has the rest.
_FIRST_CUT_FACTOR, _FURTHER_CUT_FACTOR = 2, 126
_WORTH_CUTTING = 0.3  # the least apartness of a part's halves; with less they could hardly pass
_LEAST_OF_CORE = 2 / 3  # that sides must hold; else they are just the largest of many communities
_LEAST_OF_GRAPH = 1 / 2  # of all ties, also those of small components
_CROWD = 0.75  # a part that is left out has halves below this share of the smallest side


class Shape(NamedTuple):
    parts: int  # into which the graph was cut
    sides: int  # how many of them are sides; the others are crowds of small communities


class Candidate(NamedTuple):
    side: Int8s  # by node; `shape.sides` in a crowd, and -1 without a searched tie
    trial: Trial


def try_split(core: Core, rng: np.random.Generator) -> dict[Shape, Candidate]:
    held = rng.random(len(core.edges.pairs.targets), np.float32) < HELD_OUT
    searched = core.edges.where(~held).both_ways()
    part = bisect(searched, information, rng)
    half = np.zeros_like(part)
    held_out = core.edges.where(held).one_way()
    candidates: dict[Shape, Candidate] = {}
    new, degrees = [0, 1], strengths(searched)
    for parts in range(2, MOST_SIDES + 1):
        for each in new:
            nodes = np.flatnonzero(part == each).astype(np.int32)
            half[nodes] = bisect(ties_among(searched, nodes), modularity, rng) > 0
        ends = _ends_by_half(held_out, part, half, parts)
        halves = [ends[each, :, each] for each in range(parts)]
        candidates |= _candidates(core, part, degrees, ends.sum(axis=(1, 3)), halves)
        loosest = max(range(parts), key=lambda each: looseness(halves[each]))
        if parts == MOST_SIDES or apartness(halves[loosest]).value < _WORTH_CUTTING:
            break
        part[(part == loosest) & (half == 1)] = parts
        new = [loosest, parts]
    return candidates


def _ends_by_half(held_out: Ties, part: Int8s, half: Int8s, parts: int) -> Float64s:
    """Shape (parts, 2, parts, 2)."""
    ends = ends_between(held_out, np.maximum(2 * part + half, -1), 2 * parts)
    return np.reshape(ends + ends.T, (parts, 2, parts, 2))


def _candidates(
    core: Core, part: Int8s, degrees: Float64s, ends: Float64s, halves: list[Float64s]
) -> dict[Shape, Candidate]:
    """All parts as sides, and all but the loosest ones."""
    parts, sizes = len(ends), ends.sum(axis=1)
    loose = [looseness(each) for each in halves]
    order = sorted(range(parts), key=loose.__getitem__)
    shares, volumes, squares = (
        np.bincount(part + 1, each, parts + 1)[1:].astype(np.float64)
        for each in (core.share, degrees, degrees**2)
    )
    candidates = {}
    for count in range(2, parts + 1):
        sides, crowds = order[:count], order[count:]
        if not sizes[sides].all():
            continue
        of_core, smallest = shares[sides].sum() / shares.sum(), sizes[sides].min()
        if of_core < _LEAST_OF_CORE or not all(
            _is_crowd(halves[each], loose[each], smallest) for each in crowds
        ):
            continue
        trial = judge_sides(ends[np.ix_(sides, sides)], [loose[each] for each in sides])
        of_graph = of_core * core.share.sum()
        factor = _FIRST_CUT_FACTOR if parts == 2 else _FURTHER_CUT_FACTOR
        large = of_graph >= _LEAST_OF_GRAPH and smallest >= LEAST_SIDE * sizes.sum()
        p_value = min(trial.p_value * factor, 1.0) if large else 1.0
        side = np.r_[np.minimum(np.argsort(order), count), -1].astype(np.int8)[part]
        trial = trial._replace(p_value=p_value).weighed(volumes[sides], squares[sides], of_graph)
        candidates[Shape(parts, count)] = Candidate(side, trial)
    return candidates


def _is_crowd(halves: Float64s, loose: Measure, smallest_side: float) -> bool:
    return bool(loose.value > 1 / 2 and halves.sum(axis=1).max() < _CROWD * smallest_side)
