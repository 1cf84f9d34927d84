import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import riftline
from riftline.options import METHODS
from tests.support import naive
from tests.support.runs import contents, group_matrix, planted_table

EVERY_METHOD = [f"{analysis}:{method}" for analysis, known in METHODS.items() for method in known]
TWO_SIDED = [each for each in EVERY_METHOD if not each.startswith(("niche", "camps"))]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return riftline.run(planted_table(), tmp_path_factory.mktemp("out"), find=TWO_SIDED, top=2)


def test_every_measure_equals_a_recomputation_from_the_tables(result):
    assert {f"{group.analysis}:{group.method}" for group in result.groups} == set(TWO_SIDED)
    for group in result.groups:
        matrix, sides = group_matrix(result, group)
        expected = naive.measures(matrix, sides)
        assert {name: group[name] for name in expected} == pytest.approx(expected, abs=1e-8)
        assert group.side_sizes == (sum(sides == 0), sum(sides == 1))
        assert group.side_sizes[0] >= group.side_sizes[1]
        spins = 1 - 2 * sides.astype(int)
        assert group.members["net_degree"].to_pylist() == list(spins * (matrix @ spins))
        if name := {"cohesive": "dichotomy", "polarity": "polarity"}.get(group.analysis):
            assert group.objective == pytest.approx(expected[name])


def test_score_gives_the_same_measures_for_members_parquet(result):
    scores = riftline.score(f"{result.out}/graph.zarr", f"{result.out}/members.parquet")
    for scored, group in zip(scores, result.groups, strict=True):
        # Of two equal sides, `score` and `conflicts` may put different ones first.
        for name in ("ties_within", "ties_across"):
            expected = [group[name][side] for side in scored["sides"]]
            assert scored.pop(name)[: len(expected)] == expected
        assert scored.pop("sides")
        assert scored == {name: group[name] for name in scored}


def test_a_graph_store_as_input_gives_the_same_result_without_the_dask_stages(result, tmp_path):
    again = riftline.run(f"{result.out}/graph.zarr", tmp_path, find=TWO_SIDED, top=2)
    assert contents(again) == contents(result)
    assert not {"read", "merge", "shard", "count"} & set(again.summary["seconds"])
    with pytest.raises(riftline.InputError, match="built without --merge sum"):
        riftline.run(f"{result.out}/graph.zarr", tmp_path / "other", merge="sum")


@pytest.mark.parametrize(
    "rows",
    [
        pytest.param([], id="no rows"),
        pytest.param([(1, 1, 1)], id="only a loop"),
        pytest.param([(1, 2, -1)], id="one edge"),
        pytest.param([(0, 1, 1), (1, 2, -1), (2, 3, 1)], id="no triangles"),
        pytest.param([(0, 1, 1), (1, 2, 1), (0, 2, 1)], id="no negative edges"),
        pytest.param([(0, 1, -1), (1, 2, -1), (0, 2, -1)], id="no positive edges"),
    ],
)
def test_a_degenerate_graph_gets_an_honest_result(rows, tmp_path):
    columns = np.array(rows, np.int64).reshape(-1, 3).T
    table = pa.table(list(columns), names=["src", "dst", "sign"])
    result = riftline.run(table, tmp_path, find=TWO_SIDED, null_samples=1)
    assert result.summary["graph"]["edges"] == len(result.table("edges"))
    assert len(result.table("edges")) == sum(u != v for u, v, _ in rows)
    assert len(result.members) == sum(group["nodes"] for group in result.groups)
    for analysis in result.summary["analyses"]:
        assert analysis["groups"] or analysis["note"]
    for group in result.groups:
        assert group["one_sided"] == (group.side_sizes[1] == 0)
    assert not [group for group in result.groups if group.method in ("electron", "atom")]


def test_planted_camps_stand_out_from_shuffled_signs(tmp_path):
    result = riftline.run(planted_table(), tmp_path, find="polarity:greedy", null_samples=9)
    chance, graph = result.summary["significance"], result.summary["graph"]
    for name, exact in graph["expected_triangles"].items():
        sampled = chance["triangles"][name]
        assert sampled["observed"] == graph["triangles"][name]
        assert abs(sampled["expected"] - exact) < 1.5 * sampled["deviation"]
    top = chance["top_objective"]["polarity:greedy"]
    assert top["observed"] == result.groups[0].objective > 2 * top["expected"]
    assert top["p_value"] == chance["max_atom_number"]["ppp+pnn"]["p_value"] == 0.1
    assert chance["triangles"]["ppn"]["p_value"] == 1


def test_options_come_from_a_file_and_arguments_win(tmp_path):
    (tmp_path / "job.toml").write_text('find = ["triangles"]\nseed = 4\nmax-dropped = 0.5\n')
    result = riftline.run(planted_table(), tmp_path / "out", config=tmp_path / "job.toml", seed=5)
    options = json.loads((tmp_path / "out/summary.json").read_text())["options"]
    assert (options["find"], options["seed"], options["max_dropped"]) == (["triangles"], 5, 0.5)
    assert result.groups == ()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tolerance": 1.5}, "--tolerance: must be between 0 and 1"),
        ({"tolerance": float("nan")}, "--tolerance: nan is not a number"),
        ({"find": "polarity:fast"}, "polarity has no method 'fast'"),
        ({"find": "camps"}, "--camps K"),
        ({"triangles": "ppx"}, "'ppx' is not one of"),
        ({"lambda1": -1}, "--lambda1: must be at least 0"),
        ({"seed": 1.5}, "--seed: 1.5 is not a whole number"),
        ({"merge": "latest"}, "need --time"),
        ({"sead": 1}, "Did you mean seed"),
        ({"config": "absent.toml"}, "absent.toml"),
    ],
)
def test_a_bad_option_is_refused_before_the_input_is_touched(options, message, tmp_path):
    with pytest.raises(riftline.InputError, match=message):
        riftline.run(tmp_path / "absent.parquet", tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_graph_too_large_for_the_driver_is_refused_with_the_numbers(tmp_path, monkeypatch):
    monkeypatch.setenv("RIFTLINE_MEMORY_LIMIT", "10MiB")
    with pytest.raises(riftline.InputError, match=r"150 nodes.*needs about .*it has 10.00 MiB"):
        riftline.run(planted_table(), tmp_path / "out")


@pytest.mark.parametrize("summary", [{"format_version": "1.0"}, {"format_version": 1}, []])
def test_another_programs_summary_is_no_result(summary, tmp_path):
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    with pytest.raises(riftline.InputError, match="damaged or not Riftline's"):
        riftline.load(tmp_path)


def test_a_result_of_a_later_format_asks_for_an_upgrade(tmp_path):
    (tmp_path / "summary.json").write_text('{"format_version": 99}')
    with pytest.raises(riftline.InputError, match=r"format 99.*Upgrade"):
        riftline.load(tmp_path)


@pytest.mark.parametrize("out", ["export/out", "export"])
def test_a_result_inside_the_export_is_not_read_as_input(tmp_path, out):
    (tmp_path / "export").mkdir()
    pq.write_table(planted_table(), tmp_path / "export/rows.parquet")
    first, again = (
        riftline.run(tmp_path / "export", tmp_path / out, find="polarity:greedy") for _ in range(2)
    )
    assert again.summary == first.summary
    (tmp_path / "export/rows.parquet").unlink()
    with pytest.raises(riftline.InputError, match=r"only Riftline's results.*graph\.zarr"):
        riftline.run(tmp_path / "export", tmp_path / "other")
    edges = riftline.run(tmp_path / out / "edges.parquet", tmp_path / "other", find="triangles")
    assert edges.summary["graph"] == first.summary["graph"]


def test_analyses_side_by_side_give_the_result_of_those_in_turn(tmp_path, monkeypatch):
    in_turn = riftline.run(planted_table(), tmp_path / "a", threads=2)
    monkeypatch.setattr("riftline.job.run._SIDE_BY_SIDE_EDGES", range(2**31))
    side_by_side = riftline.run(planted_table(), tmp_path / "b", threads=2)
    assert contents(side_by_side) == contents(in_turn)
