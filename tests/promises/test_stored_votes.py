"""A stored run with --items, whose graph store has format 2, must keep opening."""

import shutil
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

import riftline
from riftline.cli.commands import report

STORED = Path(__file__).parents[1] / "stored" / "store-format-2"
OPTIONS = {"items": True, "find": ["conflicts", "polarity"], "shards": 1}


def votes():
    """With OPTIONS, these gave the stored run. Even accounts like odd items, and odd ones even."""
    src, dst = np.divmod(np.arange(20 * 12), 12)
    signs = np.where((src + dst) % 2, 1, -1)
    return pa.table({"src": src, "dst": dst.astype(str), "sign": signs})


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


def test_the_result_opens_whole(stored):
    result = riftline.load(stored)
    conflict = result.group("conflicts")
    assert (conflict.side_sizes, len(conflict.edges)) == ((10, 10), 240)
    assert result.group("polarity").to_networkx().edges[7, ("item", "7")]["sign"] == -1
    assert (len(result.table("nodes")), len(result.table("items"))) == (32, 12)
    report.command([str(stored)], standalone_mode=False)
    assert "item 7" in (stored / "report.html").read_text(encoding="utf-8")


def test_the_store_is_an_input_with_its_roles_and_types(stored, tmp_path):
    edges = riftline.run(stored / "graph.zarr", tmp_path / "new", find="triangles").table("edges")
    order = [("src", "ascending"), ("dst", "ascending")]
    found = edges.select(["src", "dst", "sign"]).sort_by(order)
    assert found.to_pylist() == votes().sort_by(order).to_pylist()
