from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import riftline
from riftline.partitioning.stages import merging
from riftline.partitioning.stages.sharding import cut_by_work
from tests.support import naive
from tests.support.runs import contents, planted_table


def test_shards_near_the_hubs_have_fewer_nodes():
    degrees = np.sort((2000 / np.arange(1, 5001) ** 0.8).astype(np.int64) + 1)
    sizes = np.diff(cut_by_work(degrees, 4))
    assert sizes.sum() == 5000
    assert sizes[0] > 10 * sizes[-1] > 0


def test_accounts_with_neutral_ties_alone_are_spread_over_the_shards():
    degrees, neutral = np.repeat([0, 2], [990, 10]), np.full(1000, 50)
    cuts = np.array(cut_by_work(degrees, 4, neutral=neutral))
    # Of pairs drawn at random, this share has its lower node at or after a cut.
    shares = -np.diff((1 - cuts / 1000) ** 2)
    assert shares == pytest.approx([0.25] * 4, abs=0.01)


def test_tables_hold_the_naive_supports(tmp_path):
    table = planted_table(nodes=40, camp_size=8)
    result = riftline.run(table, tmp_path, find="triangles", shards=5)
    matrix = np.zeros((40, 40), int)
    matrix[table["src"], table["dst"]] = matrix[table["dst"], table["src"]] = table["sign"]
    types = ["ppp", "ppn", "pnn", "nnn"]
    edges = {
        tuple(sorted((row["src"], row["dst"]))): (row["sign"], [row[name] for name in types])
        for row in result.table("edges").to_pylist()
    }
    assert edges == {e: (matrix[e], counts) for e, counts in naive.edge_supports(matrix).items()}
    nodes, by_node = result.table("nodes").to_pylist(), naive.node_supports(matrix)
    assert len(nodes) == matrix.any(axis=0).sum()
    for row in nodes:
        signs = Counter(matrix[row["node"]])
        assert [row[name] for name in types] == by_node[row["node"]].tolist()
        assert (row["positive_degree"], row["negative_degree"]) == (signs[1], signs[-1])
        assert row["degree"] == signs[1] + signs[-1]


@pytest.mark.parametrize("as_text", [False, True])
def test_rows_files_shards_and_threads_do_not_change_the_result(tmp_path, monkeypatch, as_text):
    table = planted_table()
    reciprocal = table[:200].rename_columns(["dst", "src", "sign"]).select(table.column_names)
    table = pa.concat_tables([table, reciprocal])
    if as_text:
        table = table.cast(pa.schema({"src": pa.string(), "dst": pa.string(), "sign": pa.int8()}))
    find = ["cohesive", "cohesive:atom", "polarity", "balanced"]
    expected = contents(riftline.run(table, tmp_path / "plain", find=find, shards=1, threads=1))

    monkeypatch.setattr(merging, "_ROWS_PER_BUCKET", 300)
    order = np.random.default_rng(0).permutation(len(table))
    parts = [table.take(rows) for rows in np.array_split(order, 11)]
    for index, part in enumerate(parts):
        pq.write_table(part, tmp_path / f"{index}.parquet")
    for shards, inputs in [(2, tmp_path / "*.parquet"), (7, parts), (24, table.take(order))]:
        result = riftline.run(
            inputs, tmp_path / f"out{shards}", find=find, shards=shards, threads=3
        )
        assert contents(result) == expected


def test_a_node_whose_ratings_all_cancel_leaves_the_graph(tmp_path):
    rows = {"src": [1, 2, 2, 3], "dst": [2, 1, 3, 2], "sign": [4, -4, 5, -1]}
    result = riftline.run(pa.table(rows), tmp_path, find="triangles", merge="sum")
    assert result.table("nodes")["node"].to_pylist() == [2, 3]
    assert result.table("edges")["sign"].to_pylist() == [1]
    account = result.summary["input"]
    assert (account["rows_merged"], account["rows_dropped"]["cancelled"]) == (1, 2)
