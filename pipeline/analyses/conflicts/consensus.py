"""From the folds' drawings to the conflicts of the whole graph, each with its evidence."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from riftline.analyses.conflicts.folds import FOLDS, Versions, fold_of, matched, run_trials
from riftline.analyses.conflicts.layers import Layers
from riftline.analyses.conflicts.membership import Membership
from riftline.analyses.conflicts.placing import Placing, combined, place
from riftline.analyses.conflicts.records import EVIDENCE, LEAST_SIDE, NEAR_MISS, Divide, Division
from riftline.analyses.conflicts.search import Drawing
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int32s
from riftline.kernels.graph.csr import components
from riftline.stats.mixing import Estimate, evenness, simes

# A graph with more ties than this is first searched among its hubs, with the second number of ties.
_LARGE, _HUB_TIES = 4_000_000, 1_000_000
_LEAST_TIES = 250  # with fewer, a component has too little for a test of its own


class Sample(NamedTuple):
    """The observations that are searched."""

    source: Layers  # of all nodes
    data: Layers
    nodes: Int32s  # the number in the source of each node of `data`
    is_large: bool  # whether the source is, so that the accounts are placed from one fold alone


class _FirstFinds(NamedTuple):
    """What the parts that are searched on their own leave to the search of the whole graph."""

    found: list[Divide]
    left: Layers
    searches: int  # with that last one


def is_searched_whole(ties: int, effort: float) -> bool:
    """Return whether the search holds all ties of such a graph, and not only the hubs'."""
    return ties <= max(1.0, effort) * _LARGE


def divide_layers(workspace: Workspace, whole: Layers) -> Division:
    """Return the conflicts and the other divides.

    Some parts are searched on their own first, and then what is left of the whole graph. In a large
    graph that is the hubs, among whom a wide fight shows best, as their ties are dense. In any
    other it is the components, since unrelated graphs say nothing about each other.
    """
    is_large = not is_searched_whole(workspace.edge_offsets[-1], workspace.options.effort)
    found, left, searches = (_among_hubs if is_large else _in_components)(workspace, whole)
    trials: list[list[Drawing]] = [[]]  # Where no tie is left, one fold finds nothing.
    nodes = np.arange(len(whole.degrees), dtype=np.int32)
    if len(rest := nodes[left.total_degrees > 0]):
        searched = left.among(rest) if 2 * len(rest) < len(nodes) else (left, nodes)
        sample = Sample(left, *searched, is_large)
        trials = run_trials(workspace, sample.data, 1 if is_large else FOLDS, searches)
        further = _placed(workspace, whole, sample, trials, is_further=left is not whole)
        found += [new for new in further if not any(new.members.repeats(e.members) for e in found)]
    return _division(found, trials)


def _among_hubs(workspace: Workspace, whole: Layers) -> _FirstFinds:
    """Search the hubs for hostile sides, and hide the ties among their members.

    Whether sides keep apart depends on their looseness, of which the hubs show too little.
    """
    offsets = workspace.edge_offsets
    # Nodes are in order of degree, and an edge is in the row of its lower end.
    first = np.searchsorted(offsets, offsets[-1] - workspace.options.effort * _HUB_TIES)
    hubs, searches = np.arange(first, len(whole.degrees), dtype=np.int32), 2
    sample = Sample(whole, *whole.among(hubs), is_large=True)
    trials = run_trials(workspace, sample.data, FOLDS, searches)
    trials = [[each for each in own if each.p_values[0] <= NEAR_MISS] for own in trials]
    found = [e for e in _placed(workspace, whole, sample, trials) if e.evidence == "hostile"]
    left = whole
    for each in found:
        left = left.without(each.members)
    return _FirstFinds(found, left, searches)


def _in_components(workspace: Workspace, whole: Layers) -> _FirstFinds:
    """Search each large component, and hide those in which sides pass."""
    nodes, parts = np.arange(len(whole.degrees), dtype=np.int32), _large_components(whole)
    found: list[Divide] = []
    left, searches = whole, len(parts) + 1
    for part in parts:
        source = whole.without(_as_one_side(np.delete(nodes, part)))
        sample = Sample(source, *source.among(part), is_large=False)
        new = _placed(workspace, whole, sample, run_trials(workspace, sample.data, FOLDS, searches))
        if any(each.evidence != "unclear" for each in new):
            left = left.without(_as_one_side(part))
        found += new
    return _FirstFinds(found, left, searches)


def _large_components(data: Layers) -> list[Int32s]:
    """Return the nodes of each component that is worth a search, if there are several."""
    component = components(data.graph, np.ones(len(data.degrees), np.bool_))
    ties = np.bincount(component, data.total_degrees) / 2
    large = np.flatnonzero(ties >= max(_LEAST_TIES, LEAST_SIDE * ties.sum()))
    large = large[np.argsort(-ties[large])] if len(large) > 1 else large[:0]
    return [np.flatnonzero(component == each).astype(np.int32) for each in large]


def _as_one_side(nodes: Int32s) -> Membership:
    return Membership(nodes, np.ones((len(nodes), 1), np.float32))


def _placed(
    workspace: Workspace,
    whole: Layers,
    sample: Sample,
    trials: list[list[Drawing]],
    is_further: bool = False,
) -> list[Divide]:
    """Return what the trials found in a sample, placed on all observations.

    Each conflict is hidden from the next, or the fit of a larger one would take it in.
    """
    found: list[Divide] = []
    left, last = sample.source, None
    for versions in sorted(matched(trials, is_further), key=lambda each: each.turn):
        left = left.without(last.members) if last and last.evidence == "hostile" else left
        last = _divide(workspace, whole, sample._replace(source=left), versions)
        found += [last] if last else []
    # Another seed may draw the conflicts as another fold did.
    sums = (sum(each.index for each in own if each.p_values.min() <= NEAR_MISS) for own in trials)
    totals = list(filter(None, sums))
    spread = float(np.std(totals, ddof=1) / np.mean(totals)) if len(totals) > 1 else 0.0
    errors = (Estimate(0, (spread * each.index.value) ** 2) for each in found)
    return [replace(e, index=e.index.plus(error)) for e, error in zip(found, errors, strict=True)]


def _divide(
    workspace: Workspace, whole: Layers, sample: Sample, versions: Versions
) -> Divide | None:
    """Return the mean of the last fits from a few versions of the sides."""
    data, typical = sample.source, versions.typical
    starts = [each.members.renumbered(sample.nodes) for each in typical[:FOLDS]]

    def placing(number: int) -> Placing:
        return place(data, fold_of(workspace, sample.data, number), sample.nodes, starts[number])

    placings = workspace.map(placing, range(1 if sample.is_large else len(starts)))
    members, factions = combined(placings, len(whole.degrees))
    # The evidence does not hold for a fit that has drifted away from the tested sides.
    if not (members.sizes.all() and members.repeats(starts[0])):
        members, factions = starts[0], np.zeros(len(starts[0].nodes), np.int8)
    rim = max(0, max(len(each.sides.nodes) for each in placings) - len(members.nodes))
    # An account whose ties lie mostly in a smaller conflict stays there.
    left, had = (each.total_degrees[members.nodes] for each in (data, whole))
    stays = (2 * left >= had) & ~data.outcasts(members)
    members, factions = members.where(stays), factions[stays]
    if not members.sizes.all():
        return None
    reach, missed = float(whole.volumes(members).sum()), versions.chance_of_missing
    heat = Estimate(*np.mean([each.heat for each in typical], axis=0).tolist())
    heat = heat._replace(variance=heat.variance / len(starts))  # Folds hold out different ties.
    if sample.is_large:  # Hubs may divide more or less sharply than the crowd does.
        beyond = data.fitted_heat(members) - sample.data.fitted_heat(members.within(sample.nodes))
        heat = heat.plus(Estimate(beyond)).clipped()
    index = heat.times(evenness(members.sizes) * reach)
    index = index.plus(Estimate(0, missed * (1 - missed) * index.value**2))
    divide = Divide(members, factions, versions.p_values, heat.value, reach, index, rim)
    return divide.where(np.ones(len(factions), np.bool_))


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
        return Division([], divides, p_value, max([index, *(each.index for each in divides)]))
    index = Estimate(*np.sum([each.index for each in conflicts], axis=0).tolist())
    scale = 1 / max(index.value, 1)
    conflicts = [replace(each, index=each.index.times(scale)) for each in conflicts]
    return Division(conflicts, divides, min(each.p_value for each in conflicts), index.times(scale))
