import pickle
import subprocess
import sys

import dask.dataframe as dd
import pandas as pd
import pyarrow as pa

from riftline.storage.exports import ReadOptions, open_export, pieces
from tests.support.exports import EDGES, LONG, NAMES, lines, read, refusal, table, write


def fingerprint(given):
    return open_export([given], ReadOptions()).fingerprint


def test_tables_and_frames_read_alike():
    frame = pd.DataFrame(EDGES, columns=NAMES).assign(unused=object())
    forms = [
        table(),
        table().to_batches()[0],
        pa.concat_tables([table(EDGES[:2]), table(EDGES[2:])]),
        frame,
        frame.set_index(["src", "dst"]),
        frame.astype({"src": "category"}),
        pd.DataFrame(EDGES),
        dd.from_pandas(frame[list(NAMES)], npartitions=2),
        dd.from_pandas(frame[list(NAMES)], npartitions=2).set_index("src", sort=False),
    ]
    for given in forms:
        assert sorted(read(given).rows) == sorted(EDGES)


def test_long_ids_beside_nulls_pass_only_as_integers():
    columns = {"src": [LONG, None], "dst": [LONG + 1, 5]}
    for kind in ("Int64", object):
        assert read(pd.DataFrame(columns, dtype=kind), max_dropped=1).rows == [(LONG, LONG + 1, 1)]
    assert "too large to be exact" in refusal(pd.DataFrame(columns), max_dropped=1)


def test_other_objects_are_refused():
    assert "one type" in refusal(pd.DataFrame({"src": [1, "a"], "dst": [2, 3]}))
    assert "type dict cannot be read" in refusal({"src": [1]})


def test_a_table_without_rows_is_an_empty_graph():
    assert read(table([], types=[pa.int64()] * 3)).rows == []
    assert read(pd.DataFrame(columns=NAMES)).rows == []


def test_a_piece_carries_only_its_own_rows(monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_ROWS", 1000)
    rows = table([(i, i + 1, 1) for i in range(20_000)])
    for given in (rows, dd.from_pandas(rows.to_pandas(), npartitions=20)):
        export = open_export([given], ReadOptions())
        assert len(export.pieces) == 20
        assert len(pickle.dumps(export.pieces[0])) < rows.nbytes / 10


def test_the_fingerprint_follows_the_content():
    other = table([*EDGES[:-1], (4, 10, 1)])
    for form in (lambda t: t, lambda t: dd.from_pandas(t.to_pandas(), npartitions=1)):
        assert fingerprint(form(table())) == fingerprint(form(table())) != fingerprint(form(other))


def test_reading_files_does_not_import_pandas(tmp_path):
    rows = [("a", "b", "+", "2024-03-01"), ("a", "a", "-", "2024-03-01"), ("", "a", "-", "NA")]
    names = [*NAMES, "at"]
    write(tmp_path / "a.parquet", table(rows, names))
    write(tmp_path / "b.csv", lines("{}, {}, {}, {}", [names, *rows]))
    script = """
import sys
from riftline.storage.exports import ReadOptions
from riftline.storage.exports import open_export
export = open_export(sys.argv[1:], ReadOptions(time="at", since="2020-01-01", max_dropped=1))
export.settle([piece.read().tally for piece in export.pieces])
sys.exit(bool({"pandas", "pyarrow.dataset"} & set(sys.modules)))
"""
    subprocess.run([sys.executable, "-c", script, *tmp_path.iterdir()], check=True)


def test_a_range_index_that_parquet_does_not_store_is_named(tmp_path):
    frame = pd.DataFrame({"dst": [5, 6], "sign": [1, -1]}, pd.RangeIndex(1, 3, name="src"))
    frame.to_parquet(tmp_path / "a")
    assert "'src', is a pandas RangeIndex" in refusal(tmp_path / "a")
    frame.to_parquet(tmp_path / "a", index=True)
    assert read(tmp_path / "a").rows == [(1, 5, 1), (2, 6, -1)]
    frame.reset_index().rename_axis("row").to_parquet(tmp_path / "a")
    assert read(tmp_path / "a").rows == [(1, 5, 1), (2, 6, -1)]
