"""The signed reading: trials on parts of the ties, then one fit of each conflict on all of them."""

import math
from dataclasses import dataclass

import numpy as np

from riftline.analyses.conflicts.records import LEVEL, Division
from riftline.analyses.conflicts.signed.continuity import place_with_earlier, still_holding
from riftline.analyses.conflicts.signed.large import LARGE, large_trials
from riftline.analyses.conflicts.signed.overlap import Tested, distinct
from riftline.analyses.conflicts.signed.scores import score
from riftline.analyses.conflicts.signed.small import SMALL, reshuffled_test
from riftline.analyses.conflicts.signed.trial import FOLDS, FURTHER_LEVEL, Search, run_trial
from riftline.analyses.conflicts.signed.view import View
from riftline.analyses.workspace import Workspace
from riftline.kernels.graph.csr import edge_count

# Each trial hides another third of the ties, and is one more chance for a faint conflict. Graphs
# with more ties than this get two trials, to save time.
_TWO_TRIALS = 300_000


@dataclass(frozen=True)
class SignedDivision(Division):
    parts: list[float]  # of the index, by conflict


def find_signed(workspace: Workspace) -> SignedDivision:
    whole = View(workspace.graph)
    if not whole.ends.all():
        return SignedDivision([], 1.0, 0.0, 0.0, [])
    salt = int(workspace.rng("conflicts-folds").integers(2**62))
    tested = _trials(workspace, salt)
    found = distinct(whole, [each for each in tested if each.p_value <= LEVEL])
    holding = still_holding(whole, workspace.earlier.get("conflicts:best", []), salt)
    surest = min((each.p_value for each in found + holding), default=0)
    found = [each for each in found if each.p_value <= max(surest, FURTHER_LEVEL)]
    placed = place_with_earlier(whole, holding, found)
    scored = [score(whole, each.fit, each.p_value) for each in placed]

    # Conflicts may share a side and its friendly ties, so the sign that they cover less counts.
    by_sign = np.array([each.conflict.heat * each.reach for each in scored]).reshape(-1, 2)
    sign = int(by_sign.sum(axis=0).argmin())
    parts = by_sign[:, sign] / max(1.0, by_sign[:, sign].sum())
    order = np.argsort(-parts, kind="stable")
    # Sides that passed, but fell apart on the whole graph, are no evidence.
    failed = [each.p_value for each in tested if each.p_value > LEVEL]
    return SignedDivision(
        conflicts=[scored[place].conflict for place in order],
        p_value=min([each.conflict.p_value for each in scored] or [1.0, *failed]),
        index=float(parts.sum()),
        index_error=math.hypot(*(each.errors[sign] for each in scored)),
        parts=parts[order].tolist(),
    )


def _trials(workspace: Workspace, salt: int) -> list[Tested]:
    graph, effort = workspace.graph, workspace.options.effort
    ties = edge_count(graph)
    if ties <= SMALL:
        return reshuffled_test(graph, workspace.rng("conflicts"))
    if ties > max(1.0, effort) * LARGE:
        return large_trials(workspace, salt)
    trials = FOLDS - (ties > effort * _TWO_TRIALS)

    def trial(fold: int) -> list[Tested]:
        return run_trial(
            graph, salt, fold, Search(workspace.rng("conflicts", fold), effort, trials)
        )

    return [each for found in workspace.map(trial, range(trials)) for each in found]
