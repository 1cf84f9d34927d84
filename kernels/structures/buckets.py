"""The bucket queue: items 0..n-1 under integer keys that may rise and fall.

Each bucket is a doubly linked list, so a change of key takes constant time. The search for the
lowest bucket costs no more in total than the key range plus the sum of all decreases. Of equal
keys, the item that arrived last leaves first; at the start that is the lowest item.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Int32s, Int64s
from riftline.kernels.jit import inlined, kernel

_NONE, _GONE = -1, -2
_KEY, _BEFORE, _AFTER = 0, 1, 2


class BucketQueue(NamedTuple):
    lowest_key: int
    heads: Int32s  # (keys,)
    items: Int32s  # (n, 3): key and links side by side, so a move misses the cache less
    floor: Int64s  # (1,): no bucket below this one holds an item


@kernel
def bucket_queue(keys: Int64s, lowest_key: int, highest_key: int) -> BucketQueue:
    """A queue of all items. Every key must stay within the two limits, which fit 32 bits."""
    heads = np.full(highest_key - lowest_key + 1, _NONE, np.int32)
    items = np.empty((len(keys), 3), np.int32)
    queue = BucketQueue(np.int64(lowest_key), heads, items, np.zeros(1, np.int64))  # type: ignore[arg-type]
    for item in range(len(keys) - 1, -1, -1):
        _link(queue, item, keys[item])
    return queue


@inlined
def is_queued(queue: BucketQueue, item: int) -> bool:
    return bool(queue.items[item, _BEFORE] != _GONE)


@inlined
def key_of(queue: BucketQueue, item: int) -> int:
    """An item's key, or the key that it left with."""
    return int(np.int64(queue.items[item, _KEY]))


@inlined
def lowest_item(queue: BucketQueue) -> int:
    """An item of minimum key. The queue must not be empty."""
    bucket = queue.floor[0]
    while queue.heads[bucket] == _NONE:
        bucket += 1
    queue.floor[0] = bucket
    item: int = queue.heads[bucket]
    return item


@inlined
def remove_item(queue: BucketQueue, item: int) -> None:
    before, after = queue.items[item, _BEFORE], queue.items[item, _AFTER]
    if before == _NONE:
        queue.heads[queue.items[item, _KEY] - queue.lowest_key] = after
    else:
        queue.items[before, _AFTER] = after
    if after != _NONE:
        queue.items[after, _BEFORE] = before
    queue.items[item, _BEFORE] = _GONE


@inlined
def shift_key(queue: BucketQueue, item: int, change: int) -> None:
    remove_item(queue, item)
    _link(queue, item, queue.items[item, _KEY] + change)


@inlined
def _link(queue: BucketQueue, item: int, key: int) -> None:
    bucket = key - queue.lowest_key  # which may not fit 32 bits
    after = queue.heads[bucket]
    queue.items[item, _KEY] = key
    queue.items[item, _BEFORE] = _NONE
    queue.items[item, _AFTER] = after
    if after != _NONE:
        queue.items[after, _BEFORE] = item
    queue.heads[bucket] = item
    queue.floor[0] = min(queue.floor[0], bucket)
