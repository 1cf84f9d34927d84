"""A finished run, as far as a comparison needs it."""

import contextlib
import hashlib
import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pyarrow as pa

from riftline.errors import InputError
from riftline.finished_run import load, summary_of
from riftline.results.entries import id_texts, member_spans, request_of, side_labels
from riftline.results.records import Dormant, GroupRecord, Request, Summary
from riftline.storage.location import Location
from riftline.storage.tables import read_table

DORMANT_FILE, HOMES_FILE = "dormant.parquet", "homes.parquet"
_MEMBERS_HASHED = 64


class Snapshot(NamedTuple):
    """A group as it was last seen."""

    entry: GroupRecord
    members: pa.Table
    missed: int = 0  # runs since then


class Identity(NamedTuple):
    group_id: str
    side_labels: list[str]


class Night(NamedTuple):
    summary: Summary
    members: pa.Table
    dormant: Sequence[Snapshot] = ()  # conflicts of earlier nights that this one did not find
    homes: pa.Table | None = None  # see realignment.py

    @property
    def groups(self) -> list[Snapshot]:
        return snapshots(self.summary["results"], self.members)


class Previous(NamedTuple):
    """What --previous names. Without a `night`, the `problem` says why."""

    location: Location
    night: Night | None
    problem: str | None = None


def open_night(location: Location) -> Night:
    summary = summary_of(load(location.url, location.options))
    members = read_members(location / "members.parquet", summary["results"])
    if "memory" not in summary:
        return Night(summary, members)
    dormant, homes = [], None
    # A copy without these two files is still worth comparing with.
    with contextlib.suppress(InputError):
        dormant = _read_dormant(location, summary["memory"]["dormant"])
    with contextlib.suppress(InputError, pa.ArrowInvalid):
        homes = read_table(location / HOMES_FILE)
    return Night(summary, members, dormant, homes)


def _read_dormant(location: Location, dormant: list[Dormant]) -> list[Snapshot]:
    entries = [each["last_seen"] for each in dormant]
    seen = snapshots(entries, read_members(location / DORMANT_FILE, entries)) if entries else []
    return [s._replace(missed=each["missed"]) for s, each in zip(seen, dormant, strict=True)]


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


def snapshots(entries: list[GroupRecord], members: pa.Table) -> list[Snapshot]:
    spans = member_spans(entries)
    return [Snapshot(entry, members[span]) for entry, span in zip(entries, spans, strict=True)]


def own_identities(groups: Iterable[Snapshot], taken: Iterable[str] = ()) -> list[Identity]:
    """The stored ones, or else made from the groups alone, so that any reader gets the same."""
    used, identities = set(taken), []
    for entry, members, _ in groups:
        leaders = id_texts(members["node"][:_MEMBERS_HASHED])
        seed = (request_of(entry), entry["rank"], entry["side_sizes"], leaders)
        digests = (hashlib.sha256(ascii((seed, n)).encode()).hexdigest() for n in itertools.count())
        made = (f"{entry['analysis']}-{digest[:8]}" for digest in digests)
        stored = [entry["group_id"]] if "group_id" in entry else []
        group_id = next(name for name in itertools.chain(stored, made) if name not in used)
        used.add(group_id)
        identities.append(Identity(group_id, side_labels(entry)))
    return identities


def is_conflict(entry: Request) -> bool:
    return entry["analysis"] == "conflicts"
