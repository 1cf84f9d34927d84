"""A default run gives the groups that the first release gave, whatever the kind of graph."""

import numpy as np
import pyarrow as pa
import pytest

import riftline
from benchmarks.truth import unsigned, wrong_sides


@pytest.mark.parametrize("kind", ["no sign column", "only friendly signs", "a few hostile ties"])
def test_a_graph_without_hostility_has_the_papers_groups(tmp_path, kind):
    first, second, *_ = unsigned.planted(np.random.default_rng(0), [100, 100])[0]
    columns = {"src": first, "dst": second}
    if kind != "no sign column":
        columns["sign"] = np.where(np.arange(len(first)) < 5 * (kind[0] == "a"), -1, 1)
    result = riftline.run(pa.table(columns), tmp_path)
    assert sum(result.group("polarity").side_sizes) > 1
    assert sum(result.group("balanced").side_sizes) > 150


@pytest.mark.parametrize("likes_only", [False, True])
def test_votes_have_the_papers_groups(tmp_path, likes_only):
    rows = wrong_sides.two_blocs(np.random.default_rng(0), 20).rows
    rows = rows.take(rows.signs > 0) if likes_only else rows
    table = pa.table({"src": rows.first, "dst": rows.second, "sign": rows.signs})
    result = riftline.run(table, tmp_path, items=True)
    assert sum(result.group("polarity").side_sizes) > 1
    assert sum(result.group("balanced").side_sizes) > 40
