import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from riftline.kernels.graph.csr import Oriented
from riftline.kernels.structures import pairs

nodes = st.integers(0, 7)
rows = st.lists(st.tuples(nodes, nodes, st.sampled_from([-1, 1])), min_size=1)


def keys_of(rows, label):
    first, second, signs = np.array(rows, np.int32).T.copy()
    return pairs.pack(first, second, signs.astype(np.int8), np.array(label, np.int32))


@given(rows, st.lists(st.integers(0, 2**31 - 1), min_size=8, max_size=8))
def test_keys_sort_like_their_edges_and_unpack_to_them(rows, label):
    edges = [(*sorted((label[u], label[v])), sign) for u, v, sign in rows]
    assert list(zip(*pairs.unpack(np.sort(keys_of(rows, label))), strict=True)) == sorted(edges)


@given(rows)
def test_degrees_by_sign(rows):
    ends = [(end, sign) for u, v, sign in rows for end in (u, v)]
    expected = [[ends.count((node, -1)), ends.count((node, 1))] for node in range(8)]
    assert pairs.count_degrees(keys_of(rows, range(8)), 8).tolist() == expected


@given(rows, st.integers(1, 5))
def test_buckets_keep_a_pair_together_and_its_rows_in_order(rows, buckets):
    keys = keys_of(rows, range(8))
    bucket = pairs.spread_pairs(keys, buckets)
    assert np.array_equal(bucket, pairs.spread_pairs(keys ^ 1, buckets))
    grouped, starts = pairs.group_by_bucket(keys, bucket, buckets)
    parts = [part.tolist() for part in np.split(grouped, starts[1:-1])]
    assert parts == [keys[bucket == each].tolist() for each in range(buckets)]


@given(rows, st.lists(st.integers(0, 2), min_size=8, max_size=8))
def test_each_edge_is_mirrored_into_the_buckets_of_both_its_ends(rows, bucket_of):
    rows = sorted(rows)
    low, high, signs = np.array(rows, np.int32).T.copy()
    offsets = low.searchsorted(np.arange(low[0], 9))
    edges = Oriented(int(low[0]), offsets, high, signs.astype(np.int8))
    keys, starts = pairs.mirrored_keys(edges, np.array(bucket_of, np.int32), 3)
    entries = sorted(rows + [(v, u, sign) for u, v, sign in rows])
    for bucket in range(3):
        found = pairs.unpack(np.sort(keys[starts[bucket] : starts[bucket + 1]]))
        assert list(zip(*found, strict=True)) == [e for e in entries if bucket_of[e[0]] == bucket]
