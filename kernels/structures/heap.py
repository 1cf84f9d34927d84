"""The heap: an indexed 4-ary min-heap of items 0..n-1 under real keys; ties go to the lower item.

Negate the keys for a max-heap.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Float64s, Int32s, Int64s
from riftline.kernels.jit import in_place, inlined, kernel

_ARITY = 4


class Heap(NamedTuple):
    keys: Float64s  # by position; keys[0] is the minimum
    items: Int32s  # by position; items[0] has the minimum key
    position: Int32s  # by item; -1 when it is not in the heap
    size: Int64s  # (1,)


@kernel
def empty_heap(capacity: int) -> Heap:
    return Heap(
        np.empty(capacity, np.float64),
        np.empty(capacity, np.int32),
        np.full(capacity, -1, np.int32),
        np.zeros(1, np.int64),
    )


@in_place
def set_key(heap: Heap, item: int, key: float) -> None:
    """Insert `item`, or change its key."""
    at = np.int64(heap.position[item])
    if at < 0:
        at = heap.size[0]
        heap.size[0] += 1
    _settle(heap, int(at), item, key)


@in_place
def discard(heap: Heap, item: int) -> None:
    """Take `item` out, if it is in."""
    at = np.int64(heap.position[item])
    if at < 0:
        return
    heap.position[item] = -1
    heap.size[0] -= 1
    last = heap.size[0]
    if at < last:
        _settle(heap, int(at), heap.items[last], heap.keys[last])


@in_place
def clear(heap: Heap) -> None:
    for at in range(heap.size[0]):
        heap.position[heap.items[at]] = -1
    heap.size[0] = 0


@inlined
def _settle(heap: Heap, at: int, item: int, key: float) -> None:
    """Move the hole at `at` up or down to where `item` belongs, and fill it."""
    keys, items, position, size = heap.keys, heap.items, heap.position, heap.size[0]
    while at > 0:
        parent = (at - 1) // _ARITY
        if keys[parent] < key or (keys[parent] == key and items[parent] < item):
            break
        keys[at], items[at] = keys[parent], items[parent]
        position[items[at]] = at
        at = parent
    while _ARITY * at + 1 < size:
        least = _ARITY * at + 1
        for child in range(least + 1, min(least + _ARITY, size)):
            if keys[child] < keys[least] or (
                keys[child] == keys[least] and items[child] < items[least]
            ):
                least = child
        if key < keys[least] or (key == keys[least] and item < items[least]):
            break
        keys[at], items[at] = keys[least], items[least]
        position[items[at]] = at
        at = least
    keys[at], items[at], position[item] = key, item, at
