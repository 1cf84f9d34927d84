"""One sweep of mean-field inference in a block model of one conflict among bystanders.

Each account keeps a tally of its friendly and its hostile ties to each side, in which a neighbour
counts by its belief. Only a changed belief is passed on, so a sweep costs the ties of the accounts
near the conflict, however large the graph. An account's own vote comes back to it in those of its
neighbours, so the mean of that echo is taken out, as in approximate message passing.

The model says what the tallies of members and of bystanders look like. The caller fits it anew
from the sums that each sweep gathers.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Bools, Float32s, Float64s, Int8s, Int32s, Int64s
from riftline.kernels.conflicts.ties import FRIENDLY, HOSTILE
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import kernel
from riftline.kernels.prefetch import AHEAD, prefetch

# Members differ widely in how much of their life the conflict takes up. So, as evidence of
# membership, an account's ties count as observations with this correlation. A lower value finds
# thinner conflicts, and loses members who are busy elsewhere.
_CORRELATION = 0.15
# A smaller change of belief is not passed on. A lower value is more exact, and slower.
_LEAST_CHANGE = 0.03
_NEGLIGIBLE = -12.0  # log odds


class Accounts(NamedTuple):
    degrees: Int32s  # (nodes, 2), by sign
    discounts: Float32s  # (nodes, 2)
    kinds: Int8s


class Beliefs(NamedTuple):
    votes: Float32s  # (nodes, sides): what each account has passed on
    tallies: Float32s  # (nodes, 2, sides): the votes of its friends and of its foes
    reached: Bools  # whether a vote has ever come to it


class Model(NamedTuple):
    """Log odds of each side against being a bystander, as a sum of these terms."""

    prior: Float64s  # (kinds, sides)
    inside: Float64s  # (2, sides), by sign: for a tie into the conflict
    outside: Float64s  # (2, sides): for any other tie
    choice: Float64s  # (2, sides, sides): for a tie to the first side, given that it is inside
    correlation: Float64s  # (2,): of one account's choices, which makes them count for less
    echo: Float64s  # (2, sides, sides): how far a vote for the first side moves a neighbour's


class Sums(NamedTuple):
    """Over the accounts, each weighted by its belief. The last entry is for bystanders."""

    accounts: Float64s  # (kinds, sides + 1)
    inside: Float64s  # (2, sides + 1): ties into the conflict, discounted for their correlation
    ties: Float64s  # (2, sides + 1): all ties, discounted alike
    choice: Float64s  # (2, sides, sides + 1): ties to the first side
    # (2, sides, 4): with x the share of an account's n inside ties that go to its own side, the
    # sums of 1, x, x² and 1 / n.
    moments: Float64s
    doubt: Float64s  # (2, 2): over ties, by sign: the variance of the vote, and the vote


def discounts(degrees: Int32s) -> Float32s:
    """What each of an account's ties counts for, as evidence of membership."""
    others = np.maximum(degrees - 1, 0).astype(np.float32)
    return np.asarray(1 / (1 + _CORRELATION * others), np.float32)


def unrolled(sides: int) -> tuple[int, int] | Int8s:
    """Something of this length. A tuple's is known to the compiler, which doubles the speed."""
    return (0, 0) if sides == 2 else np.empty(sides, np.int8)


@kernel
def cast_votes(graph: Graph, beliefs: Beliefs, nodes: Int32s, sides: Int8s) -> None:
    """Start from these accounts, each sure of its side."""
    (offsets, neighbors, signs), (votes, tallies, reached) = graph, beliefs
    for place, u in enumerate(nodes):
        side = sides[place]
        votes[u, side], reached[u] = 1, True
        for entry in range(offsets[u], offsets[u + 1]):
            tallies[neighbors[entry], int(signs[entry] < 0), side] += signs[entry] != 0
            reached[neighbors[entry]] = True


@kernel
def sweep(
    graph: Graph,
    accounts: Accounts,
    beliefs: Beliefs,
    model: Model,
    nodes: Int64s,
    sums: Sums,
    each_side: tuple[int, int] | Int8s,
) -> tuple[Float32s, int]:
    """Update `nodes` in turn and add to `sums`. Gives their log odds, and the entries read."""
    (offsets, neighbors, signs), (votes, tallies, reached) = graph, beliefs
    degrees, discount, kinds = accounts
    prior, for_inside, for_outside, for_choice, correlation, echo = model
    sum_accounts, sum_inside, sum_ties, sum_choice, moments, doubt = sums
    sides, last = len(each_side), len(neighbors) - 1
    odds = np.empty((len(nodes), sides), np.float32)
    belief, change = np.empty(sides + 1), np.empty(sides, np.float32)
    inside, heard, work = np.empty(2), np.empty((2, sides)), 0
    for row in range(len(nodes)):
        u = nodes[row]
        for side in range(sides):
            belief[side] = prior[kinds[u], side]
        for sign in range(2):
            ties = 0.0
            for to in range(sides):
                ties += tallies[u, sign, to]
            inside[sign], outside = ties, degrees[u, sign] - ties
            weight = 1 / (1 + correlation[sign] * max(ties - 1, 0))
            for to in range(sides):
                own_echo = 0.0
                for side in range(sides):
                    own_echo += votes[u, side] * echo[sign, side, to]
                heard[sign, to] = min(ties, max(0.0, tallies[u, sign, to] - ties * own_echo))
            for side in range(sides):
                choice = 0.0
                for to in range(sides):
                    choice += heard[sign, to] * for_choice[sign, to, side]
                share = ties * for_inside[sign, side] + outside * for_outside[sign, side]
                belief[side] += weight * choice + discount[u, sign] * share
        belief[sides] = highest = total = 0.0
        for side in range(sides):
            odds[row, side] = belief[side]
            highest = max(highest, belief[side])
        for side in range(sides + 1):
            below = belief[side] - highest
            belief[side] = 1.0 if below == 0 else np.exp(below) if below > _NEGLIGIBLE else 0.0
            total += belief[side]
        for side in range(sides + 1):
            if belief[side] == 0:
                continue
            chance = belief[side] = belief[side] / total
            sum_accounts[kinds[u], side] += chance
            for sign in range(2):
                sum_inside[sign, side] += chance * discount[u, sign] * inside[sign]
                sum_ties[sign, side] += chance * discount[u, sign] * degrees[u, sign]
                for to in range(sides):
                    sum_choice[sign, to, side] += chance * heard[sign, to]
                if side < sides and inside[sign] >= 2:
                    share = heard[sign, side] / inside[sign]
                    moments[sign, side, 0] += chance
                    moments[sign, side, 1] += chance * share
                    moments[sign, side, 2] += chance * share * share
                    moments[sign, side, 3] += chance / inside[sign]
        # An account that has its belief from one neighbour would only echo it back. One with no
        # foe across would pull the sides towards communities that have no part in the conflict.
        voice, largest = min(1.0, max(0.0, inside[FRIENDLY] + inside[HOSTILE] - 1)), 0.0
        cast = variance = 0.0
        for side in range(sides):
            fights = min(1.0, max(0.0, inside[HOSTILE] - tallies[u, HOSTILE, side]))
            vote = voice * fights * belief[side]
            change[side] = vote - votes[u, side]
            largest = max(largest, abs(change[side]))
            cast, variance = cast + vote, variance + vote * (1 - belief[sides] - belief[side])
        for sign in range(2):
            weight = 1 / (1 + correlation[sign] * max(inside[sign] - 1, 0))
            doubt[sign, 0] += inside[sign] * variance * weight
            doubt[sign, 1] += inside[sign] * cast
        if largest <= _LEAST_CHANGE:
            continue
        for side in range(sides):
            votes[u, side] += change[side]
        for entry in range(offsets[u], offsets[u + 1]):
            prefetch(tallies, 2 * sides * np.int64(neighbors[min(entry + AHEAD, last)]))
            v, sign, is_seen = (
                neighbors[entry],
                int(signs[entry] < 0),
                np.float32(signs[entry] != 0),
            )
            for side in range(sides):
                tallies[v, sign, side] += change[side] * is_seen
            if not reached[v]:
                reached[v] = True
        work += offsets[u + 1] - offsets[u]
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
