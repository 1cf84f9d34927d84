"""Arrow tables and pandas or Dask frames."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyarrow as pa
import xxhash

from riftline.errors import InputError
from riftline.storage.exports import input_signs, pieces, unsigned
from riftline.storage.exports.cleaning import Rules
from riftline.storage.exports.columns import Roles, used_columns
from riftline.storage.exports.failures import BadData, blaming, shown
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.pieces import Batch, Chunk, ChunkPiece, Origin
from riftline.storage.exports.rows import Rows
from riftline.storage.exports.values import arrays

# Counting a Dask frame's rows would compute it twice. This is a small partition.
_ROWS_PER_PARTITION = 100_000


class OpenFrame(NamedTuple):
    names: list[str]
    roles: Roles
    pieces: "list[ChunkPiece | PartitionPiece]"
    fingerprint: str
    estimated_rows: int
    size: int


@dataclass(frozen=True)
class InMemory:
    name: str
    partitions: Mapping[str, str | None] = field(default_factory=dict)

    def blaming(self) -> AbstractContextManager[None]:
        return blaming(self.name)


@dataclass(frozen=True)
class Slice:
    """Rows in Arrow's stream format, as a slice of a table would be pickled with all the rest."""

    stream: pa.Buffer
    estimated_rows: int
    is_text: bool  # it comes from a format without types

    @classmethod
    def of(cls, table: pa.Table, is_text: bool = False) -> "Slice":
        table = pa.Table.from_arrays(list(map(arrays.plain, table.columns)), table.column_names)
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, table.schema) as writer:
            writer.write_table(table)
        return cls(sink.getvalue(), len(table), is_text)

    def batches(self, ledger: Ledger) -> Iterator[Batch]:
        table = pa.ipc.open_stream(self.stream).read_all()
        yield Batch(table, table.column_names if self.is_text else ())


def slices_of(table: pa.Table, is_text: bool = False) -> list[Slice]:
    starts = range(0, max(1, len(table)), pieces.PIECE_ROWS)
    return [Slice.of(table.slice(start, pieces.PIECE_ROWS), is_text) for start in starts]


@dataclass(frozen=True, eq=False)
class PartitionPiece:
    """One partition of a Dask frame."""

    source: Any
    origin: Origin
    roles: Roles
    rules: Rules

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"source": None}  # or each task would carry the frame's whole graph

    def read(self, partition: Any = None) -> Rows:
        with self.origin.blaming():
            rows = Slice.of(_used_columns(_with_index(partition), self.roles))
        return ChunkPiece((Chunk(self.origin, self.roles, rows),), self.rules).read()


def open_frame(frame: Any, name: str, path: str, rules: Rules, ledger: Ledger) -> OpenFrame:
    """`path` is what --input-sign calls it."""
    origin: Origin = InMemory(name)
    ledger.file = name
    is_dask = hasattr(frame, "to_delayed") and hasattr(frame, "columns")
    if is_dask or (hasattr(frame, "iloc") and hasattr(frame, "columns")):
        labels = list(_with_index(frame._meta if is_dask else frame).columns)
    elif hasattr(frame, "__arrow_c_stream__") and not hasattr(frame, "iloc"):
        frame = arrays.flattened(frame if isinstance(frame, pa.Table) else _table_of_stream(frame))
        labels = frame.column_names
    else:
        raise InputError(
            f"An input of type {type(frame).__name__} cannot be read. "
            "Give a path, a URL, an Arrow table, or a pandas or Dask DataFrame."
        )
    names = list(map(str, labels))
    with origin.blaming():
        is_unnamed = labels == list(range(len(labels)))
        origin, roles = input_signs.signed_roles(origin, path, names, names * is_unnamed, rules)
        # Looking at a Dask frame's values would compute it twice.
        at_hand = frame._meta if is_dask else frame
        unsigned.look_at_unused(
            names,
            roles,
            rules.options,
            lambda name: _first_values(at_hand, names.index(name)),
            ledger,
        )
        if is_dask:
            parts: list[ChunkPiece | PartitionPiece] = [
                PartitionPiece(part, origin, roles, rules) for part in frame.to_delayed()
            ]
            rows = len(parts) * _ROWS_PER_PARTITION
            return OpenFrame(names, roles, parts, frame.__dask_tokenize__(), rows, 0)
        table = _used_columns(frame if isinstance(frame, pa.Table) else _with_index(frame), roles)
        slices = slices_of(table)
    content = xxhash.xxh3_128()
    for part in slices:
        content.update(memoryview(part.stream))
    parts = [ChunkPiece((Chunk(origin, roles, part),), rules) for part in slices]
    return OpenFrame(names, roles, parts, content.hexdigest(), len(table), table.nbytes)


def _first_values(frame: Any, position: int) -> list[object]:
    if not isinstance(frame, pa.Table):
        return list(_with_index(frame.iloc[: unsigned.SAMPLE_ROWS]).iloc[:, position])
    return unsigned.first_values(frame.column(position))


def _table_of_stream(stream: Any) -> pa.Table:
    return pa.RecordBatchReader.from_stream(stream).read_all()


def _with_index(frame: Any) -> Any:
    """A named index, as `groupby` leaves it, counts as columns."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(levels) if levels else frame


def _used_columns(frame: Any, roles: Roles) -> pa.Table:
    if isinstance(frame, pa.Table):
        return frame.select(used_columns(roles, frame.column_names))
    labels = {str(label): label for label in frame.columns}
    used = used_columns(roles, list(labels))
    columns = [_to_arrow(frame[labels[name]]) for name in used]
    return arrays.flattened(pa.Table.from_arrays(columns, used))


def _to_arrow(series: Any) -> pa.Array:
    try:
        return pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError) as error:
        raise BadData(
            f"the column {shown(series.name)} does not have one type that Arrow can hold "
            f"({error}). Convert it, as with astype('Int64') or astype('string')."
        ) from None
