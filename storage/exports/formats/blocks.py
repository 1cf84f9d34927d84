"""ORC, Arrow IPC and Avro files, whose libraries read them block by block."""

import io
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import pyarrow as pa

from riftline.errors import RiftlineError, install_hint
from riftline.storage.exports import pieces, unsigned
from riftline.storage.exports.cleaning import Rules
from riftline.storage.exports.columns import Roles, used_columns
from riftline.storage.exports.failures import BadData
from riftline.storage.exports.files import File
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.pieces import Batch
from riftline.storage.exports.values import arrays

# Each part of an Avro file or an Arrow stream passes over the blocks of the others.
_MAX_PARTS = 16
# For formats that do not say how many rows they have.
_BYTES_PER_ROW = 16
# Avro's own blocks are too small to clean one by one.
_AVRO_BATCH_ROWS = 1 << 16

# Given names of top-level columns, it decodes one block.
Block = Callable[[list[str]], pa.Table]


class _Content(NamedTuple):
    schema: pa.Schema
    blocks: Iterator[Block]
    rows: int | None = None


def _open_orc(stream: Any) -> _Content:
    from pyarrow import orc

    reader = orc.ORCFile(stream)

    def stripe(index: int, names: list[str]) -> pa.Table:
        return pa.Table.from_batches([reader.read_stripe(index, names)])

    stripes = (partial(stripe, index) for index in range(reader.nstripes))
    return _Content(reader.schema, stripes, reader.nrows)


def _open_arrow_file(stream: Any) -> _Content:
    reader = pa.ipc.open_file(stream, options=pa.ipc.IpcReadOptions(use_threads=False))

    def batch(index: int, names: list[str]) -> pa.Table:
        return _checked(reader.get_batch(index), names)

    return _Content(reader.schema, (partial(batch, i) for i in range(reader.num_record_batches)))


def _open_arrow_stream(stream: Any) -> _Content:
    reader = pa.ipc.open_stream(stream)
    return _Content(reader.schema, (partial(_checked, batch) for batch in reader))


def _checked(batch: pa.RecordBatch, names: list[str]) -> pa.Table:
    """Arrow trusts the offsets in its own format, and would crash on damaged ones."""
    table = pa.Table.from_batches([batch]).select(names)
    table.validate(full=True)
    return table


def _open_avro(stream: Any) -> _Content:
    try:
        import fastavro
    except ImportError:
        raise BadData(f"it is Avro. {install_hint('avro')} Or export Parquet.") from None
    reader: Any = _decoding_avro(lambda: fastavro.block_reader(stream))
    if not isinstance(reader.writer_schema, dict) or "fields" not in reader.writer_schema:
        raise BadData("it is Avro whose entries are not records. Export a table.")

    def decoded(group: list[Any], names: list[str]) -> pa.Table:
        records = _decoding_avro(lambda: [record for block in group for record in block])
        return pa.table({name: _array_of([each[name] for each in records]) for name in names})

    def groups() -> Iterator[Block]:
        group, rows = [], 0
        while (block := _decoding_avro(lambda: next(reader, None))) is not None:
            group.append(block)
            if (rows := rows + block.num_records) >= _AVRO_BATCH_ROWS:
                yield partial(decoded, group)
                group, rows = [], 0
        if rows:
            yield partial(decoded, group)

    fields = [(field["name"], pa.null()) for field in reader.writer_schema["fields"]]
    return _Content(pa.schema(fields), groups())


def _decoding_avro(action: Callable[[], Any]) -> Any:
    try:
        return action()
    except RiftlineError:  # the storage failed
        raise
    except Exception as error:  # the library lets errors of every type through
        raise BadData(
            f"it is Avro that cannot be read ({type(error).__name__}: {str(error)[:200]}). "
            "Export it again."
        ) from None


def _array_of(values: list[Any]) -> pa.Array:
    """The values of a union of several types become text."""
    try:
        return pa.array(values)
    except (pa.ArrowException, OverflowError, TypeError):
        return pa.array([None if value is None else str(value) for value in values], pa.string())


_FORMATS = {
    "ORC": (rb"ORC[^\w\s,;|]|ORC\n[\0-\x1f]", _open_orc),
    "Arrow IPC": (rb"ARROW1\0", _open_arrow_file),
    "Arrow IPC stream": (rb"\xff\xff\xff\xff", _open_arrow_stream),
    "Avro": (rb"Obj\x01", _open_avro),
}


def block_format(start: bytes, name: str = "") -> str | None:
    """The format of a file that begins so. ORC's first bytes may pass for text."""
    if start.startswith(b"ORC") and (b"\0" in start or name.lower().endswith(".orc")):
        return "ORC"
    return next((kind for kind, (magic, _) in _FORMATS.items() if re.match(magic, start)), None)


class _Reader(io.BufferedReader):
    """Remembers a failure of the storage, which the ORC library would report as damage."""

    failure: RiftlineError | None = None

    def read(self, size: int | None = -1, /) -> bytes:
        try:
            return super().read(size)
        except RiftlineError as error:
            self.failure = error
            raise


@contextmanager
def _opened(file: File, kind: str) -> Iterator[_Content]:
    with _Reader(file.open()) as stream:
        try:
            yield _FORMATS[kind][1](stream)
        except (OSError, pa.ArrowException) as error:
            raise stream.failure or error from None


@dataclass(frozen=True)
class Blocks:
    """Every `step`-th block of a file, from the `first` on."""

    file: File
    format: str
    columns: Sequence[str]
    first: int
    step: int
    estimated_rows: int

    def batches(self, ledger: Ledger) -> Iterator[Batch]:
        with _opened(self.file, self.format) as content:
            stored = list(used_columns(dict(enumerate(self.columns)), content.schema.names))
            for block in islice(content.blocks, self.first, None, self.step):
                yield Batch(arrays.flattened(block(stored)))


class BlockSurvey:
    """What a file's schema says."""

    by_position = ()
    unstored = ()

    def __init__(self, file: File, kind: str) -> None:
        self._file, self.format = file, kind
        with _opened(file, kind) as (schema, blocks, rows):
            self.is_empty = next(blocks, None) is None
        empty = pa.Table.from_batches([], schema)
        self.names: list[str] = arrays.flattened(empty).column_names
        self._rows = file.size // _BYTES_PER_ROW if rows is None else rows

    def some_values(self, name: str) -> Iterable[object]:
        return ()  # these formats have no statistics that their libraries show

    def first_rows(self, names: Sequence[str]) -> pa.Table:
        for batch in Blocks(self._file, self.format, names, 0, 1, 0).batches(Ledger()):
            return batch.table[: unsigned.SAMPLE_ROWS]
        return pa.table({})

    def stretches(self, roles: Roles, rules: Rules, ledger: Ledger) -> Iterator[Blocks]:
        parts = min(math.ceil(self._rows / pieces.PIECE_ROWS), _MAX_PARTS) or 1
        columns = used_columns(roles, self.names)
        for first in range(parts):
            yield Blocks(self._file, self.format, columns, first, parts, self._rows // parts)
