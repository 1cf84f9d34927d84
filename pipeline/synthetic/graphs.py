"""Graphs with a known answer: planted camps, and the papers' dummy-node augmentation."""

from typing import NamedTuple

import numpy as np

from riftline.errors import InputError
from riftline.kernels.arrays import Int8s, Int64s


class Edges(NamedTuple):
    first: Int64s
    second: Int64s
    signs: Int8s


class PlantedGraph(NamedTuple):
    edges: Edges
    camp: Int8s  # by node; -1 for a neutral one


def planted_camps(
    nodes: int = 1000,
    camps: int = 2,
    camp_size: int = 100,
    noise: float = 0.2,
    seed: int = 0,
    background: float | None = None,
) -> PlantedGraph:
    """The modified signed stochastic block model (m-SSBM) of Bonchi et al.

    Two camp members have the edge that their camps call for with probability 1 - noise, the
    opposite one with noise / 2, and none otherwise. Any other pair has an edge of random sign
    with probability `background`, which is `noise` in the paper.
    """
    members = camps * camp_size
    if members > nodes:
        raise InputError(
            f"{camps} camps of {camp_size} do not fit {nodes} nodes. Raise --nodes to {members}."
        )
    rng = np.random.default_rng(seed)
    among_members = members * (members - 1) // 2
    inside = _sample_pairs(rng, 0, among_members, 1 - noise / 2)
    density = noise if background is None else background
    outside = _sample_pairs(rng, among_members, nodes * (nodes - 1) // 2, density)

    friendly = inside[0] // camp_size == inside[1] // camp_size
    flipped = rng.random(len(friendly)) < (noise / 2) / (1 - noise / 2)
    positive = np.r_[friendly != flipped, rng.random(outside.shape[1]) < 0.5]
    label = rng.permutation(nodes)  # so that an id says nothing about the camp
    camp = np.full(nodes, -1, np.int8)
    camp[label[:members]] = np.arange(members) // camp_size
    first, second = label[np.c_[inside, outside]]
    return PlantedGraph(Edges(first, second, np.where(positive, 1, -1).astype(np.int8)), camp)


def dummy_edges(nodes: int, signs: Int8s, times: int, seed: int = 0) -> Edges:
    """Edges for `times * nodes` new nodes, numbered from `nodes`, of a graph with these signs.

    Each has the graph's rounded average degree and its share of negative edges. Targets are drawn
    from all other nodes, old and new, so a few pairs repeat.
    """
    rng = np.random.default_rng(seed)
    total = nodes * (times + 1)
    dummies = np.repeat(np.arange(nodes, total), round(2 * len(signs) / nodes))
    targets = rng.integers(0, total - 1, len(dummies))
    targets += targets >= dummies
    negative = rng.random(len(dummies)) < (signs < 0).mean()
    return Edges(dummies, targets, np.where(negative, -1, 1).astype(np.int8))


def _sample_pairs(rng: np.random.Generator, start: int, end: int, probability: float) -> Int64s:
    """A random share of the pairs start..end in the order 01, 02, 12, 03..., shape (2, pairs)."""
    count = rng.binomial(end - start, probability)
    index = start + np.sort(rng.choice(end - start, count, replace=False))
    high = ((1 + np.sqrt(1 + 8.0 * index)) / 2).astype(np.int64)
    high -= high * (high - 1) // 2 > index  # the root can round up past a whole number
    return np.stack([index - high * (high - 1) // 2, high])
