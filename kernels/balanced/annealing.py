"""Simulated annealing by single moves, for graphs too large for many sweeps of kicks.

Requires a split with exact votes. They price a node's move without reading its row, so a sweep
costs one step a node and the rows of the few nodes that move, while a sweep of kicks reads every
row. Connectivity is approximated as for kicks, and the caller must pick one component.
"""

import numpy as np

from riftline.kernels.arrays import Float64s, UInt64s
from riftline.kernels.balanced.votes import LEAN, SEEN, Landscape, Split, assign, own_worth, wide
from riftline.kernels.jit import in_place
from riftline.kernels.structures.randomness import below

# Quantiles of the logistic law. Looking one up is far quicker than a logarithm, and more of them
# would only add moves that are taken once in thousands of tries.
_QUANTILES = (np.arange(1024) + 0.5) / 1024
_NOISE = np.log(_QUANTILES / (1 - _QUANTILES))


def anneal_sweep(landscape: Landscape, split: Split, heat: float, state: UInt64s) -> None:
    """Offer each node, from the highest down, the better of its two other spins.

    It takes a gain g with chance 1 / (1 + exp(-g / heat)), so at no heat it takes only gains.
    """
    _sweep(landscape, split, heat * _NOISE, state)


@in_place
def _sweep(landscape: Landscape, split: Split, noise: Float64s, state: UInt64s) -> None:
    graph, hanging, prices = landscape
    spins, votes = split
    for step in range(len(spins)):
        node = np.uint64(len(spins) - 1 - step)
        seen, lean, spin = wide(votes[node, SEEN]), wide(votes[node, LEAN]), wide(spins[node])
        # Arithmetic stands in for branches, which would be mispredicted at every other node.
        inside = spin & 1
        side = -spin + (1 - inside) * (1 - 2 * int(lean < 0))
        unfrustrated = prices.edge * seen + min(seen, 1) * own_worth(prices, hanging[node])
        now = inside * (unfrustrated - prices.frustration * ((seen - spin * lean) >> 1))
        on_side = unfrustrated - prices.frustration * ((seen - side * lean) >> 1)
        leaves = inside & int(on_side < 0)
        if (1 - leaves) * on_side - now > noise[np.uint64(below(state, len(noise)))]:
            assign(graph, split, wide(node), side * (1 - leaves))
