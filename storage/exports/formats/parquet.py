"""Parquet files: the footer on the driver, the row groups in tasks."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from riftline.storage.conversions import to_arrow
from riftline.storage.exports import pieces, unsigned
from riftline.storage.exports.columns import Roles, used_columns
from riftline.storage.exports.failures import BadData
from riftline.storage.exports.files import File
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.pieces import Batch, Rules
from riftline.storage.exports.values import times

# A part of a row group is reached by decoding all rows before it, so parts must be few.
_MAX_PARTS_OF_GROUP = 16
_SAMPLED_GROUPS = 8
_STREAM_BUFFER_BYTES = 1 << 20
_TIMESTAMP_UNITS = {"milliseconds": "ms", "microseconds": "us", "nanoseconds": "ns"}


@dataclass(frozen=True)
class RowGroups:
    file: File
    columns: tuple[str, ...]
    groups: tuple[int, ...]
    estimated_rows: int
    first_row: int | None = None  # for a part of one huge group

    def batches(self, ledger: Ledger) -> Iterator[Batch]:
        with _opened(self.file, streaming=self.first_row is not None) as parquet:
            if self.first_row is None:
                table = parquet.read_row_groups(self.groups, self.columns, use_threads=False)
            else:
                table = pa.Table.from_batches(self._part(parquet, self.first_row))
        if len(table) != self.estimated_rows:
            raise BadData("it has other rows than its footer lists. Export it again.")
        yield Batch(table)

    def _part(self, parquet: pq.ParquetFile, start: int) -> Iterator[pa.RecordBatch]:
        end, position = start + self.estimated_rows, 0
        for batch in parquet.iter_batches(
            row_groups=self.groups, columns=self.columns, use_threads=False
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
            self._file, self._footer, self._schema = file, parquet.metadata, parquet.schema_arrow
        self.names: list[str] = self._schema.names
        self.is_empty: bool = self._footer.num_rows == 0
        self.unstored = [name for name in _range_indexes(self._schema) if name not in self.names]

    def some_values(self, name: str) -> Iterator[object]:
        """The least and greatest values of some row groups, so that no row is read."""
        footer = self._footer
        paths = [footer.schema.column(i).path for i in range(footer.num_columns)]
        if name not in paths or self.names.count(name) != 1:
            return
        if not unsigned.could_tell(self._schema.field(name).type):
            return
        last = footer.num_row_groups - 1
        for index in {last * step // (_SAMPLED_GROUPS - 1) for step in range(_SAMPLED_GROUPS)}:
            statistics = footer.row_group(index).column(paths.index(name)).statistics
            if statistics is None or not statistics.has_min_max:
                continue
            if statistics.logical_type.type == "STRING":  # which a writer may cut mid-character
                for end in (statistics.min_raw, statistics.max_raw):
                    yield end.decode(errors="replace")
            else:
                yield from (statistics.min, statistics.max)

    def sample(self, roles: Roles) -> Batch:
        """The used columns, without rows."""
        columns = used_columns(roles, self.names)
        empty = [pa.nulls(0, self._schema.field(name).type) for name in columns]
        return Batch(pa.Table.from_arrays(empty, columns))

    def stretches(self, roles: Roles, rules: Rules, ledger: Ledger) -> Iterator[RowGroups]:
        columns = used_columns(roles, self.names)
        run: list[int] = []
        total = 0
        for group, rows in self._groups_in_window(roles.get("time"), rules.window, ledger):
            if run and total + rows > pieces.PIECE_ROWS:
                yield RowGroups(self._file, columns, tuple(run), total)
                run, total = [], 0
            if rows <= 2 * pieces.PIECE_ROWS:
                run, total = [*run, group], total + rows
                continue
            step = max(pieces.PIECE_ROWS, -(-rows // _MAX_PARTS_OF_GROUP))
            for start in range(0, rows, step):
                yield RowGroups(self._file, columns, (group,), min(step, rows - start), start)
        if run:
            yield RowGroups(self._file, columns, tuple(run), total)

    def _groups_in_window(
        self, time: str | None, window: times.Window, ledger: Ledger
    ) -> Iterator[tuple[int, int]]:
        paths = [self._footer.schema.column(i).path for i in range(self._footer.num_columns)]
        leaf = paths.index(time) if time in paths and not window.is_open else None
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
def _opened(file: File, streaming: bool = False) -> Iterator[pq.ParquetFile]:
    with file.open() as stream:
        # No reading ahead: Arrow would do it on threads of its own, through a Python file.
        yield pq.ParquetFile(
            stream,
            pre_buffer=False,
            buffer_size=_STREAM_BUFFER_BYTES if streaming else 0,
            coerce_int96_timestamp_unit="us",
            page_checksum_verification=True,
        )
