"""Local search for camps that each hold together and each have enemies.

Of a set of ties, n more fit than not, out of t. Their evidence is n² / t: the count of a clean set,
and next to nothing for random signs however many. A camp's strength is a power of the
evidence that its inner ties are friendly times the evidence that its ties to other camps are
hostile. So a lone account has none, and nor has a crowd without enemies. Strength grows more slowly
than ties do, so two unrelated camps are stronger apart, while the halves of one camp lose more by
the friendly ties between them than they gain.

It needs the symmetric graph, and a start with something of each camp: an empty camp stays empty.
"""

import math
from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Float64s, Int8s, Int32s, Int64s
from riftline.kernels.camps.polarity import NEUTRAL
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import inlined, kernel

# The columns of a tally, which has a row for each camp. A tie counts +1 where it fits.
NET_INSIDE, INSIDE, NET_ACROSS, ACROSS = range(4)
_ROUNDING = 1e-9
# At 1/2, strength would grow as ties do, and unrelated camps would merge. At 1/3, large camps would
# be cut up to fill the K.
_EXPONENT = 3 / 8
# A member's ties must fit by this many standard errors, or else by three to one. Less would admit
# bystanders whose many random ties lean one way by chance; more would turn away moderates.
_STANDARD_ERRORS = 3


class Rule(NamedTuple):
    """Who may be in a camp. Each needs more friends than enemies in it, and ties that fit."""

    needs_enemy: bool  # it also needs more enemies than friends in some other camp
    only_evicts: bool  # nobody moves but to leave, and only for breaking the rule


def tally_of(net: Int64s, ties: Int64s) -> Int64s:
    """From the matrices of `ties_between`."""
    net_inside, inside = net.diagonal(), ties.diagonal()
    across = net_inside - net.sum(axis=1), ties.sum(axis=1) - inside
    return np.column_stack([net_inside // 2, inside // 2, *across])


@kernel
def ties_between(graph: Graph, group: Int32s, count: int) -> Int64s:
    """Two matrices over the groups: friendly less hostile ties, and all ties. Inner count twice."""
    between = np.zeros((2, count, count), np.int64)
    for u in range(len(group)):
        if group[u] != NEUTRAL:
            for entry in range(graph.offsets[u], graph.offsets[u + 1]):
                other = group[graph.neighbors[entry]]
                if other != NEUTRAL:
                    between[0, group[u], other] += graph.signs[entry]
                    between[1, group[u], other] += 1
    return between


@kernel
def sweep(graph: Graph, camp: Int8s, tally: Int64s, rule: Rule) -> int:
    """Move each node to where the camps are strongest in sum. Returns how many moved."""
    count, moves = len(tally), 0
    net, ties = np.empty(count + 1, np.int64), np.empty(count + 1, np.int64)  # NEUTRAL is last
    as_other = np.empty(count)
    for u in range(len(camp) - 1, -1, -1):  # the hubs first, which the others follow
        net[:], ties[:] = 0, 0
        for entry in range(graph.offsets[u], graph.offsets[u + 1]):
            other = camp[graph.neighbors[entry]]
            net[other] += graph.signs[entry]
            ties[other] += 1
        net[NEUTRAL] = ties[NEUTRAL] = 0
        own = int(np.int64(camp[u]))
        is_eligible = net.max() > 0 and (net.min() < 0 or not rule.needs_enemy)
        if own == NEUTRAL and (rule.only_evicts or not is_eligible):
            continue
        _count_in(tally, net, ties, own, -1)
        if not is_eligible:
            best = NEUTRAL
        elif rule.only_evicts:
            best = own if _fits(net[own], net.sum(), ties.sum()) else NEUTRAL
        else:
            best = _best_place(tally, net, ties, own, as_other)
        _count_in(tally, net, ties, best, 1)
        camp[u] = best
        moves += best != own
    return moves


@inlined
def _best_place(tally: Int64s, net: Int64s, ties: Int64s, own: int, as_other: Float64s) -> int:
    """For a node that is in no camp at present. Of equal places it keeps its `own`."""
    for c in range(len(tally)):  # what each camp gains if the node joins another
        as_other[c] = _gain(tally[c], 0, 0, -net[c], ties[c]) if ties[c] else 0.0
    all_others, net_total, total = as_other.sum(), net.sum(), ties.sum()
    best, most = NEUTRAL, _ROUNDING
    for c in range(len(tally)):
        if _fits(net[c], net_total, total):
            gain = _gain(tally[c], net[c], ties[c], net[c] - net_total, total - ties[c])
            gain += all_others - as_other[c] + 2 * _ROUNDING * (c == own)
            if gain > most:
                best, most = c, gain
    return best


@inlined
def _fits(net_inside: int, net_total: int, ties: int) -> bool:
    net_fitting = 2 * net_inside - net_total
    is_clear = 2 * net_fitting >= ties or net_fitting >= _STANDARD_ERRORS * math.sqrt(ties)
    return net_inside > 0 and is_clear


@inlined
def _count_in(tally: Int64s, net: Int64s, ties: Int64s, place: int, times: int) -> None:
    if place != NEUTRAL:
        for c in range(len(tally)):
            if c == place:
                tally[c, NET_INSIDE] += times * net[c]
                tally[c, INSIDE] += times * ties[c]
            else:
                for end in (c, place):
                    tally[end, NET_ACROSS] -= times * net[c]
                    tally[end, ACROSS] += times * ties[c]


@inlined
def _gain(row: Int64s, net_inside: int, inside: int, net_across: int, across: int) -> float:
    after = _strength(
        row[NET_INSIDE] + net_inside,
        row[INSIDE] + inside,
        row[NET_ACROSS] + net_across,
        row[ACROSS] + across,
    )
    return after - _strength(row[NET_INSIDE], row[INSIDE], row[NET_ACROSS], row[ACROSS])


@kernel
def _strength(net_inside: int, inside: int, net_across: int, across: int) -> float:
    cohesion = net_inside * abs(net_inside) / max(inside, 1)
    hostility = net_across * abs(net_across) / max(across, 1)
    if cohesion > 0 and hostility > 0:
        return float((cohesion * hostility) ** _EXPONENT)
    # What is amiss counts against the camp, which leads the search towards mending it.
    return -float(abs(min(cohesion, 0.0) + min(hostility, 0.0)) ** (2 * _EXPONENT))


@kernel
def strengths(tally: Int64s) -> Float64s:
    """By camp; 0 or less for one that is not both friendly within and hostile to the others."""
    found = np.empty(len(tally))
    for c, row in enumerate(tally):
        found[c] = _strength(row[NET_INSIDE], row[INSIDE], row[NET_ACROSS], row[ACROSS])
    return found
