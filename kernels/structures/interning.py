"""Numbering distinct ids with a hash table, several times faster than Arrow's for many ids."""

import numpy as np

from riftline.kernels.arrays import Int32s, Int64s, UInt8s
from riftline.kernels.jit import inlined, kernel
from riftline.kernels.prefetch import AHEAD, prefetch
from riftline.kernels.structures.randomness import scramble

_KEY, _CODE = 0, 1


def intern(keys: Int64s) -> tuple[Int32s, Int32s]:
    """Each key's code, counting up in order of appearance, and where each code first appears."""
    table = np.zeros((len(keys) * 5 // 4 + 1, 2), np.int64)
    codes, firsts = np.empty(len(keys), np.int32), np.empty(len(keys), np.int32)
    return codes, firsts[: _intern(keys, table, codes, firsts)]


@kernel
def _intern(keys: Int64s, table: Int64s, codes: Int32s, firsts: Int32s) -> int:
    """Linear probing. The table holds each code plus one, so that zero marks a free slot."""
    count = 0
    for row, key in enumerate(keys):
        prefetch(table, 2 * _home(keys[min(row + AHEAD, len(keys) - 1)], len(table)))
        slot = _home(key, len(table))
        while table[slot, _CODE] and table[slot, _KEY] != key:
            slot = slot + 1 if slot + 1 < len(table) else 0
        if not table[slot, _CODE]:
            firsts[count] = row
            count += 1
            table[slot, _KEY], table[slot, _CODE] = key, count
        codes[row] = table[slot, _CODE] - 1
    return count


@inlined
def _home(key: int, slots: int) -> int:
    return int(
        np.int64((scramble(np.uint64(key)) >> np.uint64(32)) * np.uint64(slots) >> np.uint64(32))
    )


@kernel
def hash_strings(offsets: Int64s, data: UInt8s) -> Int64s:
    """A 64-bit hash of each string. Different strings can collide, so the caller must check."""
    hashes = np.empty(len(offsets) - 1, np.int64)
    for row in range(len(hashes)):
        state = np.uint64(offsets[row + 1] - offsets[row])
        at, end = np.uint64(offsets[row]), np.uint64(offsets[row + 1])
        while at + np.uint64(8) <= end:
            word = np.uint64(0)
            for byte in range(8):  # compiles to one load
                word |= np.uint64(data[at + np.uint64(byte)]) << np.uint64(8 * byte)
            state = scramble(state) ^ word
            at += np.uint64(8)
        word = np.uint64(0)
        for rest in range(at, end):
            word = word << np.uint64(8) | np.uint64(data[rest])
        hashes[row] = scramble(state) ^ word
    return hashes


@kernel
def same_strings(
    offsets: Int64s, data: UInt8s, codes: Int32s, starts: Int64s, known: UInt8s
) -> bool:
    """Whether each string is the one that its code stands for, in `known` at `starts`."""
    last = len(codes) - 1
    for row, code in enumerate(codes):
        prefetch(starts, codes[min(row + 2 * AHEAD, last)])
        prefetch(known, starts[codes[min(row + AHEAD, last)]])
        length = offsets[row + 1] - offsets[row]
        if length != starts[code + 1] - starts[code]:
            return False
        own, other, difference = np.uint64(offsets[row]), np.uint64(starts[code]), 0
        for byte in range(np.uint64(length)):
            difference |= data[own + byte] ^ known[other + byte]
        if difference:
            return False
    return True
