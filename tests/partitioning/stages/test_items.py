import json
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pytest

import riftline
from riftline.job.monitor import RunMonitor
from riftline.job.sources import workspace_from
from riftline.options import Options
from riftline.results.entries import id_texts

VOTES = [(7, 7, 1), (7, 8, -1), (8, 7, 1), (9, 7, -1), (7, 9, 1), (7, 10, 1)]
TYPES = {
    "int32": lambda n: pa.array(n, pa.int32()),
    "uint64": lambda n: pa.array([2**63 + each for each in n], pa.uint64()),
    "int64": pa.array,
    "text": lambda n: pa.array([f"{each:03}" for each in n]),
    "decimal": lambda n: pa.array([Decimal(each - 7) for each in n], pa.decimal128(38, 9)),
    "bytes": lambda n: pa.array([bytes([255, each]) for each in n], pa.binary(2)),
}


def votes(accounts="int64", items="int64"):
    src, dst, sign = map(list, zip(*VOTES, strict=True))
    return pa.table({"src": TYPES[accounts](src), "dst": TYPES[items](dst), "sign": sign})


def rows_of(table):
    return sorted(zip(*table.select(["src", "dst", "sign"]).to_pydict().values(), strict=True))


@pytest.mark.parametrize(
    "types", ["int64 int64", "int32 int64", "int32 text", "decimal uint64", "int64 bytes"]
)
def test_accounts_and_items_keep_their_own_ids(tmp_path, types):
    table = votes(*types.split())
    result = riftline.run(table, tmp_path, items=True, find="triangles", shards=3)
    edges, nodes = result.table("edges"), result.table("nodes")
    assert rows_of(edges) == rows_of(table)
    assert edges.schema.types[:2] == table.schema.types[:2]
    assert sorted(
        zip(nodes["is_item"].to_pylist(), id_texts(nodes["node"]), strict=True)
    ) == sorted({(end == "dst", text) for end in ("src", "dst") for text in id_texts(table[end])})
    assert not any(result.summary["graph"]["triangles"].values())


def test_each_column_of_a_text_file_gets_its_own_type(tmp_path):
    table = votes("int64", "text")
    pyarrow.csv.write_csv(table, tmp_path / "votes.csv")
    result = riftline.run(tmp_path / "votes.csv", tmp_path / "out", items=True, find="triangles")
    assert rows_of(result.table("edges")) == rows_of(table)


def test_the_split_of_the_rows_does_not_change_the_numbering():
    random = np.random.default_rng(0)
    table = pa.table({end: random.integers(0, 40, 300) for end in ("src", "dst")})
    whole, split = (
        workspace_from(inputs, Options.parse({"items": True, "shards": shards}), RunMonitor())
        for inputs, shards in [(table, 1), ([table[at : at + 20] for at in range(280, -1, -20)], 4)]
    )
    assert whole.ids == split.ids
    assert np.array_equal(whole.is_item, split.is_item)
    assert np.array_equal(whole.edges.targets, split.edges.targets)


@pytest.mark.parametrize(("items", "version"), [(False, 1), (True, 2)])
def test_only_a_store_with_items_has_the_new_format(tmp_path, items, version):
    riftline.run(votes(), tmp_path, items=items, find="triangles")
    manifest = json.loads((tmp_path / "graph.zarr/zarr.json").read_text())["attributes"]["riftline"]
    assert manifest["format_version"] == version
    workspace = workspace_from(tmp_path / "graph.zarr", Options(), RunMonitor())
    assert (workspace.is_item is not None) == items
