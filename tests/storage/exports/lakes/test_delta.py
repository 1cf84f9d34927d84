import json
import os
import struct
import sys
import zlib
from urllib.parse import quote

import pyarrow as pa
import pytest
from deltalake import DeltaTable, write_deltalake

from riftline.errors import RiftlineError
from riftline.storage.exports import ReadOptions, listing, open_export, pieces
from tests.support import stores
from tests.support.camps import NAMED
from tests.support.exports import EDGES, read, refusal, table, write
from tests.support.lakes import in_memory


def fingerprint(path):
    return open_export([path], ReadOptions()).fingerprint


@pytest.mark.parametrize("settings", [{}, {"delta.columnMapping.mode": "name"}])
def test_a_delta_table_gives_its_current_rows(tmp_path, settings):
    rows = table(
        [(*row, "a b%" if row[0] == "elm" else None) for row in NAMED],
        ["src", "dst", "sign", "part"],
    )
    write_deltalake(tmp_path, rows, partition_by=["sign", "part"], configuration=settings)
    first = fingerprint(tmp_path)
    assert sorted(read(tmp_path).rows) == NAMED
    assert fingerprint(tmp_path) == first
    DeltaTable(tmp_path).delete("dst = 'lark'")
    found = read(tmp_path)
    assert sorted(found.rows) == [row for row in NAMED if row[1] != "lark"]
    assert "at version 1" in found.notes
    assert fingerprint(tmp_path) != first
    assert "Give that folder itself" in refusal(f"{tmp_path}/**/*.parquet")


def test_a_delta_table_that_cannot_be_read_is_named(tmp_path, monkeypatch):
    write_deltalake(tmp_path, table(NAMED))
    next(tmp_path.glob("*.parquet")).unlink()
    assert "not in the table's folder" in refusal(tmp_path)
    monkeypatch.setitem(sys.modules, "deltalake", None)
    assert 'pip install ".[delta]"' in refusal(tmp_path)


def write_vector(folder, positions, number=0):
    """Write a deletion vector as the protocol describes it, since deltalake writes none."""
    count = len(positions)
    bitmap = struct.pack(
        f"<IQIIIHHI{count}H", 1681511377, 1, 0, 12346, 1, 0, count - 1, 16, *positions
    )
    framed = b"\1" + struct.pack(">I", len(bitmap)) + bitmap + struct.pack(">I", zlib.crc32(bitmap))
    write(folder / f"deletion_vector_00000000-0000-0000-0000-{number:012}.bin", framed)
    vector = {"storageType": "u", "pathOrInlineDv": f"{number:020}", "offset": 1}
    return vector | {"sizeInBytes": len(bitmap), "cardinality": count}


def mark_deleted(folder, positions):
    vector = write_vector(folder, positions)
    log = (folder / f"_delta_log/{0:020}.json").read_text().splitlines()
    (add,) = (action["add"] for action in map(json.loads, log) if "add" in action)
    actions = [
        {"remove": {"path": add["path"], "dataChange": True}},
        {"add": add | {"deletionVector": vector}},
    ]
    write(folder / f"_delta_log/{1:020}.json", "\n".join(map(json.dumps, actions)))


@pytest.mark.parametrize("piece_rows", [10, 100])
def test_rows_that_a_deletion_vector_marks_are_left_out(tmp_path, monkeypatch, piece_rows):
    monkeypatch.setattr(pieces, "PIECE_ROWS", piece_rows)
    write_deltalake(tmp_path, table(NAMED), configuration={"delta.enableDeletionVectors": "true"})
    mark_deleted(tmp_path, [0, 17, 40])
    assert read(tmp_path).rows == [row for at, row in enumerate(NAMED) if at not in (0, 17, 40)]


@pytest.mark.slow
def test_a_delta_table_on_s3(tmp_path, s3):
    write_deltalake(tmp_path, table(NAMED), configuration={"delta.enableDeletionVectors": "true"})
    mark_deleted(tmp_path, [0])
    DeltaTable(tmp_path).create_checkpoint()
    write_deltalake(tmp_path, table([("moth", "elm", -1)]), mode="append")
    lake = s3.folder()
    for file in filter(os.path.isfile, tmp_path.rglob("*")):
        (lake / str(file.relative_to(tmp_path))).write_bytes(file.read_bytes())
    found = read(lake.url, storage_options=s3.options)
    assert sorted(found.rows) == [*NAMED[1:], ("moth", "elm", -1)]


def write_log(folder, files, columns, features=(), settings=None, partitions=()):
    """Commit a table by hand, for what Spark writes and deltalake does not."""
    fields = [
        {"name": name, "type": "long", "nullable": True, "metadata": facts}
        for name, facts in columns.items()
    ]
    protocol = {"minReaderVersion": 3, "minWriterVersion": 7}
    metadata = {
        "id": "test",
        "format": {"provider": "parquet", "options": {}},
        "schemaString": json.dumps({"type": "struct", "fields": fields}),
        "partitionColumns": partitions,
        "configuration": settings or {},
    }
    actions = [
        {"protocol": protocol | {"readerFeatures": features, "writerFeatures": features}},
        {"metaData": metadata},
    ]
    for path, more in files.items():
        add = {"path": quote(path), "size": (folder / path).stat().st_size, "partitionValues": {}}
        actions.append({"add": add | {"modificationTime": 0, "dataChange": True} | more})
    write(folder / f"_delta_log/{0:020}.json", "\n".join(map(json.dumps, actions)))


PLAIN = {"src": {}, "dst": {}, "sign": {}}


def test_files_of_one_name_have_their_own_deleted_rows_or_none(tmp_path):
    folder, files, live = tmp_path / "my table", {}, []
    for number, positions in enumerate([[0, 1], [4], []]):
        rows = [(u + 100 * number, v, sign) for u, v, sign in EDGES]
        write(folder / (path := f"day={number}%3A/part-0.parquet"), table(rows))
        files[path] = {"partitionValues": {"day": str(number)}, "stats": '{"numRecords": 5}'}
        if positions:
            files[path]["deletionVector"] = write_vector(folder, positions, number)
        live += [row for at, row in enumerate(rows) if at not in positions]
    write_log(folder, files, PLAIN | {"day": {}}, ["deletionVectors"], partitions=["day"])
    assert len(live) == 12
    assert read(folder).rows == live
    with in_memory(folder) as url:
        assert read(url).rows == live
    with stores.web_server(tmp_path, stores.RangeHandler) as server:
        folder.rename(tmp_path / "data/t")
        assert read(f"{server.root}/t").rows == live


def test_columns_are_found_by_field_id_in_that_mode(tmp_path):
    def write_table(metadata):
        # The names in the file mislead: only the ids say which column is which.
        fields = [pa.field(f"col-{3 - at}", pa.int64(), metadata=metadata(at)) for at in range(3)]
        write(tmp_path / "a.parquet", pa.table(table().columns, schema=pa.schema(fields)))
        columns = {
            name: {"delta.columnMapping.id": n, "delta.columnMapping.physicalName": f"col-{n}"}
            for n, name in enumerate(PLAIN, 1)
        }
        settings = {"delta.columnMapping.mode": "id", "delta.columnMapping.maxColumnId": "3"}
        write_log(tmp_path, {"a.parquet": {}}, columns, ["columnMapping"], settings)

    write_table(lambda at: {"PARQUET:field_id": str(at + 1)})
    assert read(tmp_path).rows == EDGES
    write_table(lambda at: None)
    assert "a.parquet: it lacks the field ids" in refusal(tmp_path)


def test_names_match_in_any_letter_case(tmp_path):
    write(tmp_path / "a.parquet", table(names=["SRC", "Dst", "Sign"]))
    write_log(tmp_path, {"a.parquet": {}}, PLAIN)
    assert read(tmp_path).rows == EDGES


def test_a_column_that_was_added_later_is_null_in_older_files(tmp_path):
    write_deltalake(tmp_path, table(EDGES[:1]))
    later = table([(*row, "2024-03-01") for row in EDGES[1:]], [*PLAIN, "at"])
    write_deltalake(tmp_path, later, mode="append", schema_mode="merge")
    found = read(tmp_path, time="at", since="2024-01-01", max_dropped=0.5)
    assert (found.rows, found.dropped) == (EDGES[1:], {"null": 1})
    assert "--max-dropped" in refusal(tmp_path, time="at")


def test_a_feature_is_read_in_its_preview_too_or_refused_by_name(tmp_path):
    write(tmp_path / "a.parquet", table())
    write_log(tmp_path, {"a.parquet": {}}, PLAIN, ["variantType-preview"])
    assert read(tmp_path).rows == EDGES
    write_log(tmp_path, {"a.parquet": {}}, PLAIN, ["timeTravelling"])
    assert "timeTravelling" in refusal(tmp_path)


def test_a_file_must_have_the_rows_and_bytes_that_the_log_counts(tmp_path):
    write(tmp_path / "a.parquet", table())
    write_log(tmp_path, {"a.parquet": {"stats": '{"numRecords": 6}'}}, PLAIN)
    assert "a.parquet: it has 5 rows, but its table counts 6" in refusal(tmp_path)
    write(tmp_path / "a.parquet", b"PAR1")
    assert "a.parquet has 4 bytes, but its table counts" in refusal(tmp_path)


def test_a_checkpoint_that_is_written_during_the_listing_does_no_harm(tmp_path, monkeypatch):
    for row in EDGES:
        write_deltalake(tmp_path, table([row]), mode="append")
        DeltaTable(tmp_path).create_checkpoint()
    walk = listing._walk
    with in_memory(tmp_path) as url:
        monkeypatch.setattr(
            listing, "_walk", lambda at: (e for e in walk(at) if f"{4:020}.checkpoint" not in e[0])
        )
        assert sorted(read(url).rows) == sorted(EDGES)


def test_a_listing_that_shows_half_a_commit_is_worth_a_retry(tmp_path, monkeypatch):
    write_deltalake(tmp_path, table(NAMED), configuration={"delta.enableDeletionVectors": "true"})
    mark_deleted(tmp_path, [0])
    walk = listing._walk

    def miss_the_vector_once(folder):
        monkeypatch.setattr(listing, "_walk", walk)
        return (entry for entry in walk(folder) if "deletion_vector_" not in entry[0])

    with in_memory(tmp_path) as url:
        monkeypatch.setattr(listing, "_walk", miss_the_vector_once)
        with pytest.raises(RiftlineError, match="changed while it was being listed") as failure:
            read(url)
        assert failure.value.exit_code == 1
        assert read(url).rows == NAMED[1:]
