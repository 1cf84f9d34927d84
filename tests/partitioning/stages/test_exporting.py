import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from riftline.partitioning.stages import exporting


@given(st.lists(st.integers(0, 5)), st.integers(1, 7))
def test_the_groups_of_a_shard_together_have_each_edges_row(lengths, size):
    offsets = np.cumsum([0, *lengths])
    groups = [slice(start, start + size) for start in range(0, offsets[-1] or 1, size)]
    rows = np.concatenate([exporting._row_of_each(offsets, each) for each in groups])
    assert rows.tolist() == [row for row, length in enumerate(lengths) for _ in range(length)]
