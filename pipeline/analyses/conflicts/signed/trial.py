"""One trial: search with a third of the ties hidden, and test what is found on that third.

The search goes in rounds. Each hides the ties across the conflicts that passed, so that the next
can see fainter ones. A round is only reached through a test that passed, so a graph without a
conflict is at risk in the first alone.
"""

from typing import NamedTuple

import numpy as np

from riftline.analyses.conflicts.records import LEVEL
from riftline.analyses.conflicts.signed.candidates import candidates
from riftline.analyses.conflicts.signed.contrast import Contrast
from riftline.analyses.conflicts.signed.overlap import Tested, distinct, shared_members
from riftline.analyses.conflicts.signed.placing import is_dominant, place
from riftline.analyses.conflicts.signed.starts import Axes, starts, thinned
from riftline.analyses.conflicts.signed.view import Sides, View
from riftline.kernels.conflicts.ties import HOSTILE, hide_lots
from riftline.kernels.graph.csr import Graph, induce_edges, keep_edges, row_of_each_entry
from riftline.stats.hostility import HeldOut, matched_score, side_scores, upper_tail

FOLDS = 3
# Beside a conflict that passed, a further one needs this p-value. The search makes many tries, and
# a higher level would list faint conflicts that come and go with the seed.
FURTHER_LEVEL = 1e-4
# A round may pass many conflicts. More rounds would reach those that lie deeper in others.
_ROUNDS = 8
# Only a side's best-connected members are tested. More would cost time where power is ample.
_MEMBERS_TESTED = 20_000
# Imagined ties of the usual hostility in each habit. Fewer would follow the noise of few ties.
_HABIT_TIES = 2
# Habits are known only roughly, which leaves a slight gap where there is none. So matching must
# keep this share of the plain gap. A lower share would let that remnant pass on a large graph.
_MATCHED_SHARE = 0.4


class Search(NamedTuple):
    rng: np.random.Generator
    effort: float
    trials: int  # in all, each of which is one more chance of a false alarm
    rounds: int = _ROUNDS
    axes: Axes = Axes.ALL  # of the first round
    thinly: bool = False  # whether the fits too see only the ties that the communities do


def run_trial(graph: Graph, salt: int, fold: int, search: Search) -> list[Tested]:
    """The conflicts that passed, in the order found; or else the candidate that came nearest."""
    view = training_view(graph, salt, fold)
    usual = view.hostile_share
    passed: list[Tested] = []
    new: list[Tested] = []
    for _ in range(search.rounds):
        if new:
            view = view.without_ties_across([_with_moderates(view, each.members) for each in new])
        thin = thinned(view, search.rng)
        axes = min(search.axes, Axes.SOME) if passed else search.axes
        searched = View(thin) if search.thinly else view
        found = candidates(
            searched, starts(searched, thin, search.rng, axes), search.rng, search.effort
        )
        earlier = [each.members for each in passed]
        tested = [held_out_test(graph, view, members, earlier, usual) for members in found]
        tested = [
            each._replace(p_value=each.p_value * search.trials * len(found)) for each in tested
        ]
        new = []
        level = FURTHER_LEVEL if passed else LEVEL
        for each in distinct(view, [each for each in tested if each.p_value <= level]):
            if not any(_overlap(each, other) for other in new):
                new.append(each)
        if not new:
            return passed or sorted(tested, key=lambda each: each.p_value)[:1]
        passed += new
    return passed


def training_view(graph: Graph, salt: int, fold: int) -> View:
    return View(graph._replace(signs=hide_lots(graph, salt, fold / FOLDS, (fold + 1) / FOLDS)))


def _with_moderates(view: View, members: Sides) -> Sides:
    """Or the next round would take them for a conflict of their own."""
    return place(view, members, sweeps=3).members if is_dominant(view, members) else members


def held_out(
    graph: Graph, view: View, members: Sides, unseen_only: bool, earlier: list[Sides]
) -> HeldOut:
    """The ties among the members, less those across an earlier conflict."""
    by_side = [members.nodes[members.sides == side] for side in range(members.side_count)]
    nodes = np.sort(np.concatenate([each[-_MEMBERS_TESTED:] for each in by_side]))
    edges = induce_edges(graph, nodes)
    if unseen_only:
        edges = keep_edges(edges, induce_edges(view.graph, nodes).signs == 0)
    first, second = row_of_each_entry(edges), edges.targets
    kept = np.ones(len(first), np.bool_)
    for conflict in earlier:
        side = conflict.by_node(view.nodes)[nodes]
        kept &= (side[first] == side[second]) | (side[first] < 0) | (side[second] < 0)
    degrees = view.degrees[nodes]
    habits = degrees[:, HOSTILE] + _HABIT_TIES * view.hostile_share
    habits /= degrees.sum(axis=1) + _HABIT_TIES
    sides = members.by_node(view.nodes)[nodes]
    return HeldOut(first[kept], second[kept], edges.signs[kept] < 0, sides, habits)


def held_out_test(
    graph: Graph,
    view: View,
    members: Sides,
    earlier: list[Sides],
    usual: float,
    share: float = _MATCHED_SHARE,
) -> Tested:
    tries = 1
    while True:
        ties = held_out(graph, view, members, True, earlier)
        real = Contrast.of(ties.by_sides()).are_sides(usual)
        scores = np.where(real, side_scores(ties), -np.inf)
        p_value = tries * upper_tail(float(scores.min()))
        if p_value <= LEVEL:
            matched, gap = matched_score(ties), Contrast.of(ties.by_sides()).gap
            if matched.gap < share * gap:
                return Tested(members, 1.0)
            return Tested(members, max(p_value, tries * upper_tail(matched.score)))
        if members.side_count == 2:
            return Tested(members, p_value)
        tries *= members.side_count  # any side could have been the one to go
        members = members.only(np.delete(np.arange(len(scores)), scores.argmin()))


def _overlap(one: Tested, other: Tested) -> bool:
    """Whether hiding the ties across one could take much from the other."""
    shared = shared_members(one.members, other.members).sum()
    return bool(shared > 0.2 * min(len(one.members.nodes), len(other.members.nodes)))
