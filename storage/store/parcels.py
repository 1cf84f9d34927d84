"""Scratch files that carry arrays from one stage's tasks to the next.

A parcel holds sections, one for each reader, so a shuffle of N tasks into P takes N files. A
task returns only the sections' addresses, and the data never passes through Dask.
"""

import io
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any, BinaryIO, TypedDict

import pyarrow as pa
from numpy.typing import NDArray

from riftline.storage.conversions import to_numpy
from riftline.storage.fetching import ahead, at_once, depth_for
from riftline.storage.location import Location
from riftline.storage.store.checksums import Checksum, DamagedError, checksum

Columns = dict[str, NDArray[Any]]


class Section(TypedDict):
    file: str
    start: int
    end: int
    checksum: str
    rows: int


class _Summing(io.RawIOBase):
    """Passes a section on to its file, and takes its checksum on the way."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self.sum = file, Checksum()

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self.sum.update(data)
        return self._file.write(data)


def write_parcel(scratch: Location, file: str, tables: Iterable[pa.Table]) -> list[Section]:
    sections = []
    with (scratch / file).writing() as parcel:
        for table in tables:
            start, sink = parcel.tell(), _Summing(parcel)
            with pa.ipc.new_stream(sink, table.schema) as stream:
                stream.write_table(table)
            end, digest = parcel.tell(), sink.sum.hexdigest()
            sections.append(
                Section(file=file, start=start, end=end, checksum=digest, rows=len(table))
            )
    return sections


def read_section(scratch: Location, section: Section) -> pa.Table:
    location = scratch / section["file"]
    try:
        data = location.read_bytes(section["start"], section["end"])
    except FileNotFoundError:
        data = b""
    if checksum(data) != section["checksum"]:
        raise DamagedError(f"The scratch file {location} is missing or damaged.")
    return pa.ipc.open_stream(data).read_all()


def read_sections(scratch: Location, sections: Sequence[Section]) -> list[pa.Table]:
    return at_once(scratch, partial(read_section, scratch), sections)


def read_columns(scratch: Location, sections: Sequence[Section]) -> Columns:
    """The numeric columns of one or more sections, end to end, as writable arrays."""
    table = pa.concat_tables(read_sections(scratch, sections))
    return _columns(table)


def each_section(scratch: Location, sections: Sequence[Section]) -> Iterator[Columns]:
    """For sections that together are too large to hold."""
    largest = max((section["end"] - section["start"] for section in sections), default=0)
    tables = ahead(scratch, partial(read_section, scratch), sections, depth_for(largest))
    return map(_columns, tables)


def _columns(table: pa.Table) -> Columns:
    return {name: to_numpy(table[name]) for name in table.column_names}
