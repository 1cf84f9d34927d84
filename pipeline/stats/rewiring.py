"""What the degrees alone would give: the configuration model."""

import numpy as np

from riftline.kernels.graph.csr import Oriented, node_count, row_of_each_entry

# Each round pairs again the ends of the loops and repeated ties, with as many others. Few are left
# after this many, except between hubs that have no other way to keep their degrees.
_ROUNDS = 8


def rewire(edges: Oriented, rng: np.random.Generator) -> Oriented:
    """Return the ends paired at random. Loops and repeats are dropped."""
    count, ties = node_count(edges), len(edges.targets)
    ends = np.stack([row_of_each_entry(edges), edges.targets]).astype(np.int64)
    again = np.ones(ties, np.bool_)
    for _ in range(_ROUNDS):
        ends[:, again] = rng.permutation(ends[:, again].ravel()).reshape(2, -1)
        keys, kept = np.unique(ends.min(axis=0) * count + ends.max(axis=0), return_index=True)
        proper = ends[0, kept] != ends[1, kept]
        keys, kept = keys[proper], kept[proper]
        if len(kept) == ties:
            break
        again[:] = True
        again[kept] = rng.random(len(kept)) < 1 - len(kept) / ties
    offsets = np.searchsorted(keys, np.arange(count + 1) * count)
    return Oriented(0, offsets, (keys % count).astype(np.int32), np.ones(len(keys), np.int8))
