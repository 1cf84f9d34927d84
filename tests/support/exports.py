"""Writing small exports, and reading them as a run would but without Dask."""

import io
import json
import pickle
import tarfile
import zipfile
from decimal import Decimal
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from riftline.errors import InputError
from riftline.storage.exports import ReadOptions, open_export

EDGES = [(1, 2, 1), (2, 3, -1), (3, 1, -1), (10, 2, 1), (4, 10, -1)]
NAMES = ("src", "dst", "sign")
LONG = 1234567890123456789
WORDS = ["007", "7", "NA", "null", "#tag", "Иван", "田中", " x ", "1.0", "🙂"]
# The type written, some ids, and the type that comes back where it is another.
ID_FORMS = {
    "int32": (pa.int32(), [-5, 0, 2**31 - 1], None),
    "int64": (pa.int64(), [-(2**63), LONG, LONG + 1], None),
    "uint64": (pa.uint64(), [0, 2**64 - 1, 2**64 - 2], None),
    "decimal": (pa.decimal128(38, 9), [Decimal(-1), Decimal(LONG), Decimal(LONG + 1)], None),
    "decimal64": (pa.decimal64(18, 0), [Decimal(1), Decimal(2), Decimal(3)], pa.decimal128(18, 0)),
    "string": (pa.string(), WORDS, None),
    "large_string": (pa.large_string(), WORDS, None),
    "dictionary": (pa.dictionary(pa.int32(), pa.string()), WORDS, pa.string()),
    "string_view": (pa.string_view(), WORDS, pa.large_string()),
    "binary": (pa.binary(), [b"\x00", b"\xff\xfe", b"7"], None),
    "binary_view": (pa.binary_view(), [b"\x00", b"\xff", b"7"], pa.large_binary()),
    "uuid": (pa.uuid(), [b"a" * 16, b"b" * 16, b"\xff" * 16], pa.binary(16)),
    "float64": (pa.float64(), [-3.0, 0.0, 2.0**53 - 1], pa.int64()),
}


class Read(NamedTuple):
    rows: list
    id_type: pa.DataType
    account: dict
    weights: list
    times: list
    pieces: int

    @property
    def dropped(self):
        return {reason: n for reason, n in self.account["rows_dropped"].items() if n}

    @property
    def notes(self):
        return " ".join(self.account["notes"])

    @property
    def warnings(self):
        return " ".join(self.account["warnings"])


def read(*inputs, storage_options=None, **options):
    export = open_export(inputs, ReadOptions(**options), storage_options)
    parts = [_read_elsewhere(piece) for piece in export.pieces]
    if again := export.corrected([part.tally for part in parts]):
        parts = [_read_elsewhere(piece) for piece in again.pieces]
    reading = export.settle([json.loads(json.dumps(part.tally)) for part in parts])
    export.check_unchanged()
    rows, weights, times = [], [], []
    for part in parts:
        assert options.get("items") or part.source.type == part.target.type
        kinds = reading.id_types[0], reading.id_types[-1]
        ends = (part.source.cast(kinds[0]).to_pylist(), part.target.cast(kinds[1]).to_pylist())
        rows += zip(*ends, part.value.tolist(), strict=True)
        weights += [] if part.weight is None else part.weight.tolist()
        times += [] if part.time is None else part.time.tolist()
    account = reading.account
    assert account["rows_read"] == len(rows) + sum(account["rows_dropped"].values())
    return Read(rows, reading.id_type, account, weights, times, len(parts))


def refusal(*inputs, **options):
    with pytest.raises(InputError) as caught:
        read(*inputs, **options)
    return str(caught.value)


def table(rows=EDGES, names=NAMES, types=None):
    columns = list(zip(*rows, strict=True)) or [[]] * len(names)
    types = types or [None] * len(names)
    return pa.table([pa.array(c, t) for c, t in zip(columns, types, strict=True)], list(names))


def write(path, content, **parquet_options):
    """A table as Parquet, or text or bytes as they are."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, pa.Table):
        pq.write_table(content, path, **parquet_options)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def tar_of(members):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:bz2") as archive:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content.encode()))
    return packed.getvalue()


def zip_of(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def lines(form="{},{},{}", rows=EDGES, end="\n"):
    return "".join(form.format(*row) + end for row in rows)


def _read_elsewhere(piece):
    source = getattr(piece, "source", None)
    partition = None if source is None else source.compute(scheduler="sync")
    return pickle.loads(pickle.dumps(piece)).read(partition)
