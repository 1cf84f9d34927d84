"""The region-based heuristic RH of Chen et al. 2024 (Algorithms 1 and 2).

A search grows a connected region from one node. Each step makes the best insertion, even at a
loss, unless a flip or a deletion that chance allows gains more. The region's best state is kept.
All work is in proportion to the rows of the region's nodes, so many small searches are cheap.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Int8s, UInt64s
from riftline.kernels.balanced.cut_nodes import CutSearch, cut_search, mark_cut_nodes
from riftline.kernels.balanced.votes import (
    Journal,
    Prices,
    Split,
    assign,
    better_side,
    edge_gain,
    empty_journal,
    empty_split,
    forget,
    note,
    rewind,
    stance_of,
    wide,
)
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import in_place, kernel
from riftline.kernels.structures.heap import Heap, clear, discard, empty_heap, set_key
from riftline.kernels.structures.randomness import uniform

PATIENCE = 20  # the paper's T: idle steps that each step of progress pays for
_OTHER_MOVES = 0.8  # p: the chance of looking beyond insertions
_COVERAGE = 1.5  # C: sample until the regions found add up to this many times the nodes


class Region(NamedTuple):
    """The state of a search. Heap keys are losses, so the least is the best move."""

    split: Split
    insertions: Heap  # the outsiders next to a member
    flips: Heap  # the members
    since_start: Journal
    since_best: Journal
    cuts: CutSearch


def _empty_region(nodes: int) -> Region:
    heaps = empty_heap(nodes), empty_heap(nodes)
    journals = empty_journal(nodes), empty_journal(nodes)
    return Region(empty_split(nodes), *heaps, *journals, cut_search(nodes))


def sample_regions(graph: Graph, prices: Prices, state: UInt64s) -> Int8s:
    """The spins of the best region among searches from random nodes."""
    nodes = len(graph.offsets) - 1
    best = np.zeros(nodes, np.int8)
    _sample(graph, prices, _empty_region(nodes), best, PATIENCE, state)
    return best


def grow_region(graph: Graph, prices: Prices, start: int, patience: int, state: UInt64s) -> Split:
    """The best state of one search, which may take `patience` idle steps before any progress."""
    region = _empty_region(len(graph.offsets) - 1)
    _search(graph, prices, region, start, patience, state)
    return region.split


@kernel
def _sample(
    graph: Graph, prices: Prices, region: Region, best: Int8s, patience: int, state: UInt64s
) -> None:
    best_score, covered = -1.0, 0
    while covered < _COVERAGE * len(best):
        start = int(uniform(state) * len(best))
        score, size = _search(graph, prices, region, start, patience, state)
        covered += size
        if score > best_score:
            best_score = score
            for node in range(len(best)):
                best[node] = region.split.spins[node]
        rewind(graph, region.split, region.since_start)


@in_place
def _search(
    graph: Graph, prices: Prices, region: Region, start: int, patience: int, state: UInt64s
) -> tuple[float, int]:
    """Grow an empty region, and leave its best state in the split; that state's score and size."""
    insertions, flips = region.insertions, region.flips
    set_key(insertions, start, -prices.node)
    score, best_score, best_size = 0.0, -np.inf, 0
    patience -= PATIENCE  # the first node counts as progress
    while patience >= 0 and insertions.size[0]:
        node, gain, size = wide(insertions.items[0]), -insertions.keys[0], flips.size[0]
        spin = better_side(stance_of(region.split, node))
        if size and uniform(state) < _OTHER_MOVES and -flips.keys[0] > gain:
            node, gain = wide(flips.items[0]), -flips.keys[0]
            spin = -stance_of(region.split, node).spin
        if size and uniform(state) * size < _OTHER_MOVES * np.log(size):
            leaver, relief = _best_deletion(graph, prices, region, gain)
            if relief > gain:
                node, gain, spin = leaver, relief, 0
        _move(graph, prices, region, node, spin)
        score += gain
        if score > best_score:
            best_score, best_size = score, flips.size[0]
            patience += PATIENCE
            forget(region.since_best)
        else:
            patience -= 1
    rewind(graph, region.split, region.since_best)
    clear(insertions)
    clear(flips)
    return best_score, best_size


@in_place
def _move(graph: Graph, prices: Prices, region: Region, node: int, spin: int) -> None:
    split, insertions, flips = region.split, region.insertions, region.flips
    note(region.since_start, split, node)
    note(region.since_best, split, node)
    assign(graph, split, node, spin)
    discard(insertions if spin else flips, node)
    first, end = graph.offsets[node], graph.offsets[node + 1]
    for entry in range(first, end + 1):  # the neighbours, then the node itself
        changed = wide(graph.neighbors[entry]) if entry < end else node
        stance = stance_of(split, changed)
        if stance.spin:
            set_key(flips, changed, prices.frustration * stance.spin * stance.lean)
        elif stance.seen:
            gain = prices.node + edge_gain(prices, stance, better_side(stance))
            set_key(insertions, changed, -gain)
        else:
            discard(insertions, changed)


@kernel
def _best_deletion(graph: Graph, prices: Prices, region: Region, rival: float) -> tuple[int, float]:
    """The best member to delete that keeps the rest connected, if it gains more than `rival`."""
    members = region.flips.items[: region.flips.size[0]]
    best, best_gain, cuts_known = -1, rival, False
    for member in members:
        node = wide(member)
        stance = stance_of(region.split, node)
        gain = -prices.node - edge_gain(prices, stance, stance.spin)
        if gain <= best_gain:
            continue
        if not cuts_known:
            mark_cut_nodes(graph, region.split.spins, members, region.cuts)
            cuts_known = True
        if not region.cuts.is_cut[node]:
            best, best_gain = node, gain
    return best, best_gain
