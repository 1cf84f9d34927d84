"""Scratch files that carry arrays from one stage's tasks to the next.

A parcel holds sections, one for each reader, so a shuffle of N tasks into P takes N files. A
task returns only the sections' addresses, and the data never passes through Dask.
"""

from collections.abc import Iterable, Sequence
from typing import Any, TypedDict

import pyarrow as pa
from numpy.typing import NDArray

from riftline.storage.conversions import to_numpy
from riftline.storage.location import Location
from riftline.storage.store.checksums import DamagedError, checksum

Columns = dict[str, NDArray[Any]]


class Section(TypedDict):
    file: str
    start: int
    end: int
    checksum: str
    rows: int


def write_parcel(scratch: Location, file: str, tables: Iterable[pa.Table]) -> list[Section]:
    sink = pa.BufferOutputStream()
    spans = []
    for table in tables:
        start = sink.tell()
        with pa.ipc.new_stream(sink, table.schema) as stream:
            stream.write_table(table)
        spans.append((start, sink.tell(), len(table)))
    data = memoryview(sink.getvalue())
    (scratch / file).write_bytes(data)
    return [
        Section(file=file, start=start, end=end, checksum=checksum(data[start:end]), rows=rows)
        for start, end, rows in spans
    ]


def read_section(scratch: Location, section: Section) -> pa.Table:
    location = scratch / section["file"]
    try:
        data = location.read_bytes(section["start"], section["end"])
    except FileNotFoundError:
        data = b""
    if checksum(data) != section["checksum"]:
        raise DamagedError(f"The scratch file {location} is missing or damaged.")
    return pa.ipc.open_stream(data).read_all()


def read_columns(scratch: Location, sections: Sequence[Section]) -> Columns:
    """The numeric columns of one or more sections, end to end, as writable arrays."""
    table = pa.concat_tables(read_section(scratch, section) for section in sections)
    return {name: to_numpy(table[name]) for name in table.column_names}
