"""One sweep of mean-field inference in a block model of one conflict among bystanders.

Each account keeps a tally of its friendly and its hostile ties to each side, in which a neighbour
counts by its belief. Only a changed belief is passed on, so a sweep costs the ties of the accounts
near the conflict, however large the graph. The model says what the tallies of members and of
bystanders look like; `analyses/conflicts/signed/model.py` fits it from the sums gathered here.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Bools, Float32s, Float64s, Int8s, Int32s, Int64s
from riftline.kernels.conflicts.ties import FRIENDLY, HOSTILE
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import inlined, kernel
from riftline.kernels.prefetch import AHEAD, prefetch

# Members differ widely in how much of their life the conflict takes up. So, as evidence of
# membership, an account's ties count as observations with this correlation. A lower value finds
# thinner conflicts, and loses members who are busy elsewhere.
_CORRELATION = 0.15
# A smaller change of belief is not passed on. A lower value is more exact, and slower.
_LEAST_CHANGE = 0.03


class Beliefs(NamedTuple):
    votes: Float32s  # (nodes, sides): what each account has passed on
    tallies: Float32s  # (nodes, 2, sides): the votes of its friends and of its foes
    reached: Bools  # whether a vote has ever come to it


class Model(NamedTuple):
    """Log odds of each side against being a bystander, as a sum of these terms."""

    prior: Float64s  # (degree classes, sides)
    inside: Float64s  # (2, sides), by sign: for a tie into the conflict
    outside: Float64s  # (2, sides): for any other tie
    choice: Float64s  # (2, sides, sides): for a tie to the first side, given that it is inside
    correlation: Float64s  # (2,): of one account's choices, which makes them count for less


class Sums(NamedTuple):
    """Over the accounts, each weighted by its belief. The last row is for bystanders."""

    accounts: Float64s  # (degree classes, sides)
    inside: Float64s  # (2, sides + 1): ties into the conflict, discounted for their correlation
    ties: Float64s  # (2, sides + 1): all ties, discounted alike
    choice: Float64s  # (2, sides, sides + 1): ties to the first side
    moments: Float64s  # (2, sides, 4): of x, the share of inside ties to the own side; see `sweep`


@inlined
def discount(degree: int) -> float:
    return 1 / (1 + _CORRELATION * max(degree - 1, 0))


def discounted(degrees: Int32s) -> Float64s:
    return degrees / (1 + _CORRELATION * np.maximum(degrees - 1, 0))


@inlined
def _pass_on(graph: Graph, beliefs: Beliefs, u: int, change: Float64s) -> None:
    sides, last = len(change), len(graph.neighbors) - 1
    for side in range(sides):
        beliefs.votes[u, side] += change[side]
    for entry in range(graph.offsets[u], graph.offsets[u + 1]):
        prefetch(beliefs.tallies, 2 * sides * graph.neighbors[min(entry + AHEAD, last)])
        v, sign = graph.neighbors[entry], graph.signs[entry]
        for side in range(sides):
            beliefs.tallies[v, int(sign < 0), side] += change[side] * (sign != 0)
        beliefs.reached[v] = True


@kernel
def cast_votes(graph: Graph, beliefs: Beliefs, nodes: Int32s, sides: Int8s) -> None:
    """Start from these accounts, each sure of its side."""
    vote = np.zeros(beliefs.votes.shape[1])
    for place, u in enumerate(nodes):
        vote[sides[place]] = 1
        _pass_on(graph, beliefs, u, vote)
        vote[sides[place]] = 0
        beliefs.reached[u] = True


@kernel
def sweep(
    graph: Graph,
    degrees: Int32s,
    degree_class: Int8s,
    beliefs: Beliefs,
    model: Model,
    nodes: Int64s,
    sums: Sums,
) -> tuple[Float32s, int]:
    """Update `nodes` in turn and add to `sums`. Gives their log odds, and the entries read."""
    sides = beliefs.votes.shape[1]
    odds = np.empty((len(nodes), sides), np.float32)
    belief, change = np.empty(sides + 1), np.empty(sides)
    inside, work = np.empty(2), 0
    for row, u in enumerate(nodes):
        for side in range(sides):
            belief[side] = model.prior[degree_class[u], side]
        for sign in range(2):
            inside[sign] = 0
            for to in range(sides):
                inside[sign] += beliefs.tallies[u, sign, to]
            weight = 1 / (1 + model.correlation[sign] * max(inside[sign] - 1, 0))
            for to in range(sides):
                tally = weight * beliefs.tallies[u, sign, to]
                for side in range(sides):
                    belief[side] += tally * model.choice[sign, to, side]
            weight, outside = discount(degrees[u, sign]), degrees[u, sign] - inside[sign]
            for side in range(sides):
                belief[side] += weight * inside[sign] * model.inside[sign, side]
                belief[side] += weight * outside * model.outside[sign, side]
        belief[sides] = highest = total = 0.0
        for side in range(sides):
            odds[row, side] = belief[side]
            highest = max(highest, belief[side])
        for side in range(sides + 1):
            belief[side] = np.exp(belief[side] - highest)
            total += belief[side]
        for side in range(sides + 1):
            belief[side] /= total
            sums.accounts[degree_class[u], side] += belief[side]
            for sign in range(2):
                weight = belief[side] * discount(degrees[u, sign])
                sums.inside[sign, side] += weight * inside[sign]
                sums.ties[sign, side] += weight * degrees[u, sign]
                for to in range(sides):
                    sums.choice[sign, to, side] += belief[side] * beliefs.tallies[u, sign, to]
        for sign in range(2):
            if inside[sign] >= 2:
                for side in range(sides):
                    share = beliefs.tallies[u, sign, side] / inside[sign]
                    sums.moments[sign, side, 0] += belief[side]
                    sums.moments[sign, side, 1] += belief[side] * share
                    sums.moments[sign, side, 2] += belief[side] * share * share
                    sums.moments[sign, side, 3] += belief[side] / inside[sign]
        # An account that has its belief from one neighbour would only echo it back. One with no
        # foe across would pull the sides towards communities that have no part in the conflict.
        voice, largest = min(1.0, max(0.0, inside[FRIENDLY] + inside[HOSTILE] - 1)), 0.0
        for side in range(sides):
            fights = min(1.0, max(0.0, inside[HOSTILE] - beliefs.tallies[u, HOSTILE, side]))
            change[side] = voice * fights * belief[side] - beliefs.votes[u, side]
            largest = max(largest, abs(change[side]))
        if largest > _LEAST_CHANGE:
            _pass_on(graph, beliefs, u, change)
            work += graph.offsets[u + 1] - graph.offsets[u]
    return odds, work


@kernel
def tally_left_out(
    graph: Graph,
    members: Int32s,
    side: Int8s,
    odds: Float32s,
    tallies: Float32s,
    model: Model,
    weights: Float64s,
) -> Float64s:
    """The members' ties by sign, each weighted by its account, in three rows: within, across, all.

    For the first two rows the account is placed as it would be without that tie.
    """
    sums, sides = np.zeros((3, 2)), odds.shape[1]
    counts = np.zeros((2, sides))
    for row, u in enumerate(members):
        counts[:] = 0
        for entry in range(graph.offsets[u], graph.offsets[u + 1]):
            to, sign = side[graph.neighbors[entry]], graph.signs[entry]
            counts[int(sign < 0), max(to, 0)] += (sign != 0) & (to >= 0)
        for sign in range(2):
            inside, total = tallies[row, sign].sum(), tallies[row].sum()
            weight = 1 / (1 + model.correlation[sign] * max(inside - 1, 0))
            for to in range(sides):
                if not counts[sign, to]:
                    continue
                sums[2, sign] += weights[u] * counts[sign, to]
                vote = tallies[row, sign, to] / counts[sign, to]
                if total - vote < 0.5:
                    continue  # nothing else places this account
                best, highest = 0, -np.inf
                for own in range(sides):
                    without = odds[row, own] - weight * vote * model.choice[sign, to, own]
                    if without > highest:
                        best, highest = own, without
                sums[int(best != to), sign] += weights[u] * counts[sign, to]
    return sums
