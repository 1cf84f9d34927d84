import json
import os

import fsspec
import pyarrow as pa
import pytest
from fsspec.implementations.memory import MemoryFileSystem

from riftline.errors import InputError, RiftlineError
from riftline.storage.exports import ReadOptions, open_export, pieces
from tests.support.exports import EDGES, lines, read, refusal, table, write

CLUTTER = [
    "_SUCCESS", "._SUCCESS.crc", ".part-0.parquet.crc", "part-0.parquet.crc", "x_$folder$",
    "_metadata", "README.md", "query.csv.metadata", "query-manifest.csv", ".DS_Store",
]  # fmt: skip
MANY = [(i, i + 1, 1 if i % 3 else -1) for i in range(1000)]


@pytest.fixture
def lake(tmp_path):
    write(tmp_path / "lake/part-0.parquet", table(EDGES[:2]))
    write(tmp_path / "lake/part-1", table(EDGES[2:]))
    return tmp_path / "lake"


def test_markers_and_uncommitted_files_are_left_out(lake):
    for name in CLUTTER:
        write(lake / name, b"")
    write(lake / "_temporary/0/part-9.parquet", table([(8, 9, 1)]))
    write(lake / ".hive-staging/part-9", table([(8, 9, 1)]))
    for given in (
        lake,
        f"{lake}/",
        f"{lake}/*",
        f"{lake}/**",
        f"{lake.parent}/l?ke",
        f"file://{lake}",
    ):
        found = read(given)
        assert (found.rows, found.account["files"]) == (EDGES, 2)
    assert read(*sorted(lake.glob("[!.]*"))).rows == EDGES  # lake/*, expanded by a shell


def test_a_remote_folder_reads_like_a_local_one(lake):
    fs = fsspec.filesystem("memory")
    url = f"memory://{lake.parent.name}"
    fs.pipe({f"{url}/day=1/{file.name}": file.read_bytes() for file in lake.iterdir()})
    fs.pipe({f"{url}/_SUCCESS": b"", f"{url}/day=1_$folder$": b""})
    for given in (url, f"{url}/*", f"{url}/*/part*"):
        assert read(given).rows == EDGES
    fs.rm(url, recursive=True)


def test_empty_files_may_have_any_schema(lake):
    write(lake / "a.parquet", table([], types=[pa.null()] * 3))
    write(lake / "b.parquet", table([], ["other"], [pa.float32()]))
    assert read(lake).rows == EDGES
    assert read(lake / "a.parquet").rows == []
    assert "no column" in refusal(lake / "b.parquet")


def test_files_may_differ_in_column_order_case_and_width(tmp_path):
    write(tmp_path / "a.parquet", table(types=[pa.int32(), pa.int16(), pa.int8()]))
    write(tmp_path / "b.parquet", table([(-1, "x", 2**40, 5)], ["Sign", "note", "DST", "SRC"]))
    found = read(tmp_path)
    assert (found.rows, found.id_type) == ([*EDGES, (5, 2**40, -1)], pa.int64())


def test_a_file_without_the_others_sign_column_is_refused(lake):
    write(lake / "part-2", table([(1, 2)], ["src", "dst"]))
    assert "part-2 has no sign column" in refusal(lake)


def test_hive_partitions_are_columns(tmp_path):
    for folder, row in (("-1", (1, 2)), ("%2B1", (2, 3)), ("__HIVE_DEFAULT_PARTITION__", (3, 4))):
        write(tmp_path / f"_day=1/sign={folder}/0", table([row], ["src", "dst"]))
    found = read(tmp_path, max_dropped=0.5)
    assert (sorted(found.rows), found.dropped) == ([(1, 2, -1), (2, 3, 1)], {"null": 1})
    assert read(tmp_path / "_day=1/sign=-1").rows == [(1, 2, -1)]


def test_a_partition_can_hold_an_id(tmp_path):
    write(tmp_path / "src=7/0", table([(8, 1), (7, 1)], ["dst", "sign"]))
    assert read(tmp_path).rows == [(7, 8, 1)]


@pytest.mark.parametrize("name", ["part-2.parquet", "part-2"])
@pytest.mark.parametrize("kept", [0, 4, 100, -1])
def test_a_truncated_file_is_refused_before_any_row_is_read(lake, name, kept):
    write(lake / name, (lake / "part-1").read_bytes()[:kept])
    with pytest.raises(InputError, match=f"{name}: .*(zero bytes|truncated)"):
        open_export([lake], ReadOptions())


def test_a_damaged_page_is_refused(tmp_path):
    file = write(tmp_path / "a.parquet", table(MANY), compression="none", write_page_checksum=True)
    data = bytearray(file.read_bytes())
    data[500] ^= 1
    assert "damaged" in refusal(write(file, data))


@pytest.mark.parametrize(
    ("marker", "name"),
    [
        ("_delta_log/00000.json", "Delta"),
        ("metadata/v1.metadata.json", "Iceberg"),
        (".hoodie/hoodie.properties", "Hudi"),
        ("_spark_metadata/0", "streaming"),
    ],
)
def test_table_formats_are_refused_by_name(tmp_path, marker, name):
    file = write(tmp_path / "t/data/day=1/part-0.parquet", table())
    write(tmp_path / "t" / marker, "{}")
    for given in ("", "t", "t/data", "t/data/day=1", "t/**/*.parquet", "*/data/*/*.parquet"):
        assert name in refusal(f"{tmp_path}/{given}")
    assert name in refusal(file)


def test_a_table_may_be_called_data(tmp_path):
    write(tmp_path / "data/part-0.parquet", table())
    write(tmp_path / "data/_delta_log/0.json", "{}")
    assert "Delta" in refusal(tmp_path / "data/*.parquet")


def test_stray_text_beside_parquet_is_refused(lake):
    write(lake / "notes.txt", "1 2 1\n")
    assert "notes.txt is not Parquet" in refusal(lake)


def test_separate_inputs_may_differ_in_format(lake, tmp_path):
    assert read(lake, write(tmp_path / "a.csv", lines()), table()).rows == EDGES * 3


def test_a_file_given_twice_is_read_once(lake):
    assert read(lake, lake / "part-1").rows == EDGES


def test_paths_that_hold_nothing_are_refused(tmp_path):
    assert "does not exist" in refusal(tmp_path / "absent")
    assert "no files" in refusal(tmp_path / "*.parquet")
    assert "no files" in refusal(tmp_path)
    assert "is empty" in refusal("")
    write(tmp_path / "_SUCCESS", b"")
    assert "only markers" in refusal(tmp_path)
    os.mkfifo(tmp_path / "pipe")
    assert "a pipe" in refusal(tmp_path / "pipe")


def test_a_name_with_brackets_is_not_a_glob(tmp_path):
    assert read(write(tmp_path / "edges [1].csv", lines())).rows == EDGES


def test_links_are_followed_and_broken_ones_refused(lake, tmp_path):
    (tmp_path / "all").mkdir()
    (tmp_path / "all/linked").symlink_to(lake)
    (tmp_path / "all/cycle").symlink_to(tmp_path / "all")
    assert read(tmp_path / "all").rows == EDGES
    (lake / "part-2").symlink_to(tmp_path / "absent")
    assert "broken link" in refusal(lake)


@pytest.mark.parametrize(("group", "expected"), [(10, 10), (1000, 10), (150, 7)])
def test_a_huge_file_is_cut_into_pieces(tmp_path, monkeypatch, group, expected):
    monkeypatch.setattr(pieces, "PIECE_ROWS", 100)
    found = read(write(tmp_path / "a.parquet", table(MANY), row_group_size=group))
    assert (found.rows, found.pieces) == (MANY, expected)


def test_small_files_share_a_piece(lake):
    assert read(lake).pieces == 1


def test_a_replaced_file_is_noticed_and_not_blamed(lake):
    export = open_export([lake], ReadOptions())
    assert export.fingerprint == open_export([lake], ReadOptions()).fingerprint
    write(lake / "part-1", table(MANY))
    assert export.fingerprint != open_export([lake], ReadOptions()).fingerprint
    for action in (export.check_unchanged, export.pieces[0].read):
        with pytest.raises(RiftlineError, match="part-1 changed") as caught:
            action()
        assert caught.value.exit_code == 1


@pytest.mark.parametrize("content", [table(), lines()], ids=["parquet", "text"])
@pytest.mark.parametrize(
    ("error", "exit_code"),
    [(OSError(5, "503 Slow Down"), 1), (ConnectionResetError(), 1), (PermissionError("403"), 2)],
)
def test_only_a_refusal_by_the_storage_is_bad_input(
    tmp_path, monkeypatch, content, error, exit_code
):
    def fail(*arguments, **keywords):
        raise error

    url = f"memory://{tmp_path.name}/a"
    fsspec.filesystem("memory").pipe(url, write(tmp_path / "a", content).read_bytes())
    piece = open_export([url], ReadOptions()).pieces[0]
    monkeypatch.setattr(MemoryFileSystem, "cat_file", fail)
    for action in (piece.read, lambda: open_export([url], ReadOptions())):
        with pytest.raises(RiftlineError, match=url) as caught:
            action()
        assert caught.value.exit_code == exit_code
    fsspec.filesystem("memory").rm(url)


def write_result(out):
    write(out / "edges.parquet/part-00000.parquet", table([(8, 9, 1)]))
    write(out / "members.parquet", table([(8,)], ["node"]))
    write(out / "nodes.parquet/part-00000.parquet", table([(8,)], ["node"]))
    write(out / "graph.zarr/zarr.json", '{"attributes": {"riftline": {}}}')
    outputs = {path.name: 0 for path in out.iterdir() if path.name.startswith(("e", "m", "n", "g"))}
    write(out / "summary.json", json.dumps({"job": "", "job_parts": {}, "outputs": outputs}))


def test_a_result_below_an_input_is_left_out(lake):
    write_result(lake / "out")
    assert read(lake).rows == read(f"{lake}/*").rows == EDGES
    assert read(f"{lake}/**/*.parquet").rows == EDGES[:2]
    for given in ("out/edges.parquet", "out/edges.parquet/*", "*/edges.parquet"):
        assert read(f"{lake}/{given}").rows == [(8, 9, 1)]
    assert f"Give {lake}/out/graph.zarr" in refusal(lake / "out")
    (lake / "out/summary.json").unlink()
    assert read(lake).rows == EDGES


def test_a_result_that_is_moving_into_place_is_left_out(lake):
    part = "edges.parquet/part-00000.parquet"
    write(lake / "out" / part, table([(8, 9, 1)]))
    write(lake / "out/.riftline/journal.json", json.dumps({"files": {part: 0}, "obsolete": []}))
    assert read(lake).rows == EDGES


def test_an_export_named_like_an_output_is_read(tmp_path):
    write(tmp_path / "a/edges.parquet", table())
    write(tmp_path / "a/.riftline/lease/0", "")
    write_result(tmp_path / "b")
    write(tmp_path / "b/changes.parquet", table())
    assert read(tmp_path).rows == EDGES * 2
