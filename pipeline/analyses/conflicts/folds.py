"""Splitting the observations into folds, and searching each."""

from dataclasses import replace

import numpy as np

from riftline.analyses.conflicts.judging import Candidate
from riftline.analyses.conflicts.layers import Fold, Layers
from riftline.analyses.conflicts.records import FURTHER_LEVEL, LEVEL
from riftline.analyses.conflicts.search import first_fits, refined, search
from riftline.analyses.conflicts.ties import Ties
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int32s
from riftline.kernels.conflicts.ties import hide_fold
from riftline.kernels.graph.csr import edge_count, keep_entries, orient, symmetrize
from riftline.kernels.graph.reshuffling import reshuffle_signs

FOLDS = 3
_REPEATED = 20_000  # a graph with fewer ties is split three times over, as its folds differ more
_SMALL = 1000  # a third of so few ties may be too few for a test
# Once this many reshuffled copies have done as well, the p-value is known well enough (Besag and
# Clifford).
_ENOUGH = 10


def fold_of(workspace: Workspace, data: Layers, number: int) -> Fold:
    """Return a fold. Those with the same `number // FOLDS` share no held-out tie."""
    split, part = divmod(number, FOLDS)
    salt = int(workspace.rng("conflicts-folds", split).integers(2**62))
    seen = hide_fold(data.graph, salt, part / FOLDS, (part + 1) / FOLDS)
    unseen = data.graph.signs - seen
    return Fold(data.with_signs(seen), data.with_signs(unseen), workspace.rng("conflicts", number))


def run_trials(
    workspace: Workspace, data: Layers, nodes: Int32s, once: bool
) -> list[list[Candidate]]:
    """Return each fold's candidates. Node i of `data` is `nodes[i]` of the whole graph."""

    def trial(number: int) -> list[Candidate]:
        found = search(fold_of(workspace, data, number), workspace.options.effort)
        return [replace(each, members=each.members.renumbered(nodes), halves=()) for each in found]

    trials = workspace.map(trial, range(1 if once else FOLDS))
    least = [min((each.p_value for each in found), default=1.0) for found in trials]
    if edge_count(data.graph) < _REPEATED and max(least) > FURTHER_LEVEL and min(least) < 1 / 2:
        trials += workspace.map(trial, range(FOLDS, FOLDS**2))
    is_settled = any(each.hostile_p <= FURTHER_LEVEL for found in trials for each in found)
    if type(data) is not Ties or edge_count(data.graph) > _SMALL or is_settled:
        return trials
    found = _against_reshuffles(data, workspace.rng("conflicts-reshuffles"))
    return [[*found, *(replace(each, hostile_p=1.0) for each in own)] for own in trials]


def _against_reshuffles(data: Ties, rng: np.random.Generator) -> list[Candidate]:
    """Search all ties, and again in copies in which each account keeps its number of foes.

    That test is exact where a tie's log odds of hostility are a sum over its two accounts.
    """

    def best_of(ties: Ties) -> Candidate | None:
        found, _ = first_fits(Fold(ties, ties, rng), effort=1, again=True)
        return min(found, key=lambda each: each.hostile_p, default=None)

    signed = Ties(keep_entries(data.graph, np.abs(data.graph.signs) == 1))
    best, edges = best_of(signed), orient(signed.graph)
    if best is None or best.hostile_p > LEVEL:
        return []
    copies = reached = 0
    while copies + 1 < 1 / LEVEL and reached < _ENOUGH:
        chance = best_of(Ties(symmetrize(edges._replace(signs=reshuffle_signs(edges, rng)))))
        copies, reached = copies + 1, reached + bool(chance and chance.hostile_p <= best.hostile_p)
    fold = Fold(signed, signed, rng)
    best = refined(fold, best)
    return [
        replace(
            best, hostile_p=(1 + reached) / (1 + copies), apart_p=1.0, contested_p=1.0, halves=()
        )
    ]
