import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from riftline.kernels.structures import buckets, heap

keys = st.integers(-6, 6)
changes = st.lists(st.tuples(st.integers(0, 24), st.none() | keys), max_size=80)


@given(st.lists(keys, min_size=25, max_size=25), changes)
def test_bucket_queue_yields_a_minimum_as_keys_rise_and_fall(start, changes):
    queue = buckets.bucket_queue(np.array(start), -6, 6)
    model = dict(enumerate(start))
    for item, key in changes:
        assert buckets.is_queued(queue, item) == (item in model)
        if item not in model:
            continue
        assert model[buckets.lowest_item(queue)] == min(model.values())
        assert buckets.key_of(queue, item) == model[item]
        if key is None:
            buckets.remove_item(queue, item)
            del model[item]
        else:
            buckets.shift_key(queue, item, key - model[item])
            model[item] = key


@given(changes)
def test_heap_drains_in_order_of_key_then_item(changes):
    queue, model = heap.empty_heap(25), {}
    heap.set_key(queue, 3, -9.0)
    heap.clear(queue)
    for item, key in changes:
        if key is None:
            heap.discard(queue, item)
            model.pop(item, None)
        else:
            heap.set_key(queue, item, float(key))
            model[item] = key
    drained = []
    while queue.size[0]:
        drained.append((queue.keys[0], int(queue.items[0])))
        heap.discard(queue, drained[-1][1])
    assert drained == sorted((key, item) for item, key in model.items())
