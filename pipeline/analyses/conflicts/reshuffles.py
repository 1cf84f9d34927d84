"""The test for a graph that is too small to hide any of its ties."""

import numpy as np

from riftline.analyses.conflicts.layers import Fold
from riftline.analyses.conflicts.records import LEVEL, NEAR_MISS
from riftline.analyses.conflicts.search import Drawing, first_fits, hostile_conflicts
from riftline.analyses.conflicts.starts import along_axis
from riftline.analyses.conflicts.ties import Ties
from riftline.kernels.graph.csr import keep_entries, orient, symmetrize
from riftline.kernels.graph.reshuffling import reshuffle_signs

# Once this many copies have done as well, the p-value is known well enough (Besag and Clifford).
_ENOUGH = 3


def against_reshuffles(data: Ties, rng: np.random.Generator) -> list[Drawing]:
    """Search all ties, and again in copies in which each account keeps its number of foes.

    That test is exact where a tie's log odds of hostility are a sum over its two accounts.
    """

    def least_p_value(ties: Ties) -> float:
        return ties.hostile_p_value(ties, along_axis(ties.graph, rng))

    signed = Ties(keep_entries(data.graph, np.abs(data.graph.signs) == 1))
    if not signed.degrees.any(axis=0).all() or (observed := least_p_value(signed)) > NEAR_MISS:
        return []
    edges, copies, reached = orient(signed.graph), 0, 0
    while copies + 1 < 1 / LEVEL and reached < _ENOUGH:
        copy = Ties(symmetrize(edges._replace(signs=reshuffle_signs(edges, rng))))
        copies, reached = copies + 1, reached + (least_p_value(copy) <= observed)
    if (p_value := (1 + reached) / (1 + copies)) > NEAR_MISS:
        return []
    fits, _ = first_fits(Fold(signed, signed, rng), signed.starts(rng, effort=1, again=False))
    return [
        Drawing(each.members, np.array([p_value, 1, 1]), each.heat, each.index)
        for each in hostile_conflicts(fits, LEVEL)[:1]
    ]
