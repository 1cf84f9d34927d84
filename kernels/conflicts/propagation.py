"""One sweep of belief propagation over the ties between accounts.

Each end of a tie has a class: its account's side if the account is involved in that tie, and else
the bystanders'. `affinity` says how much more often two classes meet in a layer than their volumes
explain. No message is stored, so memory follows the accounts. Instead a partner's belief is divided
by what it heard from this account, which would otherwise come back as fresh evidence.

A sweep writes only its own block of rows, and reads other blocks as they were before it. So blocks
can run in any order, on any thread.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Bools, Float32s, Float64s, Int32s
from riftline.kernels.conflicts.beliefs import (
    LEVELS,
    STRAY,
    TINY,
    EachSide,
    Priors,
    Strata,
    make_bystander,
    rescale,
    update_belief,
)
from riftline.kernels.conflicts.ties import HOSTILE, LAYERS, layer_of
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import in_place, inlined, kernel
from riftline.kernels.prefetch import AHEAD, prefetch
from riftline.kernels.scratch import scratch

_Index = int | np.uint32  # an unsigned index spares the check for a negative one


class Layered(NamedTuple):
    graph: Graph
    degrees: Int32s  # (nodes, layers)
    strata: Strata


class Block(NamedTuple):
    """Rows to update, with what the sweep reads of the whole graph and what it gives back."""

    first: int
    end: int
    before: Float32s  # the beliefs of all nodes before the sweep
    after: Float32s  # a copy, in which the block's rows are updated
    near: Bools  # the nodes that may have a side, and their neighbours
    volumes: Float64s  # (layers, classes): the ends of each class, which the sweep keeps current
    # The expected ties by layer and by the classes of their lower and their higher end, over the
    # affinity. Those between two plain bystanders are left out.
    ties: Float64s
    sums: Priors


@inlined
def _hear(affinity: Float64s, layer: _Index, ends: Float64s, heard: Float64s, sides: int) -> None:
    """Set `heard` to the likelihood of each class of end, opposite an end with these classes."""
    for own in range(sides + 1):
        total = 0.0
        for other in range(sides + 1):
            total += affinity[layer, own, other] * ends[other]
        heard[own] = total


@inlined
def _end_without(
    belief: Float64s, involvement: float, heard: Float64s, ends: Float64s, sides: int
) -> None:
    """Set `ends` to the classes of an account's end of a tie, had it not `heard` of that tie."""
    member = 0.0
    for side in range(sides):
        ends[side] = belief[side] / (heard[sides] + involvement * (heard[side] - heard[sides]))
        member += ends[side]
    scale = involvement / (member + belief[sides] / heard[sides])
    for side in range(sides):
        ends[side] *= scale
    ends[sides] = max(1 - member * scale, 0.0)


@inlined
def _end(belief: Float64s, involvement: float, ends: Float64s, sides: int) -> None:
    """Set `ends` to the classes of an account's end of a tie."""
    for side in range(sides):
        ends[side] = belief[side] * involvement
    ends[sides] = 1 - (1 - belief[sides]) * involvement


@kernel
def member_volumes(
    layered: Layered, beliefs: Float32s, layers: int, least: int
) -> tuple[Float64s, Bools]:
    """Return `Block.volumes` and `Block.near`."""
    (offsets, neighbors, signs), degrees, _ = layered
    sides = beliefs.shape[1] - layers - 1
    volumes, near = np.zeros((layers, sides + 1)), np.zeros(len(beliefs), np.int32)
    for u in range(len(beliefs)):
        for layer in range(layers):
            volumes[layer, sides] += degrees[u, layer]
        if beliefs[u, sides] < 1:
            _add_volumes(volumes, degrees, beliefs, u, 1.0, sides)
            near[u] = least
            for entry in range(offsets[u], offsets[u + 1]):
                near[neighbors[entry]] += signs[entry] != 0
    return volumes, near >= least


@in_place
def _add_volumes(
    volumes: Float64s, degrees: Int32s, beliefs: Float32s, u: int, sign: float, sides: int
) -> None:
    """Move u's involved ends from the bystanders' class to the sides, or back if `sign` is -1."""
    for layer in range(len(volumes)):
        involved = sign * degrees[u, layer] * beliefs[u, sides + 1 + layer]
        for side in range(sides):
            volumes[layer, side] += involved * beliefs[u, side]
            volumes[layer, sides] -= involved * beliefs[u, side]


@in_place
def sweep_ties(
    layered: Layered,
    block: Block,
    affinity: Float64s,
    priors: Priors,
    least_inside: float,
    likelihood: Float64s,
    each_side: EachSide,
) -> float:
    """Update the block's rows, the best connected first, and return how far their beliefs moved."""
    (offsets, neighbors, signs), degrees, strata = layered
    first, end, before, after, near, volumes, ties, sums = block
    sides, layers, last, moved = len(each_side), len(affinity), len(neighbors) - 1, 0.0
    belief, partner, heard = scratch(sides + 1), scratch(sides + 1), scratch(sides + 1)
    own, other, told = scratch(sides + 1), scratch(sides + 1), scratch(LAYERS * (sides + 1))
    leaves, outside, higher_outside = scratch(LAYERS), scratch(LAYERS), scratch(LAYERS)
    logs, for_outside = scratch(len(LEVELS) * sides), scratch(LAYERS * len(LEVELS))
    for layer in range(layers):
        ratio = affinity[layer, 0, sides] / affinity[layer, sides, sides]
        for level in range(len(LEVELS)):
            for_outside[layer * len(LEVELS) + level] = np.log1p(LEVELS[level] * (ratio - 1))
    for u in range(end - 1, first - 1, -1):
        if not near[u]:
            continue
        for side in range(sides + 1):
            belief[side] = after[u, side]
        for layer in range(layers):
            _end(belief, after[u, sides + 1 + layer], own, sides)
            _hear(affinity, layer, own, heard, sides)
            for side in range(sides + 1):
                told[layer * (sides + 1) + side] = heard[side]
                for level in range(len(LEVELS)):
                    likelihood[layer, level, side] = 1
            leaves[layer] = outside[layer] = higher_outside[layer] = 0
        inside = elsewhere = 0
        for entry in range(offsets[u], offsets[u + 1]):
            ahead = np.int64(neighbors[np.uint64(min(entry + AHEAD, last))])
            prefetch(after if first <= ahead < end else before, after.shape[1] * ahead)
            sign, v = signs[np.uint64(entry)], np.uint32(neighbors[np.uint64(entry)])
            if sign == 0:
                continue
            beliefs, at = after if first <= v < end else before, np.uint32(layer_of(sign))
            if beliefs[v, sides] == 1:
                outside[at] += 1
                elsewhere += least_inside > 0 and strata.degree[v] > 1
                higher_outside[at] += v > u or not near[v]
                continue
            if v < u and strata.degree[v] == 1:  # all that a leaf believes, it heard from u
                leaves[at] += 1
                continue
            for side in range(sides + 1):
                partner[side], heard[side] = beliefs[v, side], told[at * (sides + 1) + side]
            column = np.uint32(sides + 1 + at)
            if v > u:
                # The less connected end owes more of its belief to this tie, so it goes first.
                _end(partner, beliefs[v, column], other, sides)
                _hear(affinity, at, other, heard, sides)
                _end_without(belief, after[np.uint32(u), column], heard, own, sides)
                _hear(affinity, at, own, heard, sides)
            _end_without(partner, beliefs[v, column], heard, other, sides)
            _hear(affinity, at, other, heard, sides)
            if v > u:
                _count_tie(ties, at, own, other, heard, sides)
            for level in range(len(LEVELS)):
                for side in range(sides):
                    gain = LEVELS[level] * (heard[side] - heard[sides])
                    likelihood[at, level, side] *= heard[sides] + gain
            likelihood[at, 0, sides] *= heard[sides]
            inside += 1
            if inside % 16 == 0:
                for layer in range(layers):
                    rescale(likelihood, layer, sides, TINY**4)
        for layer in range(layers):
            if not degrees[u, layer]:
                continue
            for side in range(sides):
                involved = belief[side] * after[u, sides + 1 + layer]
                ties[layer, side, sides] += (
                    higher_outside[layer] * involved / affinity[layer, side, sides]
                )
            for side in range(sides + 1):
                own[side] = volumes[layer, side]
            _hear(affinity, layer, own, heard, sides)
            total = 0.0
            for side in range(sides + 1):
                total += own[side]
            # Ties to bystanders bear only on the level. A side that has grown is expected to draw
            # more ties, or it would run away with all accounts.
            highest = 0.0
            for level in range(len(LEVELS)):
                for side in range(sides):
                    surplus = (
                        LEVELS[level]
                        * (degrees[u, layer] - leaves[layer])
                        * (heard[side] - heard[sides])
                        / total
                    )
                    logs[level * sides + side] = (
                        outside[layer] * for_outside[layer * len(LEVELS) + level] - surplus
                    )
                    highest = max(highest, logs[level * sides + side])
            for level in range(len(LEVELS)):
                for side in range(sides):
                    likelihood[layer, level, side] *= np.exp(logs[level * sides + side] - highest)
            likelihood[layer, 0, sides] *= np.exp(-highest)
            rescale(likelihood, layer, sides, TINY)
        _add_volumes(volumes, degrees, after, u, -1.0, sides)
        if inside > least_inside * elsewhere:
            moved += update_belief(
                after,
                u,
                likelihood,
                STRAY * (degrees[u, HOSTILE] > 0),
                strata,
                priors,
                sums,
                each_side,
            )
        else:
            moved += make_bystander(after, u, sides)
        _add_volumes(volumes, degrees, after, u, 1.0, sides)
    return moved


@inlined
def _count_tie(
    ties: Float64s, layer: _Index, own: Float64s, other: Float64s, heard: Float64s, sides: int
) -> None:
    """Add the posterior of the classes of a tie's two ends, over their affinity."""
    total = 0.0
    for side in range(sides + 1):
        total += own[side] * heard[side]
    scale = 1 / total
    for side in range(sides + 1):
        for to in range(sides + 1):
            ties[layer, side, to] += scale * own[side] * other[to]
