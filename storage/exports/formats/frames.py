"""Arrow tables and pandas or Dask frames."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyarrow as pa
import xxhash

from riftline.errors import InputError
from riftline.storage.exports import pieces, unsigned
from riftline.storage.exports.columns import Roles, choose_roles
from riftline.storage.exports.failures import BadData, blaming, shown
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.pieces import Batch, Chunk, ChunkPiece, Rules
from riftline.storage.exports.rows import Piece, Rows
from riftline.storage.exports.values import arrays

# Counting a Dask frame's rows would compute it twice. This is a small partition.
_ROWS_PER_PARTITION = 100_000


class OpenFrame(NamedTuple):
    names: list[str]
    roles: Roles
    pieces: list[Piece]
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

    @classmethod
    def of(cls, table: pa.Table) -> "Slice":
        table = pa.Table.from_arrays(list(map(arrays.plain, table.columns)), table.column_names)
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, table.schema) as writer:
            writer.write_table(table)
        return cls(sink.getvalue(), len(table))

    def batches(self, ledger: Ledger) -> Iterator[Batch]:
        yield Batch(pa.ipc.open_stream(self.stream).read_all())


class PartitionPiece:
    """One partition of a Dask frame."""

    def __init__(self, source: Any, origin: InMemory, roles: Roles, rules: Rules) -> None:
        self.source, self._origin, self._roles, self._rules = source, origin, roles, rules

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"source": None}  # or each task would carry the frame's whole graph

    def read(self, partition: Any = None) -> Rows:
        with self._origin.blaming():
            rows = Slice.of(_used_columns(_with_index(partition), self._roles))
        return ChunkPiece((Chunk(self._origin, self._roles, rows),), self._rules).read()


def open_frame(frame: Any, name: str, rules: Rules) -> OpenFrame:
    origin = InMemory(name)
    is_dask = hasattr(frame, "to_delayed") and hasattr(frame, "columns")
    if is_dask or (hasattr(frame, "iloc") and hasattr(frame, "columns")):
        labels = list(_with_index(frame._meta if is_dask else frame).columns)
    elif hasattr(frame, "__arrow_c_stream__") and not hasattr(frame, "iloc"):
        frame = frame if isinstance(frame, pa.Table) else _table_of_stream(frame)
        labels = frame.column_names
    else:
        raise InputError(
            f"An input of type {type(frame).__name__} cannot be read. "
            "Give a path, a URL, an Arrow table, or a pandas or Dask DataFrame."
        )
    names = list(map(str, labels))
    with origin.blaming():
        is_unnamed = labels == list(range(len(labels)))
        roles = choose_roles(names, rules.options, names if is_unnamed else ())
        # Looking at a Dask frame's values would compute it twice.
        at_hand = frame._meta if is_dask else frame
        unsigned.refuse_unused_signs(
            names, roles, rules.options, lambda name: _first_values(at_hand, names.index(name))
        )
        if is_dask:
            parts: list[Piece] = [
                PartitionPiece(part, origin, roles, rules) for part in frame.to_delayed()
            ]
            rows = len(parts) * _ROWS_PER_PARTITION
            return OpenFrame(names, roles, parts, frame.__dask_tokenize__(), rows, 0)
        table = _used_columns(frame if isinstance(frame, pa.Table) else _with_index(frame), roles)
        starts = range(0, max(1, len(table)), pieces.PIECE_ROWS)
        slices = [Slice.of(table.slice(start, pieces.PIECE_ROWS)) for start in starts]
    content = xxhash.xxh3_128()
    for part in slices:
        content.update(memoryview(part.stream))
    parts = [ChunkPiece((Chunk(origin, roles, part),), rules) for part in slices]
    return OpenFrame(names, roles, parts, content.hexdigest(), len(table), table.nbytes)


def _first_values(frame: Any, position: int) -> list[object]:
    if not isinstance(frame, pa.Table):
        return list(_with_index(frame.iloc[: unsigned.SAMPLE_ROWS]).iloc[:, position])
    column = frame.column(position)[: unsigned.SAMPLE_ROWS]
    return list(column.to_pylist()) if unsigned.could_tell(column.type) else []


def _table_of_stream(stream: Any) -> pa.Table:
    return pa.RecordBatchReader.from_stream(stream).read_all()


def _with_index(frame: Any) -> Any:
    """A named index, as `groupby` leaves it, counts as columns."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(levels) if levels else frame


def _used_columns(frame: Any, roles: Roles) -> pa.Table:
    used = list(dict.fromkeys(roles.values()))
    if isinstance(frame, pa.Table):
        return frame.select(used)
    labels = {str(label): label for label in frame.columns}
    return pa.Table.from_arrays([_to_arrow(frame[labels[name]]) for name in used], used)


def _to_arrow(series: Any) -> pa.Array:
    try:
        return pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError) as error:
        raise BadData(
            f"the column {shown(series.name)} does not have one type that Arrow can hold "
            f"({error}). Convert it, as with astype('Int64') or astype('string')."
        ) from None
