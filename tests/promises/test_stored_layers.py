"""A stored run with neutral ties and direction, whose store has format 3, must keep opening."""

import shutil
from pathlib import Path

import pytest

import riftline
from riftline.cli.commands import report
from tests.support.runs import arrows

STORED = Path(__file__).parents[1] / "stored" / "store-format-3"
# These rows gave the stored run, with --sign-map 0=neutral --directed --find polarity --shards 1.
SIGNED = {(1, 2, 1), (2, 1, 1), (3, 4, 1), (1, 3, -1), (4, 1, -1), (2, 3, -1), (3, 2, -1)}
NEUTRAL = {(1, 3, 0), (3, 1, 0), (5, 2, 0)}


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


def test_the_result_opens_whole(stored):
    result = riftline.load(stored)
    assert (arrows(result, "edges"), arrows(result, "neutral_edges")) == (SIGNED, NEUTRAL)
    assert result.group("polarity").to_networkx().edges[1, 3] == {"sign": -1}
    report.command([str(stored)], standalone_mode=False)
    assert "Neutral ties" in (stored / "report.html").read_text(encoding="utf-8")


def test_the_store_is_an_input_with_its_layers_and_directions(stored, tmp_path):
    result = riftline.run(stored / "graph.zarr", tmp_path / "new", find="triangles")
    assert (arrows(result, "edges"), arrows(result, "neutral_edges")) == (SIGNED, NEUTRAL)
    assert result.summary["graph"].items() >= riftline.load(stored).summary["graph"].items()
