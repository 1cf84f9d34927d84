"""Edges as sortable 64-bit keys: lower node, higher node, and a last bit that is set if positive.

One integer sort then brings the rows of a pair together, negative ones first, and puts edges
in CSR order.
"""

import numpy as np

from riftline.kernels.arrays import Int8s, Int32s, Int64s
from riftline.kernels.graph.csr import Oriented
from riftline.kernels.jit import inlined, kernel
from riftline.kernels.structures.randomness import scramble

LOW_SHIFT = 32
_HIGH_MASK = 2**31 - 1


@inlined
def _key(u: int, v: int, positive: int) -> int:
    return int(np.int64(min(u, v)) << LOW_SHIFT | np.int64(max(u, v)) << 1 | positive)


@kernel
def pack(first: Int32s, second: Int32s, signs: Int8s, label: Int32s) -> Int64s:
    """The keys of edges whose ends are renamed by `label`."""
    keys = np.empty(len(first), np.int64)
    for row in range(len(keys)):
        keys[row] = _key(label[first[row]], label[second[row]], signs[row] > 0)
    return keys


@kernel
def unpack(keys: Int64s) -> tuple[Int32s, Int32s, Int8s]:
    low, high = np.empty(len(keys), np.int32), np.empty(len(keys), np.int32)
    signs = np.empty(len(keys), np.int8)
    for row, key in enumerate(keys):
        low[row], high[row], signs[row] = key >> LOW_SHIFT, key >> 1 & _HIGH_MASK, 2 * (key & 1) - 1
    return low, high, signs


@kernel
def count_degrees(keys: Int64s, nodes: int) -> Int32s:
    """Each node's negative and positive edges, shape (nodes, 2)."""
    degrees = np.zeros((nodes, 2), np.int32)
    for key in keys:
        degrees[key >> LOW_SHIFT, key & 1] += 1
        degrees[key >> 1 & _HIGH_MASK, key & 1] += 1
    return degrees


@kernel
def spread_pairs(keys: Int64s, buckets: int) -> Int32s:
    """An even choice of bucket that is the same for all rows of a pair."""
    bucket = np.empty(len(keys), np.int32)
    for row, key in enumerate(keys):
        fraction = scramble(np.uint64(key >> 1)) >> np.uint64(32)
        bucket[row] = fraction * np.uint64(buckets) >> np.uint64(32)
    return bucket


@kernel
def group_by_bucket(values: Int64s, bucket: Int32s, buckets: int) -> tuple[Int64s, Int64s]:
    """A stable counting sort of 8-byte values, and where each bucket starts."""
    starts = np.zeros(buckets + 2, np.int64)
    for target in bucket:
        starts[target + 2] += 1
    for target in range(buckets):
        starts[target + 2] += starts[target + 1]
    grouped = np.empty(len(values), np.int64)
    for row, target in enumerate(bucket):
        grouped[starts[target + 1]] = values[row]
        starts[target + 1] += 1
    return grouped, starts[:-1]


@kernel
def mirrored_keys(edges: Oriented, bucket_of: Int32s, buckets: int) -> tuple[Int64s, Int64s]:
    """Each edge's key from both its ends, by the bucket of that end, and where each one starts."""
    first, offsets, targets, signs = edges
    starts = np.zeros(buckets + 2, np.int64)
    for row in range(len(offsets) - 1):
        starts[bucket_of[first + row] + 2] += offsets[row + 1] - offsets[row]
    for v in targets:
        starts[bucket_of[v] + 2] += 1
    for bucket in range(buckets):
        starts[bucket + 2] += starts[bucket + 1]
    keys = np.empty(2 * len(targets), np.int64)
    for row in range(len(offsets) - 1):
        for edge in range(offsets[row], offsets[row + 1]):
            u, v = np.int64(first + row), np.int64(targets[edge])
            for own, other in (u, v), (v, u):
                slot = bucket_of[own] + 1
                keys[starts[slot]] = own << LOW_SHIFT | other << 1 | (signs[edge] > 0)
                starts[slot] += 1
    return keys, starts[:-1]
