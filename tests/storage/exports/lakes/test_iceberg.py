import datetime
import json
import shutil
import struct
import sys
import zlib
from pathlib import Path

import pyarrow as pa
import pytest
from pyiceberg.catalog.sql import SqlCatalog
from pyiceberg.manifest import (
    DataFile,
    DataFileContent,
    FileFormat,
    ManifestContent,
    ManifestEntry,
    ManifestEntryStatus,
    ManifestWriterV2,
    write_manifest_list,
)
from pyiceberg.typedef import Record
from pyiceberg.types import LongType
from pyroaring import BitMap

from riftline.storage.exports import ReadOptions, open_export, pieces
from tests.support.camps import NAMED
from tests.support.exports import EDGES, NAMES, read, refusal, table, write
from tests.support.lakes import in_memory


@pytest.fixture
def create(tmp_path):
    """Gives a new table in the folder `t`, with a catalog that Riftline does not see."""
    with SqlCatalog("test", uri=f"sqlite:///{tmp_path}/catalog.db") as catalog:
        catalog.create_namespace("lake")

        def new_table(rows, name="votes", **properties):
            folder = f"file://{tmp_path}/t"
            return catalog.create_table(f"lake.{name}", rows.schema, folder, properties=properties)

        yield new_table


def local(url):
    return Path(url.removeprefix("file://"))


def fingerprint(path):
    return open_export([path], ReadOptions()).fingerprint


@pytest.mark.parametrize("properties", [{}, {"write.object-storage.enabled": "true"}])
def test_only_live_rows_are_read(tmp_path, create, properties):
    votes = create(table(NAMED), **properties)
    votes.append(table([("moth", "elm", -1)]))
    votes.overwrite(table(NAMED))
    earlier, before = votes.metadata_location, fingerprint(tmp_path / "t")
    votes.delete("dst = 'lark'")
    live = [row for row in NAMED if row[1] != "lark"]
    found = read(tmp_path / "t")
    assert found.rows == live
    assert local(votes.metadata_location).name in found.notes
    assert fingerprint(tmp_path / "t") != before
    assert (read(earlier).rows, fingerprint(earlier)) == (NAMED, before)
    assert "Give that folder itself" in refusal(tmp_path / "t/data")
    with in_memory(tmp_path / "t") as url:
        shutil.rmtree(tmp_path / "t")
        assert read(url).rows == live


def test_columns_keep_their_meaning_when_renamed_dropped_and_added(tmp_path, create):
    old = table([(v, u, 7, sign) for u, v, sign in EDGES], ["src", "dst", "sign", "score"])
    votes = create(old)
    votes.append(old)
    with votes.update_schema() as change:
        change.delete_column("sign").rename_column("src", "target").rename_column("dst", "source")
    with votes.update_schema() as change:
        change.rename_column("score", "sign").add_column("at", LongType())
    votes.append(table([(8, 9, -1, 5)], ["target", "source", "sign", "at"]))
    assert sorted(read(tmp_path / "t").rows) == sorted([*EDGES, (9, 8, -1)])
    found = read(tmp_path / "t", time="at", max_dropped=0.9)
    assert (found.rows, found.dropped) == ([(9, 8, -1)], {"null": 5})


def test_older_files_take_a_columns_initial_default(tmp_path, create):
    friends = table([(1, 2)], ["src", "dst"])
    votes = create(friends)
    votes.append(friends)
    with votes.update_schema() as change:
        change.add_column("sign", LongType(), default_value=1)
    votes.append(table([(2, 3, -1)]))
    assert sorted(read(tmp_path / "t").rows) == [(1, 2, 1), (2, 3, -1)]


def test_partitions_outside_the_window_are_not_opened(tmp_path, create):
    days = [datetime.date(2024, 3, day) for day in range(1, 6)]
    rows = table([(*row, day) for row, day in zip(EDGES, days, strict=True)], [*NAMES, "day"])
    votes = create(rows)
    with votes.update_spec() as change:
        change.add_identity("day")
    votes.append(rows)
    found = read(tmp_path / "t", time="day", since="2024-03-04")
    assert (found.rows, found.account["files"]) == (EDGES[3:], 2)


def test_files_that_were_added_from_outside_are_read_by_their_names(tmp_path, create):
    votes = create(table())
    votes.add_files([str(write(tmp_path / "outside/a.parquet", table()))])
    with votes.update_schema() as change:
        change.rename_column("sign", "vote")
    assert read(tmp_path / "t").rows == EDGES
    with in_memory(tmp_path / "t") as url:
        assert "another bucket or store" in refusal(url)


class DeleteManifestWriter(ManifestWriterV2):
    def content(self):
        return ManifestContent.DELETES


def add_delete_file(votes, file, kind, count, content=DataFileContent.POSITION_DELETES):
    """Put a delete file into the current snapshot, since PyIceberg writes none."""
    current = votes.current_snapshot()
    described = DataFile.from_args(
        content=content,
        file_path=f"file://{file}",
        file_format=kind,
        partition=Record(),
        record_count=count,
        file_size_in_bytes=file.stat().st_size,
    )
    ids = {"snapshot_id": current.snapshot_id, "sequence_number": current.sequence_number}
    output = votes.io.new_output(f"{votes.location()}/metadata/{file.name}.avro")
    with DeleteManifestWriter(
        votes.spec(), votes.schema(), output, current.snapshot_id, "null"
    ) as writer:
        writer.add_entry(
            ManifestEntry.from_args(status=ManifestEntryStatus.ADDED, data_file=described, **ids)
        )
    list_manifests(votes, [*current.manifests(votes.io), writer.to_manifest_file()])


def list_manifests(votes, manifests):
    current = votes.current_snapshot()
    output = votes.io.new_output(current.manifest_list)
    with write_manifest_list(
        2, output, current.snapshot_id, None, current.sequence_number, "null"
    ) as writer:
        writer.add_manifests(manifests)


def puffin(url, positions):
    """Return a Puffin file with one deletion vector, as the specification describes it."""
    vector = b"\xd1\xd3\x39\x64" + struct.pack("<QI", 1, 0) + BitMap(positions).serialize()
    blob = struct.pack(">I", len(vector)) + vector + struct.pack(">I", zlib.crc32(vector))
    about = {"type": "deletion-vector-v1", "fields": [], "snapshot-id": -1, "sequence-number": -1}
    about |= {"offset": 4, "length": len(blob), "properties": {"referenced-data-file": url}}
    footer = json.dumps({"blobs": [about]}).encode()
    return b"PFA1" + blob + b"PFA1" + footer + struct.pack("<II", len(footer), 0) + b"PFA1"


@pytest.mark.parametrize("piece_rows", [10, 100])
def test_position_deletes_and_deletion_vectors_are_applied(
    tmp_path, monkeypatch, create, piece_rows
):
    monkeypatch.setattr(pieces, "PIECE_ROWS", piece_rows)
    votes = create(table(NAMED))
    halves = {}
    for half in NAMED[:30], NAMED[30:]:
        votes.append(table(half))
        halves |= {task.file.file_path: None for task in votes.scan().plan_files()}
    first, second = halves
    marks = pa.table({"file_path": [first, first, second], "pos": [0, 29, 1]})
    add_delete_file(votes, write(tmp_path / "t/data/marks", marks), FileFormat.PARQUET, 3)
    vector = write(tmp_path / "t/data/vector", puffin(second, [2, 10]))
    add_delete_file(votes, vector, FileFormat.PUFFIN, 2)
    live = [row for at, row in enumerate(NAMED) if at not in (0, 29, 31, 32, 40)]
    assert sorted(read(tmp_path / "t").rows) == sorted(live)
    write(tmp_path / "t/data/marks", marks[:2])
    assert "other rows than its manifest counts" in refusal(tmp_path / "t")


@pytest.mark.parametrize(
    ("kind", "content", "named"),
    [
        (FileFormat.PARQUET, DataFileContent.EQUALITY_DELETES, "with equality deletes"),
        (FileFormat.ORC, DataFileContent.POSITION_DELETES, "with position deletes in ORC"),
        (FileFormat.AVRO, DataFileContent.DATA, "with data in AVRO"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(tmp_path, create, kind, content, named):
    votes = create(table())
    votes.append(table())
    add_delete_file(votes, write(tmp_path / "t/data/more", table()), kind, 5, content)
    assert f"is an Iceberg table {named}" in refusal(tmp_path / "t")


def test_a_table_with_something_missing_is_refused(tmp_path, monkeypatch, create):
    votes = create(table())
    for rows in EDGES[:2], EDGES[2:]:
        votes.append(table(rows))
    next(tmp_path.glob("t/data/*.parquet")).unlink()
    assert ".parquet is missing" in refusal(tmp_path / "t")
    list_manifests(votes, votes.current_snapshot().manifests(votes.io)[:1])
    assert "list 3 rows, but its snapshot counts 5" in refusal(tmp_path / "t")
    monkeypatch.setitem(sys.modules, "pyiceberg.table.metadata", None)
    assert 'pip install ".[iceberg]"' in refusal(tmp_path / "t")


def test_a_version_that_only_the_catalog_knows_must_be_given(tmp_path, create):
    votes = create(table())
    votes.append(table(EDGES[:2]))
    current = local(votes.metadata_location)
    shutil.copy(current, current.with_name("00001-lost.metadata.json"))
    assert "Give the metadata file" in refusal(tmp_path / "t")
    assert read(current).rows == EDGES[:2]
    # The next commit shows which of the two has won.
    votes.append(table(EDGES[2:]))
    assert sorted(read(tmp_path / "t").rows) == sorted(EDGES)
    # A new table in the same folder has lower numbers than the one that it replaces.
    create(table(), "again")
    assert "Give the metadata file" in refusal(tmp_path / "t")
