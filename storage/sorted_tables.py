"""A Parquet file in the order of its first column, so that a key's rows take a few small reads."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from riftline.storage.location import Location

_ROWS_PER_GROUP = 1 << 15
_READ_AHEAD = 1 << 20  # bytes; about a row group


def write_sorted(location: Location, count: int, rows: Callable[[slice], pa.Table]) -> None:
    """Write `count` sorted rows, asking for a row group at a time, with the range of its keys."""
    schema = rows(slice(0)).schema
    with (
        location.writing() as file,
        pq.ParquetWriter(
            file, schema, use_dictionary=False, write_statistics=schema.names[:1]
        ) as writer,
    ):
        for start in range(0, count, _ROWS_PER_GROUP):
            writer.write_table(rows(slice(start, start + _ROWS_PER_GROUP)))


@contextmanager
def open_sorted(location: Location) -> Iterator[pq.ParquetFile]:
    with location.fs.open(location.path, "rb", block_size=_READ_AHEAD) as file:
        yield pq.ParquetFile(file, pre_buffer=False)


def rows_with(file: pq.ParquetFile, key: Any) -> pa.Table:
    """Return the rows of this key, which is a Python value of the first column's type."""
    parts = [pa.Table.from_batches([], file.schema_arrow)]
    for group in range(file.num_row_groups):
        keys = file.metadata.row_group(group).column(0).statistics
        if keys is None or not keys.has_min_max or keys.min <= key <= keys.max:
            rows = file.read_row_group(group, use_threads=False)
            parts += [
                rows[at : at + 1] for at, each in enumerate(rows[0].to_pylist()) if each == key
            ]
    return pa.concat_tables(parts)
