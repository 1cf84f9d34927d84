"""Workbooks, JSON documents, ORC, Avro and Arrow IPC; and options that could go unheeded."""

import datetime
import io
import json
import sys

import click
import fastavro
import openpyxl
import pyarrow as pa
import pytest
from pyarrow import orc

from riftline.cli.commands import inspect, run
from riftline.errors import InputError, RiftlineError
from riftline.storage.exports import ReadOptions, open_export, pieces
from riftline.storage.exports.failures import zstd
from riftline.storage.exports.files import File
from riftline.storage.exports.formats import blocks, text
from tests.support.camps import NAMED, NUMBERED, worded
from tests.support.exports import LONG, NAMES, lines, read, refusal, table, write, zip_of


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_the_sheet_of_edges_is_read_like_text(tmp_path):
    edges = [["Ties of March"], [], ["Vertex 1", "Vertex 2", "sign"], *NUMBERED]
    file = workbook(tmp_path / "a", Vertices=[["Vertex"], [1]], Edges=edges, Notes=[["by Ann"]])
    found = read(file)
    assert (found.rows, found.warnings) == (NUMBERED, "")
    assert "The sheet 'Edges' was read, and not 'Notes'" in found.notes


def test_one_of_several_tables_is_chosen_by_name(tmp_path):
    for file in (
        workbook(tmp_path / "a", May=[NAMES, *NUMBERED], June=[NAMES, *NAMED]),
        write(tmp_path / "b", zip_of({"May": lines(rows=NUMBERED), "June": lines(rows=NAMED)})),
        write(tmp_path / "c", json.dumps({"May": records(NUMBERED), "June": records(NAMED)})),
    ):
        assert "'May', 'June'. Choose one with --table" in refusal(file)
        assert read(file, table="June").rows == NAMED
        assert "'May', 'June'" in refusal(file, table="July")
    assert "no input is one" in refusal(write(tmp_path / "d", lines()), table="June")


def test_cells_keep_their_meaning(tmp_path):
    rows = [
        [*NAMES, "at"],
        ["007", 'a,"b"\nc', True, datetime.date(2024, 3, 2)],
        [7, 10**14, False, datetime.datetime(2024, 3, 2, 12, 30)],
        [8, 9, True, datetime.date(2024, 3, 1)],
    ]
    found = read(workbook(tmp_path / "a", Ties=rows), time="at", since="2024-03-02")
    assert found.rows == [("007", 'a,"b"\nc', 1), ("7", str(10**14), -1)]
    assert "rounded" in refusal(workbook(tmp_path / "a", Ties=[NAMES, *NUMBERED, (LONG, 1, 1)]))


def records(rows):
    return [dict(zip(NAMES, row, strict=True)) for row in rows]


@pytest.mark.parametrize("indent", [None, 1])
@pytest.mark.parametrize("rows", [NAMED, [(LONG, LONG + 1, -1)]])
def test_the_records_of_a_json_document_are_rows(tmp_path, rows, indent):
    tagged = [record | {"tags": [{"name": "x"}]} for record in records(rows)]
    for values in ([tagged], [{"nodes": [{"id": 1}], "links": tagged}], tagged):
        content = "\n".join(json.dumps(value, indent=indent) for value in values)
        assert read(write(tmp_path / "a", content)).rows == rows


def test_pages_of_an_api_are_read_in_turn(tmp_path):
    pages = [{"data": records(NAMED[:9])}, {"meta": {}}, {"data": records(NAMED[9:])}]
    file = write(tmp_path / "a", "\n".join(map(json.dumps, pages)))
    assert read(file, table="data").rows == NAMED


def test_zstd_may_have_a_long_window(tmp_path):
    packer = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 28})
    packed = packer.compress(lines(rows=NAMED).encode()) + packer.flush()
    assert read(write(tmp_path / "a", packed)).rows == NAMED
    assert "damaged" in refusal(write(tmp_path / "a", packed[:-9]))


def test_a_key_for_signs_is_noticed_below_the_first_lines(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "_HEAD_BYTES", 1000)
    ordered = sorted(NAMED, key=lambda row: -row[2])
    rows = [{"src": u, "dst": v} | ({"sign": s} if s < 0 else {}) for u, v, s in ordered]
    file = write(tmp_path / "a", "\n".join(map(json.dumps, rows)))
    assert "--sign sign, with --sign-map '*=+'" in refusal(file)
    assert read(file, sign="sign", sign_map=["*=+"]).rows == ordered
    nested = write(file, file.read_text().replace('"sign": -1', '"app": {"rating": 2}'))
    assert read(nested).rows == worded(1, 1, ordered)


def as_avro(rows, codec="snappy"):
    def kind(field):
        if pa.types.is_struct(field.type):
            return {"type": "record", "name": field.name, "fields": fields(field.type)}
        return "string" if field.type == pa.string() else "long"

    def fields(schema):
        return [{"name": field.name, "type": ["null", kind(field)]} for field in schema]

    data, schema = io.BytesIO(), {"type": "record", "name": "tie", "fields": fields(rows.schema)}
    fastavro.writer(data, schema, rows.to_pylist(), codec, sync_interval=100)
    return data.getvalue()


def as_orc(rows):
    orc.write_table(rows, data := io.BytesIO(), batch_size=8, stripe_size=1)
    return data.getvalue()


def as_arrow(rows, new=pa.ipc.new_file):
    with new(data := io.BytesIO(), rows.schema) as writer:
        writer.write_table(rows, 8)
    return data.getvalue()


WRITERS = [as_avro, as_orc, as_arrow, lambda rows: as_arrow(rows, pa.ipc.new_stream)]


@pytest.mark.parametrize("pack", WRITERS)
def test_what_warehouses_export_is_read_in_parts(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(pieces, "PIECE_ROWS", 20)
    monkeypatch.setattr(blocks, "_AVRO_BATCH_ROWS", 5)
    rows = [(LONG + u, LONG + v, sign) for u, v, sign in NUMBERED]
    write(tmp_path / "in/day=1/part-0", pack(table([*rows, (None, 1, 1)])))
    write(tmp_path / "in/day=1/part-1", pack(table()[:0]))
    found = read(tmp_path / "in", max_dropped=0.1)
    assert (sorted(found.rows), found.dropped) == (rows, {"null": 1})
    assert found.pieces > 1
    assert "Export it again" in refusal(write(tmp_path / "a", pack(table(rows))[:-30]))


@pytest.mark.parametrize("pack", WRITERS)
def test_their_columns_are_judged_like_any_others(tmp_path, pack):
    rows = [{"src": u, "to": {"name": v}, "mood": w} for u, v, w in worded("ally", "foe")]
    file = write(tmp_path / "a", pack(pa.Table.from_pylist(rows)))
    assert "--sign mood" in refusal(file, target="to.name")
    assert read(file, target="to.name", sign="mood", sign_map=["ally=+", "foe=-"]).rows == NAMED


def test_a_missing_library_is_named(tmp_path, monkeypatch):
    avro, book = write(tmp_path / "a", as_avro(table())), workbook(tmp_path / "b", Ties=NAMED)
    for library in ("fastavro", "python_calamine"):
        monkeypatch.setitem(sys.modules, library, None)
    assert 'pip install ".[avro]"' in refusal(avro)
    assert 'pip install ".[excel]"' in refusal(book)


@pytest.mark.parametrize("command", [inspect.command, run.command])
def test_a_second_target_is_refused(command):
    with pytest.raises(click.UsageError, match="--targets"):
        command(["a", "--target", "retweeted", "--target=quoted"], standalone_mode=False)


def test_options_that_cannot_apply_are_refused(tmp_path):
    given = table().append_column("old", [[1] * 5])
    assert "--sign-fallback nothing" in refusal(given, sign="none", sign_fallback="old")
    assert "bytes" in refusal(table([(b"A", b"b", 1)]), fold_ids=True)


def test_options_that_changed_nothing_are_told(tmp_path):
    assert "No row has 'like'" in read(table(), sign_map=["like=+"]).warnings
    mistyped = read(table(worded("like", "block")), sign_map=["like=+", "blok=-", "*=0"])
    assert "No row has 'blok'" in mistyped.warnings
    assert "no effect" in read(table(), sign="sign", input_sign=["table1=+"]).warnings
    assert "--encoding has no effect" in read(table(), encoding="cp1250").notes
    timed = table().append_column("at", [[datetime.date(2024, 3, 1)] * 5])
    notes = read(timed, time="at", time_format="%d/%m/%Y").notes
    assert "--time only drops" in notes
    assert "--time-format has no effect" in notes


def test_aliases_apply_to_ids_that_are_floats(tmp_path):
    aliases = write(tmp_path / "aliases.csv", "id,name\n1,ann\n2,bob\n")
    assert read(table([(1.0, "bob", -1)]), aliases=str(aliases)).rows == [("ann", "bob", -1)]


@pytest.mark.parametrize("pack", WRITERS)
def test_a_storage_failure_is_not_taken_for_damage(tmp_path, monkeypatch, pack):
    def fail(*_):
        raise RiftlineError("The storage failed.")

    file = write(tmp_path / "a", pack(table([(n, n * 7919 % 10007, 1) for n in range(3000)])))
    piece, real = open_export([file], ReadOptions()).pieces[0], File.read
    monkeypatch.setattr(File, "read", lambda *a: fail() if a[1] > 0 else real(*a))
    with pytest.raises(RiftlineError, match="storage failed") as caught:
        piece.read()
    assert not isinstance(caught.value, InputError)
