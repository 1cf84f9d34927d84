"""`camps:best`: camps that each hold together and have enemies; see kernels/camps/strength.py.

The search moves only nodes that have both friends and enemies in the camps. Otherwise one camp
would gather a graph's whole peaceful crowd.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from riftline.analyses.camps.alliances import Groups, camps_from
from riftline.analyses.camps.lspcd import BETAS, lspcd_camps
from riftline.analyses.conflicts.public import community_levels
from riftline.analyses.earlier import TOP_MARGIN, is_clearly_better
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int8s
from riftline.kernels.camps.polarity import NEUTRAL
from riftline.kernels.camps.strength import Rule, strengths, sweep
from riftline.kernels.graph.csr import Graph, node_count

# Rounds, of four starts each, are this over the entries plus K for each node. More of them find
# stronger camps where the graph has no clear ones; clear ones come out of the first.
WORK = 8e6
FEWEST_ROUNDS, MOST_ROUNDS = 1, 8
MOST_SWEEPS = 12  # later ones move a few nodes at the rim, and cost as much as the first


class Camps(NamedTuple):
    camp: Int8s
    strength: float


def strongest_camps(workspace: Workspace, count: int, known: Int8s) -> Camps:
    """At most `count`, and none where no two groups that hold together are hostile."""
    graph = workspace.graph
    cost = len(graph.neighbors) + count * node_count(graph)
    rounds = math.ceil(workspace.options.effort * np.clip(WORK / cost, FEWEST_ROUNDS, MOST_ROUNDS))

    def search(index: int) -> Camps:
        rng = workspace.rng("camps starts", index)
        starts = _starts(graph, count, rng) if index else [known]
        return max((_refined(graph, start, count) for start in starts), key=_strength)

    found = workspace.map(search, range(1 + rounds))
    best = max(found, key=_strength)
    for earlier in workspace.earlier.get("camps:best", []):
        if earlier.sides.max() < count:
            # Without the peaceful friends that they took in, as the search had them.
            start = _only_real(graph, earlier.camps(node_count(graph)), count, needs_enemy=True)
            kept = _refined(graph, start.camp, count)
            is_beaten = is_clearly_better(best.strength, kept.strength, TOP_MARGIN)
            if not is_beaten and kept.strength >= found[0].strength:  # that of SCG's camps
                best = kept
    return _with_peaceful_friends(graph, best, count)


def _strength(camps: Camps) -> float:
    return camps.strength


def _starts(graph: Graph, count: int, rng: np.random.Generator) -> Iterator[Int8s]:
    """Communities show camps that keep to themselves; LSPCD finds those inside a dense crowd."""
    levels = community_levels(graph, rng)
    for community in levels[0], levels[-1]:
        yield camps_from(graph, community, count)
    for betas in np.array_split(BETAS, 2):
        yield lspcd_camps(graph, count, float(rng.choice(betas)), rng)


def _refined(graph: Graph, start: Int8s, count: int) -> Camps:
    camp = start.copy()
    groups = Groups.of(graph, camp, count)
    while True:
        tally = groups.tally
        for _ in range(MOST_SWEEPS):
            if not sweep(graph, camp, tally, Rule(needs_enemy=True, only_evicts=False)):
                break
        groups = Groups.of(graph, camp, count)
        if not groups.merge_allies():
            return _only_real(graph, camp, count, needs_enemy=True)
        camp = groups.merged_into[camp].astype(np.int8)


def _only_real(graph: Graph, camp: Int8s, count: int, needs_enemy: bool) -> Camps:
    """Evict the members that break the rule, and dissolve the camps without strength."""
    while True:
        tally = Groups.of(graph, camp, count).tally
        while sweep(graph, camp, tally, Rule(needs_enemy, only_evicts=True)):
            pass
        found = strengths(tally)
        failing = np.flatnonzero((found <= 0) & tally.any(axis=1))
        if not len(failing):
            return Camps(camp, float(found.sum()))
        camp[camp == failing[found[failing].argmin()]] = NEUTRAL


def _with_peaceful_friends(graph: Graph, camps: Camps, count: int) -> Camps:
    """A camp takes in its friends without enemies, unless they outnumber it."""
    camp, wider = camps.camp, camps.camp.copy()
    tally = Groups.of(graph, camp, count).tally
    sweep(graph, wider, tally, Rule(needs_enemy=False, only_evicts=False))
    joining = (camp == NEUTRAL) & (wider != NEUTRAL)
    members, friends = (np.bincount(c, minlength=count) for c in (camp[camp >= 0], wider[joining]))
    joining &= (friends <= members)[wider]
    return _only_real(graph, np.where(joining, wider, camp), count, needs_enemy=False)
