import numpy as np
import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st

from riftline.kernels.structures.sorting import sort_keys
from riftline.partitioning.stages import encoding

words = st.sampled_from(["", "7", "007", "a" * 8, "a" * 9, "a" * 8 + "b"]) | st.text(max_size=20)
numbers = st.sampled_from([0, 1, 2**63 - 1]) | st.integers(0, 2**63 - 1)
columns = (
    st.tuples(st.lists(words), st.sampled_from([pa.string(), pa.large_string(), pa.binary()]))
    | st.tuples(st.lists(numbers), st.sampled_from([pa.int64(), pa.decimal128(38, 0)]))
    | st.tuples(st.lists(numbers | numbers.map(lambda n: 2**64 - 1 - n)), st.just(pa.uint64()))
    | st.tuples(st.lists(st.integers(-5, 5)), st.just(pa.int32()))
)


@given(columns)
def test_codes_count_up_in_order_of_appearance(column):
    ids = pa.array(*column)
    codes, distinct = encoding.encode(ids[:3], ids[3:])
    assert distinct.to_pylist() == list(dict.fromkeys(ids.to_pylist()))
    assert distinct.take(codes).equals(ids)


@given(columns | st.tuples(st.lists(st.integers(-(2**63), 2**63 - 1)), st.just(pa.int64())))
def test_ids_are_found_among_the_sorted_ids(column):
    ids = pa.array(*column)
    known = encoding.union([ids[:3], ids[1:]], ids.type, ascending=True)
    assert known.to_pylist() == sorted(set(ids.to_pylist()))
    assert known.take(encoding.positions_in_ascending(known, ids)).equals(ids)


def test_colliding_hashes_never_merge_two_ids(monkeypatch):
    monkeypatch.setattr(encoding, "hash_strings", lambda ends, _: np.zeros(len(ends) - 1, np.int64))
    for ids in (["ab", "ac", "ab"], ["a", "ab", "a"]):
        assert encoding.encode(pa.array(ids))[0].tolist() == [0, 1, 0]


@given(st.lists(numbers | st.integers(0, 5000)))
def test_radix_sort(keys):
    assert sort_keys(np.array(keys, np.int64)).tolist() == sorted(keys)
