"""Radix sort of non-negative 64-bit keys, and search among sorted keys.

Edge keys use some 40 of their bits, so four passes do. That is near the speed of NumPy's sort where
that has AVX2, and five times its speed where it has not.
"""

import numpy as np

from riftline.kernels.arrays import Int32s, Int64s
from riftline.kernels.jit import inlined, kernel
from riftline.kernels.prefetch import AHEAD, prefetch

_DIGIT_BITS = 11
_DIGITS = 1 << _DIGIT_BITS


def sort_keys(keys: Int64s) -> Int64s:
    """The keys in ascending order. `keys` is used as working space."""
    if not len(keys):
        return keys
    varying = int(np.bitwise_or.reduce(keys) ^ np.bitwise_and.reduce(keys))
    spare = np.empty_like(keys)
    while varying:
        shift = (varying & -varying).bit_length() - 1
        _sort_by_digit(keys, spare, shift)
        keys, spare = spare, keys
        varying &= -1 << (shift + _DIGIT_BITS)
    return keys


@kernel
def _sort_by_digit(keys: Int64s, into: Int64s, shift: int) -> None:
    free = np.zeros(_DIGITS, np.int64)
    for key in keys:
        free[key >> shift & _DIGITS - 1] += 1
    total = 0
    for digit in range(_DIGITS):
        free[digit], total = total, total + free[digit]
    for key in keys:
        digit = key >> shift & _DIGITS - 1
        into[np.uint64(free[digit])] = key
        free[digit] += 1


def locate(known: Int64s, wanted: Int64s) -> Int32s:
    """Each wanted key's position. All are in `known`, which ascends as signed or as unsigned.

    A directory of the leading bits leaves a binary search among a few keys. Where the keys are
    bunched, it is no worse than a binary search among all.
    """
    span = (int(known[-1]) - int(known[0])) % 2**64
    shift = max(span.bit_length() - len(known).bit_length(), 0)
    starts, positions = np.zeros((span >> shift) + 2, np.int32), np.empty(len(wanted), np.int32)
    _locate(known, wanted, shift, starts, positions)
    return positions


@kernel
def _locate(known: Int64s, wanted: Int64s, shift: int, starts: Int32s, positions: Int32s) -> None:
    least, last = known[0], len(wanted) - 1
    for key in known:
        starts[_slot(key, least, shift) + 1] += 1
    for slot in range(1, len(starts)):
        starts[slot] += starts[slot - 1]
    for row, key in enumerate(wanted):
        prefetch(starts, _slot(wanted[min(row + 2 * AHEAD, last)], least, shift))
        prefetch(known, starts[_slot(wanted[min(row + AHEAD, last)], least, shift)])
        slot = _slot(key, least, shift)
        low, count = np.int64(starts[slot]), np.int64(starts[slot + 1] - starts[slot])
        while count > 1:
            half = count >> 1
            low += half * (_distance(known[low + half], least) <= _distance(key, least))
            count -= half
        positions[row] = low


@inlined
def _slot(key: int, least: int, shift: int) -> int:
    return int(np.int64(_distance(key, least) >> np.uint64(shift)))


@inlined
def _distance(key: int, least: int) -> np.uint64:
    return np.uint64(key) - np.uint64(least)
