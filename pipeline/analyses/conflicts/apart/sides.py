"""The sides that keep apart, their test, and each node's chance of being on each."""

import numpy as np

from riftline.analyses.conflicts.apart.bisection import side_chances
from riftline.analyses.conflicts.apart.search import Shape, try_split
from riftline.analyses.conflicts.apart.ties import Core, Edges, components_of, core_of, matrix_of
from riftline.analyses.conflicts.placing import Sides
from riftline.analyses.conflicts.records import LEVEL
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Float64s, Int8s, Int32s
from riftline.kernels.conflicts.blocks import ends_between
from riftline.stats.held_out import Trial, combine, split_count

_SWEEPS = 24  # of Gibbs sampling from each split's sides; more give a steadier confidence


def sides_apart(workspace: Workspace, edges: Edges) -> Sides:
    core = core_of(edges)
    count = split_count(len(core.edges.pairs.targets))
    splits = [try_split(core, workspace.rng("apart", index)) for index in range(count)]
    estimates = {
        shape: combine([split[shape].trial if shape in split else Trial() for split in splits])
        for shape in sorted({Shape(2, 2)}.union(*splits))
    }
    shape = max(estimates, key=lambda s: (estimates[s].p_value <= LEVEL, estimates[s].polarization))
    estimate = estimates[shape]._replace(p_value=min(e.p_value for e in estimates.values()))
    if estimate.p_value > LEVEL:
        return Sides(estimate, None)
    found = [split[shape] for split in splits if shape in split]
    found.sort(key=lambda candidate: candidate.trial.p_value)
    starts = [candidate.side for candidate in found if candidate.trial.p_value <= LEVEL]
    chances = _in_core(core, starts, shape, workspace.rng("apart-sides"))
    return Sides(estimate, np.minimum(_with_trees(core, chances)[:, : shape.sides], 1))


def _in_core(core: Core, starts: list[Int8s], shape: Shape, rng: np.random.Generator) -> Float64s:
    """The mean over a chain from each start, so a community that they differ on is in doubt."""
    from scipy.optimize import linear_sum_assignment

    ties, groups = core.edges.both_ways(), shape.sides + (shape.parts > shape.sides)
    total = np.zeros((len(core.share), groups))
    for start in starts:
        drawn = np.where(start < 0, rng.integers(groups, size=len(start), dtype=np.int8), start)
        chances = side_chances(ties, drawn, groups, _SWEEPS, rng)
        overlap = (total.T * core.share) @ chances
        matched = np.arange(groups)
        matched[: shape.sides] = linear_sum_assignment(-overlap[: shape.sides, : shape.sides])[1]
        total += chances[:, matched]
    return total * _in_home_component(core, total.argmax(axis=1))[:, None] / len(starts)


def _in_home_component(core: Core, side: Int32s) -> Float64s:
    """0 where no path leads to the bulk of a node's side, so that nothing ties it to that side."""
    component = components_of(core.edges)
    homes = [
        np.bincount(component, core.share * (side == each)).argmax()
        for each in range(side.max() + 1)
    ]
    return np.asarray((component == np.array(homes)[side]) & (core.share > 0), np.float64)


def _with_trees(core: Core, chances: Float64s) -> Float64s:
    """Each step along a tree keeps to the side only as often as the ties of the core do."""
    side = np.where(chances.any(axis=1), chances.argmax(axis=1), -1).astype(np.int8)
    ends = ends_between(core.edges.one_way(), side, chances.shape[1])
    ends = ends + ends.T + 0.5
    shares = ends.sum(axis=1) / ends.sum()
    kept = (np.trace(ends) / ends.sum() - shares @ shares) / (1 - shares @ shares)
    root, depth, _ = core.trees
    fading = (max(kept, 0.0) ** depth)[:, None]
    known = (root >= 0) & (side[root] >= 0)
    return np.asarray((fading * chances[root] + (1 - fading) * shares) * known[:, None])


def positions(edges: Edges, chances: Float64s) -> Float64s:
    """The mean leaning of each node and its neighbours. Further sides lie between 0 and 1."""
    one_way = matrix_of(edges.one_way())
    leaning = np.stack([chances[:, 1] - chances[:, 0], chances.any(axis=1)], 1).astype(np.float32)
    sums = leaning + one_way @ leaning + one_way.T @ leaning
    return np.asarray(np.clip(sums[:, 0] / np.maximum(sums[:, 1], 1), -1, 1), np.float64)
