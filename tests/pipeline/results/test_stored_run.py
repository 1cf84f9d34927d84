"""What earlier releases wrote must keep opening. Add a folder for each new format; change none."""

import shutil
from pathlib import Path

import pytest

import riftline
from tests.support.commands import command

STORED = sorted((Path(__file__).parents[2] / "stored").iterdir())


@pytest.fixture(params=STORED, ids=lambda folder: folder.name)
def stored(request, tmp_path):
    """Ann, Bo and Cy against Di, Ed and Flo, with Gus a friend of Ann and of Di."""
    return shutil.copytree(request.param, tmp_path / "stored")


def sides_of(group):
    return {frozenset(side["node"]) for _, side in group.to_pandas().groupby("side")}


def test_a_stored_result_opens_whole(stored):
    result = riftline.load(stored)
    assert result.summary["graph"]["triangles"] == {"ppp": 2, "ppn": 1, "pnn": 18, "nnn": 0}
    assert result.group("polarity").objective == 5
    assert sides_of(result.group("cohesive")) == {
        frozenset({"ann", "bo", "cy"}),
        frozenset({"di", "ed", "flo"}),
    }
    sizes = {name: len(result.table(name)) for name in ("nodes", "edges", "atom_numbers", "atoms")}
    assert sizes == {"nodes": 7, "edges": 17, "atom_numbers": 15, "atoms": 1}
    (stored / "report.html").unlink(missing_ok=True)
    assert command("report", stored).returncode == 0
    assert "flo" in (stored / "report.html").read_text(encoding="utf-8")


def test_a_stored_run_is_an_input_and_a_previous_night(stored, tmp_path):
    old = riftline.load(stored)
    new = riftline.run(stored / "graph.zarr", tmp_path / "new", find="polarity", previous=stored)
    assert new.table("edges").to_pylist() == old.table("edges").to_pylist()
    assert sides_of(new.group("polarity")) == sides_of(old.group("polarity"))
    assert new.group("polarity")["group_id"]
