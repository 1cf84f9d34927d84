"""The signed reading: trials on parts of the ties, then one fit of each conflict on all of them."""

import math
from dataclasses import dataclass

from riftline.analyses.conflicts.records import LEVEL, Division
from riftline.analyses.conflicts.signed.contrast import Contrast, hostile_across
from riftline.analyses.conflicts.signed.overlap import Tested, distinct
from riftline.analyses.conflicts.signed.placing import place
from riftline.analyses.conflicts.signed.scores import Scored, score
from riftline.analyses.conflicts.signed.small import SMALL, test_by_reshuffling
from riftline.analyses.conflicts.signed.trial import FOLDS, FURTHER_LEVEL, run_trial
from riftline.analyses.conflicts.signed.view import View
from riftline.analyses.workspace import Workspace
from riftline.kernels.graph.csr import edge_count

# Each trial hides another third of the ties, and is one more chance for a faint conflict. Graphs
# with more ties than these get two trials and one, to save time.
_TWO_TRIALS, _ONE_TRIAL = 300_000, 4_000_000
# Below this a p-value rests on more than the normal approximation can bear.
_LEAST_P_VALUE = 1e-12
# Fits from different starts must end alike, so the last one may take long to settle.
_SWEEPS = 30


@dataclass(frozen=True)
class SignedDivision(Division):
    parts: list[float]  # of the index, by conflict


def find_signed(workspace: Workspace) -> SignedDivision:
    whole = View(workspace.graph)
    tested = _trials(workspace) if whole.ends.all() else []
    passed = [each for each in tested if each.p_value <= LEVEL]
    conflicts = distinct(whole, passed)
    surest = min((each.p_value for each in conflicts), default=0)
    conflicts = [each for each in conflicts if each.p_value <= max(surest, FURTHER_LEVEL)]
    scored = sorted(_fitted(whole, conflicts), key=lambda each: -each.part_of_index)
    # Sides that passed but fell apart on the whole graph are no evidence.
    failed = [each.p_value for each in tested if each.p_value > LEVEL]
    return SignedDivision(
        conflicts=[each.conflict for each in scored],
        p_value=min([1.0, *failed, *(each.conflict.p_value for each in scored)]),
        index=min(1.0, math.fsum(each.part_of_index for each in scored)),
        index_error=math.hypot(*(each.error for each in scored)),
        parts=[each.part_of_index for each in scored],
    )


def _trials(workspace: Workspace) -> list[Tested]:
    graph, effort = workspace.graph, workspace.options.effort
    ties = edge_count(graph)
    if ties <= SMALL:
        return test_by_reshuffling(graph, workspace.rng("conflicts"))
    trials = FOLDS - (ties > effort * _TWO_TRIALS) - (ties > effort * _ONE_TRIAL)
    salt = int(workspace.rng("conflicts-folds").integers(2**62))

    def trial(fold: int) -> list[Tested]:
        return run_trial(graph, salt, fold, trials, workspace.rng("conflicts", fold), effort)

    return [each for found in workspace.map(trial, range(trials)) for each in found]


def _fitted(whole: View, conflicts: list[Tested]) -> list[Scored]:
    scored: list[Scored] = []
    view, last = whole, None
    for start, p_value in conflicts:
        view = view.without_ties_across([last]) if last else view
        last = None
        if 2 * hostile_across(view.ties(start)) < hostile_across(whole.ties(start)):
            continue  # earlier conflicts explain most of it
        fit = place(view, start, _SWEEPS)
        members = fit.members
        is_whole = members.side_count == start.side_count and members.sizes.all()
        if is_whole and Contrast.of(view.ties(members)).are_sides(whole.hostile_share).all():
            scored.append(score(view, whole, fit, max(p_value, _LEAST_P_VALUE)))
            last = members
    return scored
