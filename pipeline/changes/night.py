"""A finished run, as far as a comparison needs it."""

from collections.abc import Iterator
from typing import NamedTuple

import pyarrow as pa

from riftline.errors import InputError
from riftline.finished_run import load, summary_of
from riftline.results.entries import member_spans
from riftline.results.records import GroupRecord, Summary
from riftline.storage.location import Location
from riftline.storage.tables import read_table


class Night(NamedTuple):
    summary: Summary
    members: pa.Table

    def groups(self) -> Iterator[tuple[GroupRecord, pa.Table]]:
        """Each entry of `results`, with its rows of members.parquet."""
        entries = self.summary["results"]
        for entry, span in zip(entries, member_spans(entries), strict=True):
            yield entry, self.members[span]


class Previous(NamedTuple):
    """What --previous names. Without a `night`, the `problem` says why."""

    location: Location
    night: Night | None
    problem: str | None = None


def open_night(location: Location) -> Night:
    summary = summary_of(load(location.url, location.options))
    return Night(summary, read_members(location / "members.parquet", summary["results"]))


def open_previous(location: Location) -> Previous:
    """A store that cannot be reached is an error, so that a retry can keep the chain."""
    try:
        return Previous(location, open_night(location))
    except InputError as error:
        is_there = (location / "summary.json").exists()
        return Previous(location, None, str(error) if is_there else "No finished run is there.")


def read_members(
    file: Location, entries: list[GroupRecord], columns: list[str] | None = None
) -> pa.Table:
    try:
        members = read_table(file, columns)
    except pa.ArrowInvalid:
        members = None
    if members is None or len(members) != sum(sum(entry["side_sizes"]) for entry in entries):
        raise InputError(f"{file} is damaged or of another run. Run that job again.")
    return members
