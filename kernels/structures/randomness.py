"""SplitMix64 on an explicit state, so a search gives the same result on any thread."""

import numpy as np

from riftline.kernels.arrays import UInt64s
from riftline.kernels.jit import inlined


def random_state(rng: np.random.Generator) -> UInt64s:
    return rng.integers(0, 2**64, 1, dtype=np.uint64)


@inlined
def scramble(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(state: UInt64s) -> float:
    """A number in [0, 1)."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    return float(scramble(state[0]) >> np.uint64(11)) * 2.0**-53


@inlined
def below(state: UInt64s, limit: int) -> int:
    """A whole number in [0, limit)."""
    return int(uniform(state) * limit)
