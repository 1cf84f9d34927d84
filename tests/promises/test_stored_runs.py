"""What earlier releases wrote must keep opening. Add a folder for each new format; change none."""

import hashlib
import json
import shutil
from pathlib import Path

import networkx
import pyarrow.csv
import pytest

import riftline
from tests.promises.released import CAMPS, FULL_RUN, shape, ties
from tests.support.commands import command

STORED = Path(__file__).parents[1] / "stored"


def copy_of(name, to):
    shutil.copytree(STORED / name, to)
    (to / "report.html").touch()  # the page is large, and can be made again
    return to


@pytest.fixture(params=sorted(folder.name for folder in STORED.glob("format-*")))
def stored(request, tmp_path):
    """Ann, Bo and Cy against Di, Ed and Flo, with Gus a friend of Ann and of Di."""
    return copy_of(request.param, tmp_path / "stored")


def sides_of(group):
    return {frozenset(side["node"]) for _, side in group.to_pandas().groupby("side")}


def test_a_stored_result_opens_whole(stored):
    result = riftline.load(stored)
    assert result.summary["graph"]["triangles"] == {"ppp": 2, "ppn": 1, "pnn": 18, "nnn": 0}
    assert result.group("polarity").objective == 5
    assert sides_of(result.group("cohesive")) == set(map(frozenset, CAMPS))
    sizes = {name: len(result.table(name)) for name in ("nodes", "edges", "atom_numbers", "atoms")}
    assert sizes == {"nodes": 7, "edges": 17, "atom_numbers": 15, "atoms": 1}
    assert command("report", stored).returncode == 0
    assert "flo" in (stored / "report.html").read_text(encoding="utf-8")


def test_a_stored_run_is_an_input_and_a_previous_night(stored, tmp_path):
    old = riftline.load(stored)
    new = riftline.run(stored / "graph.zarr", tmp_path / "new", find="polarity", previous=stored)
    assert new.table("edges").to_pylist() == old.table("edges").to_pylist()
    assert sides_of(new.group("polarity")) == sides_of(old.group("polarity"))
    assert new.group("polarity")["group_id"]


@pytest.fixture
def full(tmp_path, monkeypatch):
    """A run with every optional output. Gus joined since the night before."""
    monkeypatch.chdir(tmp_path)
    Path("labels.csv").write_text("id,name\nflo,Florence\n")
    return copy_of("format-1-full", tmp_path / "full")


def test_every_optional_output_opens(full):
    result = riftline.load(full)
    assert result.summary["significance"]["samples"] == 2
    assert set(result.table("changes")["node"].to_pylist()) == {"gus"}
    assert result.group("camps").to_networkx().edges["ann", "bo"]["weight"] == 1.5
    assert "camps:sponge" in result._repr_html_()

    assert command("report", full).returncode == 0
    page = (full / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Florence", "Changes since", "sign shuffle", "Niche"))

    assert command("export", full, "--group", "polarity", "--to", "group.graphml").returncode == 0
    assert set(networkx.read_graphml("group.graphml")) == {*CAMPS[0], *CAMPS[1]}

    changes = riftline.diff(STORED / "format-1", full).summary["groups"]
    assert [each["status"] for each in changes] == ["continued"] * 3

    scores = riftline.score(full / "graph.zarr", full / "members.parquet")
    assert [each["polarity"] for each in scores] == [each["polarity"] for each in result.groups]


def test_the_same_job_still_gives_every_released_field_and_column(full, tmp_path):
    old = riftline.load(full)
    new = riftline.run(ties(), tmp_path / "new", **FULL_RUN | {"previous": full})
    timed_or_private = "seconds", "peak_memory_bytes", "job_parts"
    lost = shape(old.summary) - shape(new.summary)
    assert [path for path in lost if path[0] not in timed_or_private] == []
    for name in "members", "nodes", "edges", "atom_numbers", "atoms", "changes":
        columns = list(old.table(name).schema)
        assert list(new.table(name).schema)[: len(columns)] == columns
    assert new.group("niche").members.column_names == ["node", "side", "net_degree"]


def test_the_same_command_again_is_a_quick_success(full):
    summary = riftline.load(full).summary
    assert riftline.run(ties(), full, **FULL_RUN).summary == summary
    with pytest.raises(riftline.InputError, match=r"\(--seed was 0 and is now 1\)"):
        riftline.run(ties(), full, **FULL_RUN, seed=1)


def test_a_default_run_on_a_local_file_is_still_recognised(tmp_path):
    out, file = copy_of("format-1", tmp_path / "out"), tmp_path / "ties.csv"
    pyarrow.csv.write_csv(ties().drop_columns("weight"), file)
    # A file's path and time cannot be stored here, so this is what the release made of them.
    files = [(str(file), file.stat().st_size, str(file.stat().st_mtime_ns))]
    fingerprint = hashlib.sha256(repr((files, [])).encode()).hexdigest()
    summary = riftline.load(out).summary
    summary["job_parts"]["input"] = hashlib.sha256(f'"{fingerprint}"'.encode()).hexdigest()[:16]
    (out / "summary.json").write_text(json.dumps(summary))
    assert riftline.run(file, out).summary == summary
    with pytest.raises(riftline.InputError, match="--find was"):
        riftline.run(file, out, find="niche")


def test_a_previous_night_that_was_made_again_is_noticed(tmp_path):
    monday, tuesday, signs = (
        tmp_path / "monday",
        tmp_path / "tuesday",
        ties().drop_columns("weight"),
    )
    riftline.run(signs[:15], monday, find="triangles")
    options = {"find": "triangles", "previous": monday}
    summary = riftline.run(signs, tuesday, **options).summary
    assert riftline.run(signs, tuesday, **options).summary == summary
    riftline.run(signs[:16], monday, find="triangles", overwrite=True)
    with pytest.raises(riftline.InputError, match="--previous holds another result"):
        riftline.run(signs, tuesday, **options)
    again = riftline.run(signs, tuesday, **options, overwrite=True).summary
    assert again["changes"]["graph"]["edges"] == {"previous": 16, "current": 17}
