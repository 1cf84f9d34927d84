"""The test for a graph too small to spare a third of its ties.

The search sees all ties, and is then repeated on copies in which each account keeps its numbers of
friends and foes. That is exact where a tie's log odds of hostility are a sum over its two accounts.
"""

import numpy as np

from riftline.analyses.conflicts.records import LEVEL
from riftline.analyses.conflicts.signed.candidates import candidates
from riftline.analyses.conflicts.signed.overlap import Tested, shared_members
from riftline.analyses.conflicts.signed.starts import Axes, starts, thinned
from riftline.analyses.conflicts.signed.trial import held_out
from riftline.analyses.conflicts.signed.view import Sides, View
from riftline.kernels.graph.csr import Graph, orient, symmetrize
from riftline.kernels.graph.reshuffling import reshuffle_signs
from riftline.stats.hostility import matched_score, side_scores

# Above this many ties, held-out ties have power enough and cost a hundredth of the time.
SMALL = 1000
_COPIES = round(1 / LEVEL) - 1
# Once this many copies have done as well, the p-value is known well enough (Besag and Clifford).
_ENOUGH = 3


def reshuffled_test(graph: Graph, rng: np.random.Generator) -> list[Tested]:
    found = _scored(graph, rng)
    if not found:
        return []
    edges, chance = orient(graph), []
    for copies in range(1, _COPIES + 1):
        copy = symmetrize(edges._replace(signs=reshuffle_signs(edges, rng)))
        chance.append(max((score for score, _ in _scored(copy, rng)), default=-np.inf))
        if sum(score >= found[0][0] - 1e-9 for score in chance) == _ENOUGH:
            return [Tested(found[0][1], _ENOUGH / copies)]
    tested: list[Tested] = []
    for score, members in found:
        if not any(shared_members(members, other.members).any() for other in tested):
            reached = sum(other >= score - 1e-9 for other in chance)
            tested.append(Tested(members, (1 + reached) / (1 + _COPIES)))
    return tested


def _scored(graph: Graph, rng: np.random.Generator) -> list[tuple[float, Sides]]:
    """Each candidate with the least of its z-scores, the highest first."""
    view, scored = View(graph), []
    first_guesses = starts(view, thinned(view, rng), rng, Axes.ALL)
    for members in candidates(view, first_guesses, rng, effort=1):
        ties = held_out(graph, view, members, False, [])
        scored.append((min(matched_score(ties).score, float(side_scores(ties).mean())), members))
    return sorted(scored, key=lambda each: -each[0])
