"""Cutting a graph in two: Louvain communities, their best grouping, then account by account."""

from collections.abc import Callable

import numpy as np
from scipy.special import xlogy

from riftline.analyses.conflicts.apart.ties import LEAST_SIDE, matrix_of, strengths
from riftline.kernels.arrays import Bools, Float32s, Float64s, Int8s, Int32s
from riftline.kernels.conflicts.blocks import Ties, ends_between, gibbs_sweep
from riftline.kernels.conflicts.louvain import Level, contract, move_all
from riftline.kernels.structures.randomness import random_state

# The merit of cuts, from one half's share of all ends and the share that leads from it across.
Merit = Callable[[Float64s, Float64s], Float64s]

_MOST_COMMUNITIES = 96  # grouping takes time with the cube of this; more would group more finely
_STARTS = 3  # eigenvectors whose order of the communities is tried
_SWEEPS = 8  # of Gibbs sampling; the communities are a good start, so more add little


def modularity(share: Float64s, across: Float64s) -> Float64s:
    """It favours even halves."""
    return 2 * (share * (1 - share) - across)


def information(share: Float64s, across: Float64s) -> Float64s:
    """The block model's log-likelihood. It prefers a clean uneven cut to a ragged even one."""
    first, second = share - across, 1 - share - across
    cells = sum(xlogy(cell, np.maximum(cell, 1e-12)) for cell in (first, second, across, across))
    margins = sum(xlogy(part, np.maximum(part, 1e-12)) for part in (share, 1 - share))
    apart = (modularity(share, across) > 0) & (np.minimum(share, 1 - share) >= LEAST_SIDE)
    return np.where(apart, cells - 2 * margins, 0.0)


def bisect(ties: Ties, merit: Merit, rng: np.random.Generator) -> Int8s:
    """The half of each node, 0 or 1, or -1 for one without ties. All are in half 0 if none fits."""
    tied = np.diff(ties.offsets) > 0
    if not tied.any():
        return np.full(len(tied), -1, np.int8)
    community, ends = communities(ties, rng)
    half = _best_grouping(ends / ends.sum(), merit)[community].astype(np.int8)
    if half.any():
        half = side_chances(ties, half, 2, _SWEEPS, rng).argmax(axis=1).astype(np.int8)
    return np.where(tied, half, np.int8(-1))


def communities(ties: Ties, rng: np.random.Generator) -> tuple[Int32s, Float64s]:
    """Each node's community, and the weight of the entries from each community to each."""
    degrees = np.zeros((len(ties.offsets) - 1, 2))
    degrees[:, 0] = strengths(ties)
    level, totals = Level(*ties, degrees), np.array([degrees.sum(), 1])
    community = np.arange(len(degrees), dtype=np.int32)
    while True:
        tied = np.flatnonzero(np.diff(level.offsets))
        moved_to = move_all(level, totals, rng)
        used = np.bincount(moved_to, minlength=len(moved_to)) > 0
        if not used.all():
            merged = (np.cumsum(used, dtype=np.int32) - 1)[moved_to]
        elif len(tied) > _MOST_COMMUNITIES:
            totals[0] *= 2  # which halves the resolution
            continue
        else:
            break
        community = merged[community]
        level = contract(level, merged, np.argsort(merged, kind="stable"), int(used.sum()))
    # Those beyond the limit are cut off from all others, so any of them may share a place.
    volumes = level.degrees[:, 0]
    kept = min(int(np.count_nonzero(volumes)), _MOST_COMMUNITIES)
    order = np.lexsort((-volumes, np.diff(level.offsets) == 0))
    place = (np.argsort(order) % kept).astype(np.int32)
    between = matrix_of(Ties(level.offsets, level.neighbors, level.weights)).tocoo()
    ends = np.zeros((kept, kept))
    np.add.at(ends, (place[between.row], place[between.col]), between.data)
    ends += np.diag(np.bincount(place, volumes, kept) - ends.sum(axis=1))
    return place[community], ends


def _best_grouping(ends: Float64s, merit: Merit) -> Bools:
    """The best cut of each eigenvector's order, improved by moving one community at a time."""
    shares = ends.sum(axis=1)
    best, most = np.zeros(len(shares), np.bool_), 1e-9
    roots = np.sqrt(shares)
    surplus = ends - np.outer(shares, shares)
    by_size = np.linalg.eigh(surplus)[1][:, -_STARTS:]
    by_rate = np.linalg.eigh(surplus / np.outer(roots, roots))[1][:, -_STARTS:] / roots[:, None]
    flips = np.eye(len(shares), dtype=np.bool_)

    def best_of(groups: Bools) -> tuple[Bools, float]:
        merits = merit(groups @ shares, ((groups @ ends) * ~groups).sum(axis=1))
        return groups[merits.argmax()], float(merits.max())

    for vector in np.hstack([by_size, by_rate]).T:
        rank = np.argsort(np.argsort(vector, kind="stable"))
        group, value = best_of(rank < np.arange(len(rank))[:, None])
        while (moved := best_of(group ^ flips))[1] > value + 1e-9:
            group, value = moved
        if value > most:
            best, most = group, value
    return best


def side_chances(
    ties: Ties, start: Int8s, sides: int, sweeps: int, rng: np.random.Generator
) -> Float32s:
    """Shape (nodes, sides). The first third of the sweeps only lets the start be forgotten."""
    side, state, tied = start.copy(), random_state(rng), np.diff(ties.offsets) > 0
    ends = ends_between(ties, side, sides)
    chances = np.zeros((len(side), sides), np.float32)
    for sweep in range(sweeps):
        if sweep == sweeps // 3:
            chances[:] = 0
        smoothed = np.maximum(ends, 0) + 0.5
        volumes = smoothed.sum(axis=1)
        log_rates = np.log(smoothed * volumes.sum() / np.outer(volumes, volumes))
        log_prior = np.log(np.bincount(side[tied], minlength=sides) + 1.0)
        gibbs_sweep(ties, side, ends, log_rates, log_prior, chances, state)
    chances /= sweeps - sweeps // 3
    return chances
