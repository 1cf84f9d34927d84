"""Splitting the observations into folds, searching each, and matching what they found."""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from scipy.special import ndtr, ndtri

from riftline.analyses.conflicts.layers import Fold, Layers
from riftline.analyses.conflicts.records import ABOUT_AS, EVIDENCE, FURTHER_LEVEL, LEVEL, NEAR_MISS
from riftline.analyses.conflicts.reshuffles import against_reshuffles
from riftline.analyses.conflicts.search import Drawing, search
from riftline.analyses.conflicts.ties import Ties
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Float64s
from riftline.kernels.conflicts.ties import hide_fold
from riftline.kernels.graph.csr import edge_count
from riftline.results.records import Evidence
from riftline.stats.mixing import simes

FOLDS = 3
_SMALL = 50_000  # with fewer ties the folds differ more, so their number depends on what they show
_TINY = 1000  # a third of so few ties may be too few for a test


def fold_of(workspace: Workspace, data: Layers, number: int) -> Fold:
    """Return a fold. Those with the same `number // FOLDS` share no held-out tie."""
    split, part = divmod(number, FOLDS)
    salt = int(workspace.rng("conflicts-folds", split).integers(2**62))
    seen = hide_fold(data.graph, salt, part / FOLDS, (part + 1) / FOLDS)
    unseen = data.graph.signs - seen
    return Fold(data.with_signs(seen), data.with_signs(unseen), workspace.rng("conflicts", number))


def run_trials(
    workspace: Workspace, data: Layers, folds: int, searches: int = 1
) -> list[list[Drawing]]:
    """Return each fold's drawings. The p-values allow for this being one of so many `searches`."""

    def trial(number: int) -> list[Drawing]:
        return search(fold_of(workspace, data, number), workspace.options.effort, searches)

    ties = edge_count(data.graph)
    if ties >= _SMALL:
        return workspace.map(trial, range(folds))
    trials = [trial(0)]
    # Among ties, one fold without a trace of sides settles it, which makes many topics quick.
    if trials[0] or type(data) is not Ties:
        trials += workspace.map(trial, range(1, FOLDS))
    least = [min((each.p_values.min() for each in found), default=1.0) for found in trials]
    if max(least) > LEVEL**2 and min(least) <= NEAR_MISS:
        trials += workspace.map(trial, range(FOLDS, FOLDS**2))
    is_settled = any(each.p_values[0] <= LEVEL**2 for found in trials for each in found)
    if type(data) is not Ties or ties > _TINY or is_settled:
        return trials
    for drawing in chain(*trials):  # Only one test of hostility may pass a graph.
        drawing.p_values[0] = max(drawing.p_values[0], 2 * LEVEL)
    exact = against_reshuffles(data, workspace.rng("conflicts-reshuffles"), FOLDS, searches)
    is_separate = any(each.p_values.min() <= LEVEL for each in chain(*trials))
    if exact and (exact[0].p_values[0] <= LEVEL or not is_separate):
        # The exact test holds however the attempts differ, so one drawing stands for all folds.
        return [[max(exact, key=lambda each: each.index)]] * FOLDS
    return trials


@dataclass(frozen=True)
class Versions:
    """The drawings of the same sides."""

    by_fold: dict[int, Drawing]
    folds: int  # that were searched
    level: float = LEVEL  # that hostility must pass

    @property
    def typical(self) -> list[Drawing]:
        """Those of the commonest shape among those that bear out the evidence, the widest first."""
        strongest = EVIDENCE.index(next(iter(self.p_values)))
        tests = slice(None) if EVIDENCE[strongest] == "unclear" else strongest
        drawings = sorted(self.by_fold.values(), key=lambda each: -each.reach)
        shapes = [
            (each.p_values[tests].min() <= NEAR_MISS, each.members.extent, each.members.side_count)
            for each in drawings
        ]
        commonest = max(shapes, key=lambda shape: (shape[0], shapes.count(shape)))
        alike = [each for each, shape in zip(drawings, shapes, strict=True) if shape == commonest]
        return [each for each in alike if each.reach >= ABOUT_AS * alike[0].reach]

    @property
    def p_values(self) -> dict[Evidence, float]:
        """Those of the tests that pass, the strongest evidence first; or else the least of all."""
        joined = dict(zip(EVIDENCE, map(simes, self._p_values.T), strict=False))
        passed = {
            evidence: p_value
            for evidence, p_value in joined.items()
            if p_value <= (self.level if evidence == "hostile" else LEVEL)
        }
        return passed or {"unclear": min(joined.values())}

    @property
    def turn(self) -> tuple[int, int]:
        """When it is placed: in the order of the search, and the smaller first within a round."""
        return self.typical[0].round, len(self.typical[0].members.nodes)

    @property
    def chance_of_missing(self) -> float:
        """The chance that another seed misses the sides in every fold."""
        scores = ndtri(self._p_values) - ndtri(NEAR_MISS / self.folds)
        return float(ndtr(scores).min(axis=1).prod())

    @property
    def standing(self) -> tuple[int, int, float]:
        """The lower, the better: by evidence, by the folds that found it, and by weight."""
        found = [each.index for each in self.by_fold.values() if each.p_values.min() <= NEAR_MISS]
        return min(map(EVIDENCE.index, self.p_values)), -len(found), -sum(found)

    def likeness(self, fold: int, drawing: Drawing) -> float:
        """Return Dice's overlap with another fold's drawing, or 0 unless its sides are these."""
        own, other = next(iter(self.by_fold.values())).members, drawing.members
        is_alike = own.extent is other.extent or own.has_accounts_of(other)
        if fold in self.by_fold or not (is_alike and own.repeats(other)):
            return 0.0
        return float(2 * own.shared_with(other).sum() / (len(own.nodes) + len(other.nodes)))

    def is_rival_of(self, other: "Versions") -> bool:
        """Return whether they share accounts, unless a typical fold or most folds found both."""
        both = [other.by_fold[fold] for fold in self.by_fold if fold in other.by_fold]
        is_apart = 2 * len(both) > self.folds or any(each in other.typical for each in both)
        return not is_apart and self.typical[0].members.overlaps(other.typical[0].members)

    @property
    def _p_values(self) -> Float64s:
        p_values = np.ones((self.folds, len(EVIDENCE) - 1))
        p_values[list(self.by_fold)] = [each.p_values for each in self.by_fold.values()]
        return p_values


def matched(trials: list[list[Drawing]], is_further: bool) -> list[Versions]:
    """Return the sides that pass or nearly pass, each with its versions. Of rivals, one stays."""
    groups: list[Versions] = []
    drawings = [(fold, each) for fold, found in enumerate(trials) for each in found]
    for fold, drawing in sorted(drawings, key=lambda each: -each[1].index):
        likeness = [each.likeness(fold, drawing) for each in groups]
        if any(likeness):
            groups[int(np.argmax(likeness))].by_fold[fold] = drawing
        elif drawing.p_values.min() <= NEAR_MISS:
            groups.append(Versions({fold: drawing}, len(trials)))
    kept: list[Versions] = []
    for group in sorted(groups, key=lambda each: each.standing):
        if min(group.p_values.values()) <= NEAR_MISS and not any(map(group.is_rival_of, kept)):
            kept.append(replace(group, level=FURTHER_LEVEL) if kept or is_further else group)
    return kept
