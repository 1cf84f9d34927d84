"""From the folds' candidates to the conflicts of the whole graph, each with its evidence."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from riftline.analyses.conflicts.folds import FOLDS, fold_of, run_trials
from riftline.analyses.conflicts.judging import Candidate
from riftline.analyses.conflicts.layers import Layers
from riftline.analyses.conflicts.placing import Placing, combined, place
from riftline.analyses.conflicts.records import (
    LEAST_P_VALUE,
    LEVEL,
    NEAR_MISS,
    PLAIN_LEVEL,
    Divide,
    Division,
)
from riftline.analyses.conflicts.search import alike
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int32s
from riftline.results.records import Evidence
from riftline.stats.mixing import Estimate, evenness, simes

# A graph with more ties than this is first searched among its hubs, with the second number of ties.
_LARGE, _HUB_TIES = 4_000_000, 1_000_000
_ORDER: list[Evidence] = ["hostile", "contested", "separate", "unclear"]


def divide_layers(workspace: Workspace, data: Layers) -> Division:
    """Return the conflicts and the other divides.

    In a large graph, a wide conflict shows best among the hubs, where ties are dense. So those are
    searched first, and then what is left of the whole graph, in one fold.
    """
    offsets, effort = workspace.edges.offsets, workspace.options.effort
    whole, nodes = data, np.arange(len(data.degrees), dtype=np.int32)
    is_large = offsets[-1] > max(1.0, effort) * _LARGE
    # Nodes are in order of degree, and an edge is in the row of its lower end.
    hubs = nodes[np.searchsorted(offsets, offsets[-1] - effort * _HUB_TIES) :]
    sample, sampled = data.among(hubs) if is_large else (data, nodes)
    trials = run_trials(workspace, sample, sampled, once=False)
    found = _agreed(workspace, data, sampled, trials, tries=1 + is_large)
    if is_large:
        for each in found:
            data = data.without(each.members) if each.evidence != "unclear" else data
        if data.degrees.any():
            rest = run_trials(workspace, data, nodes, once=True)
            found += _agreed(workspace, data, sampled, rest, tries=2)
            trials += rest
    return _division(whole, found, trials)


def _agreed(
    workspace: Workspace, data: Layers, sampled: Int32s, trials: list[list[Candidate]], tries: int
) -> list[Divide]:
    """Return each divide that the trials found, placed on all observations."""
    near = [
        (number, each.among_tries(tries))
        for number, found in enumerate(trials)
        for each in found
        if each.p_value <= NEAR_MISS
    ]
    groups = [[near[at] for at in group] for group in alike(data, [each for _, each in near])]
    divides, whole = [], data
    # Smaller conflicts go first and are then hidden, or the fit of a larger one would take them in.
    # The best one yields only to those of under half its size.
    sizes = [len(group[0][1].members.nodes) * (1 + bool(at)) for at, group in enumerate(groups)]
    for rank in np.argsort(sizes, kind="stable"):
        group = groups[rank]
        figures = np.tile([1.0, 1.0, 1.0, 0.0], (len(trials), 1))
        for number, each in reversed(group):
            figures[number] = each.hostile_p, each.contested_p, each.apart_p, each.index
        *p_values, indexes = figures.T
        level = PLAIN_LEVEL if rank else LEVEL
        evidence, p_value = _graded([simes(each) for each in p_values], level)
        if p_value > NEAR_MISS:
            continue
        versions = [version for version in group if version[1].grade == group[0][1].grade]
        count = np.bincount([each.members.side_count for _, each in versions]).argmax()
        versions = [version for version in versions if version[1].members.side_count == count]
        placings = _placings(workspace, data, sampled, versions)
        if not placings[0].sides.sizes.all():
            continue
        members, factions = combined(placings, len(data.degrees))
        rim = max(0, max(len(each.sides.nodes) for each in placings) - len(members.nodes))
        # An account whose ties lie mostly in a smaller conflict stays there.
        left, had = (np.einsum("us->u", each.degrees[members.nodes]) for each in (data, whole))
        stays = (2 * left >= had) & ~data.outcasts(members)
        members, factions = members.where(stays), factions[stays]
        # The evidence does not hold for a fit that has drifted away from the tested sides.
        tested = versions[0][1].members
        if not members.sizes.all() or (tested.has_bystanders and not members.repeats(tested)):
            continue
        # Nor for a further one that has doubled: it grew on the ties of a better conflict.
        if rank and np.isin(members.nodes, sampled, kind="table").sum() > 2 * len(tested.nodes):
            continue
        reach = float(whole.volumes(members).sum())
        heat = Estimate(*np.mean([each.heat for _, each in versions], axis=0).tolist())
        index = heat.times(evenness(members.sizes) * reach)
        # Another seed may draw the conflict as another fold did, or miss it in every fold.
        seen = indexes[indexes > 0]
        # The best candidate gives the index even as a near miss, whereas a further one must pass.
        levels = np.array([level, LEVEL, LEVEL] if rank else [NEAR_MISS] * 3) / len(trials)
        missed = float(ndtr(ndtri(figures[:, :-1]) - ndtri(levels)).min(axis=1).prod())
        spread = seen.var(ddof=1) if len(seen) > 1 else 0
        index = index.plus(Estimate(0, spread + missed * (1 - missed) * index.value**2))
        found = Divide(members, factions, evidence, p_value, heat.value, reach, index, rim)
        divides.append(found.where(np.ones(len(factions), np.bool_)))
        data = data.without(members) if evidence == "hostile" else data
    return divides


def _placings(
    workspace: Workspace, data: Layers, sampled: Int32s, versions: list[tuple[int, Candidate]]
) -> list[Placing]:
    """Return the last fits from a few folds' versions of a divide; in a large graph, from one."""
    is_sampled = len(sampled) < len(data.degrees)
    sample = data.among(sampled)[0] if is_sampled else data

    def placing(version: tuple[int, Candidate]) -> Placing:
        return place(data, fold_of(workspace, sample, version[0]), sampled, version[1].members)

    return workspace.map(placing, versions[: 1 if is_sampled else FOLDS])


def _graded(p_values: list[float], level: float) -> tuple[Evidence, float]:
    """Return the strongest evidence that passes, from p-values in the order of `_ORDER`."""
    for evidence, p_value in zip(_ORDER, p_values, strict=False):
        if p_value <= (level if evidence == "hostile" else LEVEL):
            return evidence, p_value
    return "unclear", min(p_values)


def _division(data: Layers, found: list[Divide], trials: list[list[Candidate]]) -> Division:
    kept = _distinct(data, found)
    # Sides that only keep apart are a conflict if all divides together take most of the graph.
    is_divided = 2 * sum(each.reach for each in kept if each.evidence != "unclear") >= 1
    counted = _ORDER[: 3 if is_divided else 2]
    conflicts = [each for each in kept if each.evidence in counted]
    divides = [each for each in kept if each.evidence not in counted]
    if not conflicts:
        highest = [max((each.index for each in own), default=0.0) for own in trials]
        p_value = simes([min((each.p_value for each in own), default=1.0) for own in trials])
        unclear = [each.p_value for each in divides if each.evidence == "unclear"]
        p_value = min(unclear, default=p_value if p_value > NEAR_MISS else 1.0)
        return Division(
            [], divides, p_value, Estimate(float(np.mean(highest)), float(np.var(highest)))
        )
    index = Estimate(*np.sum([each.index for each in conflicts], axis=0).tolist())
    # On another seed, a near miss may count as a conflict.
    near_misses = [each.index.variance for each in divides if each.evidence == "unclear"]
    index = index.plus(Estimate(0, sum(near_misses)))
    scale = 1 / max(index.value, 1)
    conflicts = [replace(each, index=each.index.times(scale)) for each in conflicts]
    return Division(conflicts, divides, min(each.p_value for each in conflicts), index.times(scale))


def _distinct(data: Layers, found: list[Divide]) -> list[Divide]:
    """Return each divide once, the strongest evidence first and then the weightiest.

    Of two drawings of one hostile conflict the better proven stays, even if the other is wider.
    """

    def weight(divide: Divide) -> tuple[int, float]:
        return _ORDER.index(divide.evidence), -divide.index.value

    def proof(divide: Divide) -> tuple[int, float]:
        is_hostile = divide.evidence == "hostile"
        return _ORDER.index(divide.evidence), max(divide.p_value, LEAST_P_VALUE) * is_hostile

    kept: list[Divide] = []
    for each in sorted(sorted(found, key=weight), key=proof):
        pairs = (sorted((other, each), key=weight) for other in kept)
        if not any(_restates(data, lighter, weightier) for weightier, lighter in pairs):
            kept.append(each)
    return sorted(kept, key=weight)


def _restates(data: Layers, later: Divide, earlier: Divide) -> bool:
    """Return whether it has the same sides; or, without hostility of its own, the same accounts."""
    if later.evidence != "hostile" and later.members.overlaps(earlier.members):
        return True
    return later.members.repeats(earlier.members) or data.follows(later.members, earlier.members)
