"""From the folds' drawings to the conflicts of the whole graph, each with its evidence."""

from dataclasses import replace

import numpy as np

from riftline.analyses.conflicts.folds import FOLDS, Versions, fold_of, matched, run_trials
from riftline.analyses.conflicts.layers import Layers
from riftline.analyses.conflicts.membership import Membership
from riftline.analyses.conflicts.placing import Placing, combined, place
from riftline.analyses.conflicts.records import (
    EVIDENCE,
    NEAR_MISS,
    Divide,
    Division,
)
from riftline.analyses.conflicts.search import Drawing
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int32s
from riftline.stats.mixing import Estimate, evenness, simes

# A graph with more ties than this is first searched among its hubs, with the second number of ties.
_LARGE, _HUB_TIES = 4_000_000, 1_000_000


def divide_layers(workspace: Workspace, whole: Layers) -> Division:
    """Return the conflicts and the other divides.

    In a large graph, a wide conflict shows best among the hubs, where ties are dense. So those are
    searched first, and then what is left of the whole graph.
    """
    offsets, effort = workspace.edges.offsets, workspace.options.effort
    nodes = np.arange(len(whole.degrees), dtype=np.int32)
    if offsets[-1] <= max(1.0, effort) * _LARGE:
        trials = run_trials(workspace, whole, FOLDS)
        return _division(_placed(workspace, whole, whole, whole, nodes, trials), trials)
    # Nodes are in order of degree, and an edge is in the row of its lower end.
    hubs, sampled = whole.among(nodes[np.searchsorted(offsets, offsets[-1] - effort * _HUB_TIES) :])
    trials = run_trials(workspace, hubs, FOLDS, searches=2)
    found, left = _placed(workspace, whole, whole, hubs, sampled, trials), whole
    for each in found:
        left = left.without(each.members) if each.evidence != "unclear" else left
    if left.degrees.any():
        rest, sampled = left.among(nodes[left.degrees.any(axis=1)])
        more = run_trials(workspace, rest, 1, searches=2)
        further = _placed(workspace, whole, left, rest, sampled, more, bool(found))
        found += [new for new in further if not any(new.members.repeats(e.members) for e in found)]
        trials += more
    return _division(found, trials)


def _placed(
    workspace: Workspace,
    whole: Layers,
    left: Layers,
    sample: Layers,
    sampled: Int32s,
    trials: list[list[Drawing]],
    is_further: bool = False,
) -> list[Divide]:
    """Return what the trials found in a sample, placed on all observations that are `left`.

    Smaller conflicts go first and are then hidden, or the fit of a larger one would take them in.
    """
    found: list[Divide] = []
    is_sampled, conflict = len(sampled) < len(whole.degrees), None
    for versions in sorted(matched(trials, is_further), key=lambda each: each.turn):
        left = left.without(conflict) if conflict else left
        starts = [each.members.renumbered(sampled) for each in versions.typical]

        def placing(number: int, left: Layers = left, starts: list[Membership] = starts) -> Placing:
            return place(left, fold_of(workspace, sample, number), sampled, starts[number])

        placings = workspace.map(placing, range(1 if is_sampled else min(len(starts), FOLDS)))
        members, factions = combined(placings, len(whole.degrees))
        # An account whose ties lie mostly in a smaller conflict stays there.
        now, had = (np.einsum("us->u", each.degrees[members.nodes]) for each in (left, whole))
        divide = _divide(whole, versions, members, factions, sampled).where(2 * now >= had)
        # The evidence does not hold for a fit that has drifted away from the tested sides.
        is_kept = divide.members.repeats(starts[0])
        found += [divide] * is_kept
        conflict = divide.members if is_kept and divide.evidence == "hostile" else None
    return found


def _divide(whole: Layers, versions: Versions, members, factions, sampled: Int32s) -> Divide:
    reach = float(whole.volumes(members).sum())
    heat = Estimate(*np.mean([each.heat for each in versions.typical], axis=0).tolist())
    index = heat.times(evenness(members.sizes) * reach)
    index = index.plus(Estimate(0, versions.variation * index.value**2))
    widest = max(len(each.members.nodes) for each in versions.by_fold.values())
    rim = max(0, widest - len(members.within(sampled).nodes))
    return Divide(members, factions, *versions.verdict, heat.value, reach, index, rim)


def _division(found: list[Divide], trials: list[list[Drawing]]) -> Division:
    found.sort(key=lambda each: (EVIDENCE.index(each.evidence), -each.index.value))
    # Sides that only keep apart are a conflict if all divides together take most of the graph.
    is_divided = 2 * sum(each.reach for each in found if each.evidence != "unclear") >= 1
    counted = EVIDENCE[: 3 if is_divided else 2]
    conflicts = [each for each in found if each.evidence in counted]
    divides = [each for each in found if each.evidence not in counted]
    if not conflicts:
        highest = [max((each.index for each in own), default=0.0) for own in trials]
        least = simes([min((each.p_values.min() for each in own), default=1.0) for own in trials])
        unclear = [each.p_value for each in divides if each.evidence == "unclear"]
        p_value = min(unclear, default=least if least > NEAR_MISS else 1.0)
        index = Estimate(float(np.mean(highest)), float(np.var(highest)))
        return Division([], divides, p_value, index)
    index = Estimate(*np.sum([each.index for each in conflicts], axis=0).tolist())
    # Another seed may draw the conflicts as another fold did.
    totals = [sum(each.index for each in own if each.p_values.min() <= NEAR_MISS) for own in trials]
    seen = np.array([total for total in totals[:FOLDS] if total])
    index = index.plus(
        Estimate(
            0, np.var(seen / seen.mean(), ddof=len(seen) > 1) * index.value**2 if len(seen) else 0
        )
    )
    scale = 1 / max(index.value, 1)
    conflicts = [replace(each, index=each.index.times(scale)) for each in conflicts]
    return Division(conflicts, divides, min(each.p_value for each in conflicts), index.times(scale))
