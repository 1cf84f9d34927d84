"""Parquet files: the footer on the driver, the row groups in tasks."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from riftline.storage.conversions import repeat_text, to_arrow
from riftline.storage.exports import pieces, unsigned
from riftline.storage.exports.cleaning import Rules
from riftline.storage.exports.columns import Roles, used_columns
from riftline.storage.exports.failures import BadData
from riftline.storage.exports.files import File
from riftline.storage.exports.lakes.tables import TableFile
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.pieces import Batch
from riftline.storage.exports.values import arrays, times

# A part of a row group is reached by decoding all rows before it, so parts must be few.
_MAX_PARTS_OF_GROUP = 16
_SAMPLED_GROUPS = 8
_STREAM_BUFFER_BYTES = 1 << 20
# Larger ranges take fewer requests, and smaller ones arrive side by side.
_SPAN_BYTES = 8 << 20
_TIMESTAMP_UNITS = {"milliseconds": "ms", "microseconds": "us", "nanoseconds": "ns"}


@dataclass(frozen=True)
class RowGroups:
    file: File
    columns: Mapping[str, str]  # by name, what the file calls each
    absent: Mapping[str, str | None]  # the one value of each column that only its table has
    groups: tuple[int, ...]
    estimated_rows: int
    first_row: int | None = None  # for a part of one huge group

    def batches(self, ledger: Ledger) -> Iterator[Batch]:
        is_part = self.first_row is not None
        with _opened(self.file, is_part, wanted=None if is_part else self._spans) as parquet:
            if self.first_row is None:
                table = parquet.read_row_groups(self.groups, self._stored, use_threads=False)
            else:
                table = pa.Table.from_batches(self._part(parquet, self.first_row))
            if len(table) != self.estimated_rows:
                raise BadData("it has other rows than its footer lists. Export it again.")
            if (deleted := _deleted_rows(self.file)) is not None:
                table = table.filter(to_arrow(~np.isin(self._positions(parquet.metadata), deleted)))
        table = arrays.flattened(table).select(self._stored).rename_columns(list(self.columns))
        yield _with_absent(table, self.absent)

    def _spans(self, footer: pq.FileMetaData) -> list[tuple[int, int]]:
        """The bytes of the columns to be read, with neighbours joined up to a worthwhile size."""
        chunks = [
            chunk
            for group in map(footer.row_group, self.groups)
            for chunk in map(group.column, range(group.num_columns))
            if chunk.path_in_schema in self._stored
        ]
        spans: list[tuple[int, int]] = []
        for chunk in chunks:
            start = chunk.dictionary_page_offset or chunk.data_page_offset
            end = min(start + chunk.total_compressed_size, self.file.size)
            if spans and spans[-1][1] == start and end - spans[-1][0] <= _SPAN_BYTES:
                start = spans.pop()[0]
            if 0 <= start < end:
                spans.append((start, end))
        return spans

    @property
    def _stored(self) -> list[str]:
        return list(self.columns.values())

    def _positions(self, footer: pq.FileMetaData) -> NDArray[np.int64]:
        """Of these rows within the file. One with deleted rows has no group left out."""
        before = sum(footer.row_group(group).num_rows for group in range(self.groups[0]))
        return np.arange(self.estimated_rows) + before + (self.first_row or 0)

    def _part(self, parquet: pq.ParquetFile, start: int) -> Iterator[pa.RecordBatch]:
        end, position = start + self.estimated_rows, 0
        for batch in parquet.iter_batches(
            row_groups=self.groups, columns=self._stored, use_threads=False
        ):
            if position + len(batch) > start:
                yield batch[max(0, start - position) : end - position]
            position += len(batch)
            if position >= end:
                return


class ParquetSurvey:
    """What a file's footer says."""

    format = "Parquet"
    by_position = ()

    def __init__(self, file: File) -> None:
        with _opened(file) as parquet:
            self._file, self._footer, schema = file, parquet.metadata, parquet.schema_arrow
        fields = list(_flat_fields(schema))
        self.names = [name for name, _ in fields]
        self._stored_as = {name: name for name in self.names}
        self._absent: dict[str, str | None] = {}
        if isinstance(file, TableFile):
            file.check_rows(self._footer.num_rows)
            self._stored_as = file.find_columns({name: _field_id(each) for name, each in fields})
            self._absent = {
                column.name: file.partition_values.get(column.name, column.default)
                for column in file.columns
                if column.name not in self._stored_as
            }
            self.names = [column.name for column in file.columns]
        by_name = dict(fields)
        self._types = {name: by_name[stored].type for name, stored in self._stored_as.items()}
        self._leaves = [self._footer.schema.column(i).path for i in range(self._footer.num_columns)]
        self.is_empty: bool = self._footer.num_rows == 0
        self.unstored = [name for name in _range_indexes(schema) if name not in self.names]

    def some_values(self, name: str) -> Iterator[object]:
        """The least and greatest values of some row groups, so that no row is read."""
        footer, leaf = self._footer, self._leaf(name)
        if value := self._absent.get(name):
            yield value
        if leaf is None or self.names.count(name) != 1:
            return
        if not unsigned.could_tell(self._types[name]):
            return
        last = footer.num_row_groups - 1
        for index in {last * step // (_SAMPLED_GROUPS - 1) for step in range(_SAMPLED_GROUPS)}:
            statistics = footer.row_group(index).column(leaf).statistics
            if statistics is None or not statistics.has_min_max:
                continue
            if statistics.logical_type.type == "STRING":  # which a writer may cut mid-character
                for end in (statistics.min_raw, statistics.max_raw):
                    yield end.decode(errors="replace")
            else:
                yield from (statistics.min, statistics.max)

    def first_rows(self, names: Iterable[str]) -> pa.Table:
        """The first rows of those columns that could hold words."""
        kept = [n for n in names if n in self._types and unsigned.could_tell(self._types[n])]
        if stored := [self._stored_as.get(name, name) for name in kept]:
            with _opened(self._file, streaming=True) as parquet:
                for batch in parquet.iter_batches(unsigned.SAMPLE_ROWS, None, stored, False):
                    table = arrays.flattened(pa.Table.from_batches([batch]))
                    return table.rename_columns(dict(zip(stored, kept, strict=True)))
        return pa.table({})

    def sample(self, roles: Roles) -> Batch:
        """The used columns, without rows."""
        columns = [name for name in used_columns(roles, self.names) if name in self._types]
        empty = [pa.nulls(0, self._types[name]) for name in columns]
        return _with_absent(pa.Table.from_arrays(empty, columns), self._absent)

    def stretches(self, roles: Roles, rules: Rules, ledger: Ledger) -> Iterator[RowGroups]:
        used = used_columns(roles, self.names)
        columns = {name: self._stored_as[name] for name in used if name in self._stored_as}
        absent = {name: self._absent[name] for name in used if name in self._absent}
        rows_of = partial(RowGroups, self._file, columns, absent)
        # Statistics know nothing of a format for times, or of deleted rows.
        can_skip = rules.options.time_format is None and _deleted_rows(self._file) is None
        time = roles.get("time") if can_skip else None
        run: list[int] = []
        total = 0
        for group, rows in self._groups_in_window(time, rules.window, ledger):
            if run and total + rows > pieces.PIECE_ROWS:
                yield rows_of(tuple(run), total)
                run, total = [], 0
            if rows <= 2 * pieces.PIECE_ROWS:
                run, total = [*run, group], total + rows
                continue
            step = max(pieces.PIECE_ROWS, -(-rows // _MAX_PARTS_OF_GROUP))
            for start in range(0, rows, step):
                yield rows_of((group,), min(step, rows - start), start)
        if run:
            yield rows_of(tuple(run), total)

    def _leaf(self, name: str) -> int | None:
        stored = self._stored_as.get(name)
        return self._leaves.index(stored) if stored in self._leaves else None

    def _groups_in_window(
        self, time: str | None, window: times.Window, ledger: Ledger
    ) -> Iterator[tuple[int, int]]:
        leaf = None if time is None or window.is_open else self._leaf(time)
        for index in range(self._footer.num_row_groups):
            group = self._footer.row_group(index)
            ends = None if leaf is None else _time_span(group.column(leaf).statistics)
            if ends and window.excludes_span(ends):
                ledger.count("rows", group.num_rows)
                ledger.count("outside_window", group.num_rows)
                for unit in ends.units:
                    ledger.see("time unit", unit)
            elif group.num_rows:
                yield index, group.num_rows


def is_parquet(file: File) -> bool:
    """A text file may begin with PAR1 too, but not go on with a control character."""
    start = file.read(0, min(file.size, 5))
    return start[:4] == b"PAR1" and start[4:] in (b"", b"\x15")


def _flat_fields(fields: Iterable[pa.Field], above: str = "") -> Iterator[tuple[str, pa.Field]]:
    for field in fields:
        if pa.types.is_struct(field.type):
            yield from _flat_fields(field.type, f"{above}{field.name}.")
        else:
            yield above + field.name, field


def _field_id(field: pa.Field) -> int | None:
    number = (field.metadata or {}).get(b"PARQUET:field_id")
    return None if number is None else int(number)


def _with_absent(table: pa.Table, absent: Mapping[str, str | None]) -> Batch:
    """Return these rows with a further column for each value, which is text or null."""
    for name, value in absent.items():
        column = (
            pa.nulls(len(table), pa.string()) if value is None else repeat_text(value, len(table))
        )
        table = table.append_column(name, column)
    return Batch(table, tuple(absent))


def _deleted_rows(file: File) -> NDArray[np.int64] | None:
    return file.deleted_rows if isinstance(file, TableFile) else None


def _range_indexes(schema: pa.Schema) -> list[str]:
    """The names of indexes that pandas describes in the footer and does not write."""
    try:
        indexes = json.loads((schema.metadata or {})[b"pandas"])["index_columns"]
        return [str(each["name"]) for each in indexes if isinstance(each, dict) and each["name"]]
    except (LookupError, TypeError, ValueError):
        return []


def _time_span(statistics: pq.Statistics | None) -> times.Times | None:
    """A row group's first and last time, where its statistics are sure to give them."""
    if statistics is None or not statistics.has_min_max or statistics.null_count != 0:
        return None
    if statistics.physical_type not in ("INT32", "INT64", "DOUBLE"):
        return None  # strings do not sort by time once they have zones
    ends = to_arrow(np.array([statistics.min_raw, statistics.max_raw]))
    logical = json.loads(statistics.logical_type.to_json())
    if logical["Type"] == "Timestamp":
        return times.read_times(ends.cast(pa.timestamp(_TIMESTAMP_UNITS[logical["timeUnit"]])))
    if logical["Type"] == "Date":
        return times.read_times(ends.cast(pa.int32()).cast(pa.date32()))
    is_number = logical["Type"] == "None" or logical.get("isSigned")
    return times.read_times(ends) if is_number else None


@contextmanager
def _opened(
    file: File,
    streaming: bool = False,
    wanted: Callable[[pq.FileMetaData], list[tuple[int, int]]] | None = None,
) -> Iterator[pq.ParquetFile]:
    """`wanted` says from the footer which bytes will be read, so that they come all at once."""
    with file.open() as stream:
        # No reading ahead: Arrow would do it on threads of its own, through a Python file.
        parquet = pq.ParquetFile(
            stream,
            pre_buffer=False,
            buffer_size=_STREAM_BUFFER_BYTES if streaming else 0,
            coerce_int96_timestamp_unit="us",
            page_checksum_verification=True,
        )
        if wanted and not (file.location.is_local or file.is_copied):
            stream.raw.fetch(wanted(parquet.metadata))
        yield parquet
