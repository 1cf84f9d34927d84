"""Whole runs on exports as they come."""

import gzip

import pyarrow as pa
import pytest

import riftline
from riftline.errors import InputError
from tests.support.exports import ID_FORMS, lines, table, write
from tests.support.graphs import dataset

# Two friends against a third, with a repeated pair, a reciprocal one and a loop.
TRIANGLE = [(0, 1, 1), (1, 0, 1), (1, 2, -1), (1, 2, 1), (0, 2, -1), (2, 2, 1)]


def run(inputs, out, **options):
    result = riftline.run(inputs, out, **{"find": "triangles"} | options)
    account, edges = result.summary["input"], result.summary["graph"]["edges"]
    dropped = sum(account["rows_dropped"].values())
    assert account["rows_read"] == edges + account["rows_merged"] + dropped
    return result


def signed_pairs(result):
    edges = result.table("edges").to_pylist()
    return {frozenset((edge["src"], edge["dst"])): edge["sign"] for edge in edges}


@pytest.mark.parametrize(
    ("raw", "clean", "rows"),
    [
        ("soc-sign-bitcoinotc.csv.gz", "bitcoin", 35592),
        ("download.tsv.convote.tar.bz2", "congress", 764),
    ],
)
def test_raw_files_give_the_counts_of_the_clean_ones(tmp_path, raw, clean, rows):
    found = run(dataset(raw), tmp_path / "raw").summary
    assert found["graph"] == run(dataset(clean), tmp_path / "clean").summary["graph"]
    assert found["input"]["rows_read"] == rows


@pytest.mark.parametrize("form", ID_FORMS)
def test_members_have_the_ids_that_were_given(tmp_path, form):
    kind, ids, result_kind = ID_FORMS[form]
    rows = [(ids[u], ids[v], sign) for u, v, sign in TRIANGLE] + [(None, ids[0], 1)]
    file = write(tmp_path / "edges", table(rows, types=[kind, kind, pa.int8()]))
    result = run(file, tmp_path / "out", find="polarity:greedy", max_dropped=0.5)
    members = result.table("members")
    assert members["node"].type == (result_kind or kind)
    sides = dict(zip(members["node"].to_pylist(), members["side"].to_pylist(), strict=True))
    assert sides == {ids[0]: 0, ids[1]: 0, ids[2]: 1}


def test_the_latest_row_within_the_window_decides(tmp_path):
    rows = [("a", "b", "block", 1), ("b", "a", "like", 2), ("a", "b", "block", 3)]
    file = write(tmp_path / "a.csv", "from;to;vote;day\n" + lines("{};{};{};2024-03-0{}", rows))
    options = {"sign_map": "like=+,block=-", "time": "day", "merge": "latest"}
    assert signed_pairs(run(file, tmp_path / "all", **options)) == {frozenset("ab"): -1}
    earlier = run(file, tmp_path / "earlier", until="2024-03-03", **options)
    assert signed_pairs(earlier) == {frozenset("ab"): 1}


def test_text_pieces_with_numbers_and_with_names_join(tmp_path, monkeypatch):
    monkeypatch.setattr("riftline.storage.exports.pieces.PIECE_ROWS", 1)
    for name, content in {"a": "7,10,1\n", "b": "007,7,-1\n", "c": "10,10,1\n"}.items():
        write(tmp_path / "in" / name, content)
    expected = {frozenset(("7", "10")): 1, frozenset(("007", "7")): -1}
    assert signed_pairs(run(tmp_path / "in", tmp_path / "out")) == expected


def test_a_dask_frame_is_read_by_partition(tmp_path):
    import dask.dataframe as dd

    frame = dd.from_pandas(table(TRIANGLE).to_pandas(), npartitions=3)
    assert run(frame, tmp_path / "out").summary["graph"]["triangles"]["pnn"] == 1


def test_a_refusal_that_needs_every_row_leaves_no_summary(tmp_path):
    with pytest.raises(InputError, match="only 0 and 1"):
        run(table([(1, 2, 0), (2, 3, 1)]), tmp_path / "out")
    assert not (tmp_path / "out/summary.json").exists()


def test_a_lake_on_s3(tmp_path, s3):
    lake = s3.folder()
    parquet = write(tmp_path / "part", table(TRIANGLE[:4])).read_bytes()
    objects = {
        "t/day=2024-03-01/000000_0": parquet,
        "t/day=2024-03-01_$folder$": b"",
        "t/day=2020-01-01/000000_0": b"outside the window",
        "t/_temporary/0/part-0.parquet": parquet,
        "t/_SUCCESS": b"",
        "more/day=2024-03-02/rows.gz": gzip.compress(lines(rows=TRIANGLE[4:]).encode()),
    }
    for name, data in objects.items():
        (lake / name).write_bytes(data)
    for marker in ("t/", "t/day=2024-03-01/", "t/day=2024-03-01", "t"):  # as consoles make them
        bucket, key = lake.path.split("/")
        lake.fs.call_s3("put_object", Bucket=bucket, Key=f"{key}/{marker}", Body=b"")
    options = {"time": "day", "since": "2024-01-01", "storage_options": s3.options}
    summary = run([f"{lake}/t", f"{lake}/more/*/*.gz"], tmp_path / "out", **options).summary
    assert (summary["input"]["rows_read"], summary["graph"]["triangles"]["pnn"]) == (6, 1)

    with pytest.raises(InputError, match="does not exist"):
        run(f"{lake}/absent", tmp_path / "absent", **options)
    (lake / "t/_delta_log/0.json").write_bytes(b"{}")
    with pytest.raises(InputError, match="Delta"):
        run(f"{lake}/t/day=2024-03-01", tmp_path / "delta", **options)


def test_a_latest_row_of_sign_zero_undoes_nothing(tmp_path):
    file = write(tmp_path / "a.csv", "src,dst,sign,at\n1,2,-1,1\n1,2,0,2\n")
    result = riftline.run(file, tmp_path / "out", find="triangles", time="at", merge="latest")
    assert result.summary["graph"]["negative_edges"] == 1


def test_the_log_of_one_row_and_of_no_file(tmp_path, caplog):
    caplog.set_level("INFO", "riftline")
    lake = write(tmp_path / "lake/at=2024-03-01/a.csv", "src,dst,sign\n1,2,1\n").parents[1]
    riftline.run(lake, tmp_path / "one", find="triangles")
    assert "read 1 row, " in caplog.text
    riftline.run(lake, tmp_path / "none", find="triangles", time="at", since="2025-01-01")
    assert "read 0 rows, 0 merged, 0 dropped" in caplog.messages
