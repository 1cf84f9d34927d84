import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import riftline
from riftline.synthetic.graphs import planted_camps
from tests.support.commands import command
from tests.support.runs import planted_table


def test_the_demo_finds_its_planted_camps_and_repeats_quickly(tmp_path):
    first = command("demo", cwd=tmp_path)
    assert first.returncode == 0, first.stderr
    assert "report.html" in first.stdout
    assert first.stderr.startswith("Wrote invented posts by 4,000 accounts to ")
    assert "stage count: started" in first.stderr
    out = tmp_path / "riftline-demo"
    truth = pq.read_table(out / "demo-export/_truth.parquet").to_pydict()
    result = riftline.load(out)
    assert first.stdout.startswith("Polarized in part: 2 conflicts")
    assert 25 <= len(result.table("shunned")) <= 30
    for planted in range(4):
        camp = {node for node, camp in zip(*truth.values(), strict=True) if camp == planted}
        members = result.group("conflicts", rank=1 + planted // 2).to_pandas()
        found = set(members["node"][members["side"] == planted % 2])
        assert len(found & camp) > 0.95 * len(found | camp)

    second = command("demo", cwd=tmp_path)
    assert second.stdout == first.stdout
    assert "stage" not in second.stderr


@pytest.mark.parametrize("group", [[], ["generate"]])
def test_no_commands_summary_is_cut_off(tmp_path, group):
    assert "..." not in command(*group, "--help", cwd=tmp_path).stdout.split("Commands:")[1]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["absent.parquet"], "absent.parquet"),
        (["good.parquet", "--source", "who"], "who"),
        (["broken.parquet"], "broken.parquet"),
        (["floats.parquet"], "floats.parquet"),
        (["good.parquet", "--friction", "7"], "--friction"),
        (["good.parquet", "--fiction", "0"], "--fiction"),
    ],
)
def test_a_users_mistake_exits_2_with_one_message(arguments, named, tmp_path):
    pq.write_table(planted_table(), tmp_path / "good.parquet")
    pq.write_table(pa.table({"src": [1.5], "dst": [2.0], "sign": [1]}), tmp_path / "floats.parquet")
    (tmp_path / "broken.parquet").write_bytes((tmp_path / "good.parquet").read_bytes()[:-20])
    done = command("run", *arguments, "--out", "out", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert named in done.stderr.partition("Error: ")[2]
    assert done.stderr.count("Error") == 1
    assert not (tmp_path / "out").exists()


def test_generate_then_score_the_ground_truth(tmp_path):
    flags = ["--nodes", 60, "--camp-size", 10, "--noise", 0, "--out", tmp_path / "g"]
    assert command("generate", "planted", *flags).returncode == 0
    done = command("score", tmp_path / "g", "--groups", tmp_path / "g/_truth.parquet")
    (scored,) = json.loads(done.stdout)
    assert (scored["polarity"], scored["dichotomy"], scored["side_sizes"]) == (19, 19, [10, 10])
    assert "is not empty" in command("generate", "planted", *flags).stderr


def test_augmentation_keeps_the_graph_and_adds_average_nodes(tmp_path):
    table = planted_table()
    pq.write_table(table, tmp_path / "g.parquet")
    done = command("generate", "augmented", "g.parquet", "--times", 3, "--out", "big", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    src, dst, sign = (column.to_numpy() for column in pq.read_table(tmp_path / "big").columns)
    new = src >= 150
    assert set(np.bincount(src[new])[150:]) == {round(2 * len(table) / 150)}
    assert src.max() == 4 * 150 - 1
    old = zip(src[~new], dst[~new], sign[~new], strict=True)
    given = zip(*table.to_pydict().values(), strict=True)
    assert {(frozenset(e[:2]), e[2]) for e in old} == {(frozenset(e[:2]), e[2]) for e in given}
    assert (sign[new] < 0).mean() == pytest.approx((sign[~new] < 0).mean(), abs=0.02)


def test_augmentation_spells_binary_ids_as_the_report_does(tmp_path):
    pq.write_table(pa.table({"src": [b"\xff"], "dst": [b"ann"]}), tmp_path / "g.parquet")
    done = command("generate", "augmented", "g.parquet", "--times", 1, "--out", "big", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    edges = pq.read_table(tmp_path / "big").to_pydict()
    assert {*edges["src"], *edges["dst"]} == {"ff", "ann", "dummy_0", "dummy_1"}


def test_the_planted_model_has_the_papers_probabilities():
    (first, second, signs), camp = planted_camps(600, camps=3, camp_size=100, noise=0.3)
    matrix = np.zeros((600, 600), int)
    matrix[first, second] = matrix[second, first] = signs
    assert np.count_nonzero(matrix) == 2 * len(signs)
    members = np.outer(camp >= 0, camp >= 0)
    allies, pairs = np.equal.outer(camp, camp), ~np.eye(600, dtype=bool)
    for block, shares in [
        (members & allies, [0.15, 0.15, 0.7]),
        (members & ~allies, [0.7, 0.15, 0.15]),
        (~members, [0.15, 0.7, 0.15]),
    ]:
        cells = matrix[block & pairs]
        assert np.bincount(cells + 1) / len(cells) == pytest.approx(shares, abs=0.015)
