"""The signed reading: trials on parts of the ties, then one fit of each conflict on all of them."""

import math
from dataclasses import dataclass

from riftline.analyses.conflicts.records import LEVEL, Division
from riftline.analyses.conflicts.signed.contrast import Contrast
from riftline.analyses.conflicts.signed.overlap import is_most_of, joined
from riftline.analyses.conflicts.signed.placing import place
from riftline.analyses.conflicts.signed.scores import Scored, score
from riftline.analyses.conflicts.signed.small import SMALL, test_by_reshuffling
from riftline.analyses.conflicts.signed.trial import FOLDS, Tested, run_trial
from riftline.analyses.conflicts.signed.view import Sides, View
from riftline.analyses.workspace import Workspace
from riftline.kernels.graph.csr import edge_count

# Each trial hides another third of the ties, and is one more chance for a faint conflict. Graphs
# with more ties than these get two trials and one, to save time.
_TWO_TRIALS, _ONE_TRIAL = 300_000, 4_000_000
# Below this a p-value rests on more than the normal approximation can bear.
_LEAST_P_VALUE = 1e-12


@dataclass(frozen=True)
class SignedDivision(Division):
    parts: list[float]  # of the index, by conflict


def find_signed(workspace: Workspace) -> SignedDivision:
    whole = View(workspace.graph)
    tested = _trials(workspace) if whole.ends.all() else []
    passed = [each for each in tested if each.p_value <= LEVEL]
    scored = sorted(_fitted(whole, _distinct(whole, passed)), key=lambda each: -each.part_of_index)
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


def _distinct(whole: View, passed: list[Tested]) -> list[Tested]:
    """Trials find the same conflict again, and rounds find one conflict's further sides."""
    distinct: list[Tested] = []
    for new in passed:
        place = 0
        while place < len(distinct):
            if both := _as_one(whole, distinct[place], new):
                new, place, _ = both, 0, distinct.pop(place)
            else:
                place += 1
        distinct.append(new)
    # Sharp before blurred, as a large fit may swallow a small conflict.
    return sorted(distinct, key=lambda each: -Contrast.of(whole.ties(each.members)).gap)


def _as_one(whole: View, old: Tested, new: Tested) -> Tested | None:
    p_value = min(old.p_value, new.p_value)
    same = is_most_of(old.members, new.members), is_most_of(new.members, old.members)
    if all(same):
        better = max(old.members, new.members, key=lambda each: _explained(whole, each))
        return Tested(better, p_value)
    if any(same):
        return Tested(new.members if same[0] else old.members, p_value)
    members = joined(whole, old.members, new.members)
    return Tested(members, p_value) if members else None


def _explained(whole: View, members: Sides) -> float:
    """The hostile ties across, times how much more hostile those are than the ties within."""
    ties = whole.ties(members)
    return Contrast.of(ties).gap * float(ties[1].sum() - ties[1].trace())


def _fitted(whole: View, conflicts: list[Tested]) -> list[Scored]:
    scored: list[Scored] = []
    view, last = whole, None
    for start, p_value in conflicts:
        view = view.without_ties_across([last]) if last else view
        fit, last = place(view, start), None
        members = fit.members
        is_whole = members.side_count == start.side_count and members.sizes.all()
        if is_whole and Contrast.of(view.ties(members)).are_sides(whole.hostile_share).all():
            scored.append(score(view, whole, fit, max(p_value, _LEAST_P_VALUE)))
            last = members
    return scored
