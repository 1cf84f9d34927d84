"""A chain of nights that 3d00b24 stored must open, and go on with its ids and letters."""

import shutil
from pathlib import Path

import pytest

import riftline
from riftline.cli.commands import report
from tests.promises.chain import NIGHTS, OPTIONS, night
from tests.promises.released import shape

STORED = Path(__file__).parents[1] / "stored" / "chain-3d00b24"
IDENTITY = "conflicts-b8a8603e", ["B", "A"]


@pytest.fixture
def chain(tmp_path):
    return shutil.copytree(STORED, tmp_path / "chain")


def test_each_night_and_the_history_open_whole(chain):
    for name in NIGHTS:
        assert riftline.load(chain / name).group("conflicts").side_sizes == (40, 30)
        report.command([str(chain / name)], standalone_mode=False)
        assert "Polarized" in (chain / name / "report.html").read_text(encoding="utf-8")
    assert riftline.history(chain).table["night"].to_pylist() == list(NIGHTS)
    moved = riftline.diff(chain / NIGHTS[0], chain / NIGHTS[2]).members
    assert sorted(moved["node"].to_pylist()) == list(range(30, 40))


def test_the_next_night_keeps_the_identity_and_every_field_and_raises_no_alarm(chain):
    old = riftline.load(chain / NIGHTS[-1])
    new = riftline.run(night(3), chain / "2026-03-04", previous=chain / NIGHTS[-1], **OPTIONS)
    group = new.group("conflicts")
    assert (group["group_id"], group["side_labels"]) == IDENTITY
    assert not new.summary["alarm"]["raised"]
    lost = shape(old.summary) - shape(new.summary)
    assert {path[0] for path in lost} <= {"seconds", "peak_memory_bytes", "job_parts"}
    for name in "members", "nodes", "edges", "shunned", "changes":
        columns = list(old.table(name).schema)
        assert list(new.table(name).schema)[: len(columns)] == columns
    assert set(riftline.history(chain).table["group_id"].to_pylist()) == {IDENTITY[0]}
