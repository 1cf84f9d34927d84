"""The demo's graph: a large unequal conflict and a small one, among bystanders and the shunned."""

import numpy as np

from riftline.synthetic.graphs import Edges, PlantedGraph

ACCOUNTS, SHUNNED = 4000, 30
CONFLICTS = ((1100, 450), (90, 70))
_CASUAL_TIES, _CAMP_TIES = 3, 9  # that an average account starts
# The chance that a tie is hostile.
_CASUAL, _WITHIN, _ACROSS, _TO_SHUNNED = 0.05, 0.03, 0.9, 0.9
_SHUNNED_ATTENTION = 10  # so many times the ties of another account


def demo_graph() -> PlantedGraph:
    """The camps 0 and 1 are at odds, and so are 2 and 3."""
    rng = np.random.default_rng(0)
    sizes = [size for conflict in CONFLICTS for size in conflict]
    camp = np.repeat([*range(len(sizes)), -1], [*sizes, ACCOUNTS - sum(sizes)]).astype(np.int8)
    rng.shuffle(camp)
    is_shunned = np.isin(np.arange(ACCOUNTS), np.flatnonzero(camp < 0)[:SHUNNED])
    activity = np.where(is_shunned, _SHUNNED_ATTENTION, rng.lognormal(0, 0.5, ACCOUNTS))

    # Everyone has casual ties. Members have more in their conflict, and most in their own camp.
    circles = [(np.ones(ACCOUNTS, np.bool_), _CASUAL_TIES)]
    circles += [(camp // 2 == each, _CAMP_TIES) for each in range(len(CONFLICTS))]
    circles += [(camp == each, _CAMP_TIES // 2) for each in range(len(sizes))]
    ends = [
        rng.choice(ACCOUNTS, (ties * inside.sum(), 2), p=activity * inside / (activity @ inside))
        for inside, ties in circles
    ]
    ends.append(np.c_[np.arange(ACCOUNTS), np.roll(np.arange(ACCOUNTS), 1)])  # none is left out
    pairs = np.unique(np.sort(np.concatenate(ends)), axis=0)
    first, second = pairs[pairs[:, 0] != pairs[:, 1]].T
    involved = (camp[first] >= 0) & (camp[first] // 2 == camp[second] // 2)
    chance = np.where(involved, np.where(camp[first] == camp[second], _WITHIN, _ACROSS), _CASUAL)
    chance[is_shunned[first] | is_shunned[second]] = _TO_SHUNNED
    signs = np.where(rng.random(len(chance)) < chance, -1, 1).astype(np.int8)
    return PlantedGraph(Edges(first, second, signs), camp)
