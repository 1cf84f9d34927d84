import gzip
import json
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import riftline

LONG = pa.array([10**10, 2 * 10**10, 3 * 10**10])
BINARY = [bytes([255, last]) * 8 for last in range(3)]
DECIMALS = [Decimal("0.00"), Decimal("1.00"), Decimal("1.50")]


def triangle(ids):
    """The first two are friends, and the third is their enemy."""
    return pa.table({"src": ids.take([0, 0, 1]), "dst": ids.take([1, 2, 2]), "sign": [1, -1, -1]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,side\n1,a\n9999,b\n", "no account '9999'"),
        ("node,side\n1,a\n1,b\n", "lists '1' twice"),
        ("node,side\n1,a\n2,\n", "blank cells"),
        ("account,team\n1,a\n", "header with `node` and `side`"),
        ("node,side,Side\n1,a,b\n", "each once"),
        ("node,side,group,group\n1,a,x,y\n", "each once"),
    ],
)
def test_score_refuses_a_bad_group_file(text, message, tmp_path):
    (tmp_path / "groups.csv").write_text(text)
    with pytest.raises(riftline.InputError, match=message):
        riftline.score(triangle(pa.array([1, 2, 3])), tmp_path / "groups.csv")


def test_score_takes_an_export_and_named_sides(tmp_path):
    rows = {"src": ["007", "007", "7", "x"], "dst": ["7", "b", "b", "b"], "sign": [1, -1, -1, 1]}
    pq.write_table(pa.table(rows), tmp_path / "edges.parquet")
    text = "Node;Side\r\nb;blue\r\n007;red\r\n7;red\r\n"
    (tmp_path / "groups.csv").write_bytes(text.encode("utf-16"))
    (scored,) = riftline.score(tmp_path / "edges.parquet", tmp_path / "groups.csv")
    assert (scored["sides"], scored["side_sizes"]) == (["red", "blue"], [2, 1])
    assert (scored["polarity"], scored["dichotomy"]) == (2, 1)


@pytest.mark.parametrize(
    ("ids", "names"),
    [
        pytest.param(LONG, LONG.cast(pa.float64()), id="long floats"),
        pytest.param(LONG, LONG.dictionary_encode(), id="categories"),
        pytest.param(LONG.cast(pa.decimal128(20, 0)), LONG, id="whole decimals"),
        pytest.param(pa.array(DECIMALS), ["0", "1", "1.50"], id="decimals"),
        pytest.param(pa.array(BINARY), [each.hex() for each in BINARY], id="hexadecimal"),
        pytest.param(pa.array(BINARY, pa.uuid()), pa.array(BINARY, pa.uuid()), id="uuids"),
    ],
)
def test_accounts_are_found_by_ids_of_another_type(ids, names):
    (scored,) = riftline.score(triangle(ids), pa.table({"node": names, "side": [0, 0, 1]}))
    assert (scored["side_sizes"], scored["frustrated_edges"]) == ([2, 1], 0)


def test_a_folder_of_parts_is_one_table_of_groups(tmp_path):
    groups = pa.table({"node": LONG, "side": [0, 0, 1]})
    with pytest.raises(riftline.InputError, match="folder without Parquet files"):
        riftline.score(triangle(LONG), tmp_path)
    pq.write_table(groups[:2], tmp_path / "a.parquet")
    pq.write_table(groups[2:], tmp_path / "b.parquet")
    assert riftline.score(triangle(LONG), tmp_path) == riftline.score(triangle(LONG), groups)


def test_a_damaged_group_file_is_the_inputs_fault(tmp_path):
    packed = gzip.compress(b"node,side\n1,a\n")
    (tmp_path / "groups.csv.gz").write_bytes(packed[:10] + b"\xff" + packed[11:])
    (tmp_path / "groups.parquet").write_bytes(b"PAR1" + b"\xff" * 8 + b"\x08\0\0\0PAR1")
    for name in "groups.csv.gz", "groups.parquet":
        with pytest.raises(riftline.InputError, match=f"{name} cannot be read"):
            riftline.score(triangle(LONG), tmp_path / name)


def test_a_dict_and_a_found_group_can_be_scored(tmp_path):
    graph = triangle(LONG)
    (scored,) = riftline.score(graph, dict(zip(LONG.to_pylist(), "aab", strict=True)))
    assert (scored["sides"], scored["polarity"]) == (["a", "b"], 2)
    found = riftline.run(graph, tmp_path, find="polarity:greedy").group("polarity:greedy")
    assert riftline.score(graph, found)[0]["polarity"] == found.objective


@pytest.mark.parametrize("groups", [[1, 2], None, 7, {1: 0, 2: "b"}, {1: 2**70}])
def test_what_is_no_table_is_the_inputs_fault(groups):
    with pytest.raises(riftline.InputError, match="not a table"):
        riftline.score(triangle(LONG), groups)


@pytest.mark.parametrize(
    ("sides", "expected"),
    [
        ([0, 1, 1], "[1, 0]"),
        ([True, False, False], "[false, true]"),
        ([0.5, float("inf"), float("inf")], '["inf", 0.5]'),
        (pa.array([3, 7, 7]).dictionary_encode(), "[7, 3]"),
        ([DECIMALS[2], DECIMALS[1], DECIMALS[1]], '["1.00", "1.50"]'),
    ],
)
def test_sides_come_back_as_given_if_json_can_hold_them(sides, expected):
    (scored,) = riftline.score(triangle(LONG), pa.table({"node": LONG[::-1], "side": sides}))
    assert json.dumps(scored["sides"]) == expected
