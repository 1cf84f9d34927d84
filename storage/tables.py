"""Parquet tables of a result: one file, or a folder of parts."""

from collections.abc import Iterable, Iterator
from itertools import chain

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from riftline.errors import InputError
from riftline.storage.fetching import ahead
from riftline.storage.location import Location

# Only these repeat enough to repay a dictionary; for ids and counts it doubles the time.
_LABEL_COLUMNS = ["analysis", "method"]
_PARTS_AHEAD = 8  # each hides a round trip, and holds a part's bytes


def write_table(location: Location, table: pa.Table) -> None:
    _write(location, iter([table]))


def write_csv(location: Location, table: pa.Table) -> None:
    import pyarrow.csv

    with location.writing() as file:
        pyarrow.csv.write_csv(table, file)


def without_formulas(table: pa.Table, column: str) -> pa.Table:
    """Return the table with a ' before each text of `column` that a spreadsheet would run."""
    texts = pc.replace_substring_regex(table[column], r"^[=+@\t\r-]", r"'\0")
    return table.set_column(table.column_names.index(column), column, texts)


def write_part(folder: Location, index: int, table: pa.Table) -> None:
    write_part_in_groups(folder, index, [table])


def write_part_in_groups(folder: Location, index: int, tables: Iterable[pa.Table]) -> None:
    """For large tables without nulls. Saying so in the schema spares the writer a pass."""
    _write(
        folder / f"part-{index:05}.parquet",
        (t.cast(pa.schema(field.with_nullable(False) for field in t.schema)) for t in tables),
    )


def read_table(location: Location, columns: list[str] | None = None) -> pa.Table:
    files = (location / name if name else location for name in sorted(location.files()))
    files_of_table = [file for file in files if file.url.endswith(".parquet")]
    if not files_of_table:
        raise InputError(f"{location} is missing. Did the run make this table?")
    parts = ahead(location, Location.read_bytes, files_of_table, _PARTS_AHEAD)
    return pa.concat_tables(parse_parquet(part, columns) for part in parts)


def parse_parquet(data: bytes, columns: list[str] | None = None) -> pa.Table:
    """Return the table in these bytes."""
    # A thread of Arrow's may free them after the call, which aborts a Python that is exiting.
    return pq.ParquetFile(pa.BufferReader(data)).read(columns, use_threads=False)


def _write(location: Location, tables: Iterator[pa.Table]) -> None:
    """One or more tables of the same schema, as one file."""
    first = next(tables)
    with (
        location.writing() as file,
        pq.ParquetWriter(
            file, first.schema, use_dictionary=_LABEL_COLUMNS, write_statistics=False
        ) as writer,
    ):
        for table in chain([first], tables):
            writer.write_table(table)
