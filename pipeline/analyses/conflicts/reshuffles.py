"""The test for a graph that is too small to hide any of its ties."""

from itertools import islice

import numpy as np

from riftline.analyses.conflicts.fits import first_fits
from riftline.analyses.conflicts.layers import Fold
from riftline.analyses.conflicts.records import LEVEL, NEAR_MISS
from riftline.analyses.conflicts.search import Drawing, hostile_conflicts
from riftline.analyses.conflicts.starts import along_axis
from riftline.analyses.conflicts.ties import Ties
from riftline.analyses.rows import Rows
from riftline.kernels.graph.csr import Graph, keep_entries, orient, symmetrize
from riftline.kernels.graph.reshuffling import reshuffle_signs

# Once this many copies have done as well, the p-value is known well enough (Besag and Clifford).
_ENOUGH = 3


def against_reshuffles(
    data: Ties, rng: np.random.Generator, repeats: int, searches: int
) -> list[Drawing]:
    """Return the main conflict in all ties, drawn so many times, unless it is far from passing.

    The sides along the main axis must be more hostile than in all copies in which each account
    keeps its number of foes. That is exact where a tie's log odds of hostility are a sum over its
    two accounts. The p-value allows for so many `searches`.
    """

    def statistic(graph: Graph) -> float:
        ties, sides = Ties(Rows(graph)), along_axis(graph, rng)
        return ties.hostile_p_value(ties, sides) if sides.sizes.all() else 1.0

    graph = keep_entries(data.graph, np.abs(data.graph.signs) == 1)
    if not data.degrees.any(axis=0).all() or (observed := statistic(graph)) > NEAR_MISS:
        return []
    edges, copies, reached = orient(graph), 0, 0
    while copies + 1 < searches / LEVEL and reached < _ENOUGH:
        copy = symmetrize(edges._replace(signs=reshuffle_signs(edges, rng)))
        copies, reached = copies + 1, reached + (statistic(copy) <= observed)
    if (p_value := searches * (1 + reached) / (1 + copies)) > NEAR_MISS:
        return []
    signed = Ties(Rows(graph))
    fold = Fold(signed, signed, rng)
    attempts = (first_fits(fold, fold.seen.starts(rng, 1, again=False))[0] for _ in range(repeats))
    return [
        Drawing(each.members, np.array([p_value, 1, 1]), each.heat, each.reach)
        for fits in attempts
        for each, _ in islice(hostile_conflicts(fits, LEVEL), 1)
    ]
