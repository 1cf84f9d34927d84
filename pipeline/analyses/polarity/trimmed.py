"""`polarity:trimmed`: the best group, less the members that chance explains.

Polarity takes in an outsider whose random edges happen to favour one side, because it sees only
their net sum. How many edges a node has to the group, and how many of them disagree, tell more.
So fit a block model of members and outsiders, and drop the members that are likelier outsiders.
"""

import numpy as np

from riftline.analyses.polarity.search import search
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Bools, Float64s, Int8s
from riftline.kernels.graph.csr import Graph, signed_sums

MOST_ROUNDS = 5  # each refits the model without those dropped; the second rarely drops more


def trimmed(workspace: Workspace) -> Int8s:
    spins = workspace.shared(search).spins
    for _ in range(MOST_ROUNDS):
        kept = spins * _look_like_members(workspace.graph, spins)
        if not kept.any() or np.array_equal(kept, spins):
            break
        spins = kept
    return spins


def _look_like_members(graph: Graph, spins: Int8s) -> Bools:
    member, size = spins != 0, int(np.count_nonzero(spins))
    links = signed_sums(graph._replace(signs=np.ones_like(graph.signs)), np.abs(spins))
    agreeing = (links + np.abs(signed_sums(graph, spins))) / 2
    counts = np.array([agreeing, links - agreeing, size - member - links])  # the last: no edge
    inside, outside = _rates(counts[:, member]), _rates(counts[:, ~member])
    outside[:2] = outside[:2].mean()  # an outsider's signs are random
    prior = np.log(size / 2 / max(1, len(spins) - size))  # of one given side
    likelier: Bools = prior + (np.log(inside / outside)[:, None] * counts).sum(axis=0) > 0
    return likelier


def _rates(counts: Float64s) -> Float64s:
    totals: Float64s = counts.sum(axis=1) + 1
    return totals / float(totals.sum())
