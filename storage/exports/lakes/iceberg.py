"""Iceberg tables: PyIceberg says which files and rows are live.

The files are then read like any Parquet. The library is handed every file that it asks for, so
one client with one set of credentials serves every kind of storage, and no catalog is called.
"""

import gzip
import io
import posixpath
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from riftline.storage.conversions import to_numpy
from riftline.storage.exports.failures import BadData, fetching, listed, shown
from riftline.storage.exports.files import below
from riftline.storage.exports.lakes.tables import Column, Snapshot, TableFile, exists, reading_log
from riftline.storage.fetching import at_once
from riftline.storage.filesystems.options import store_of
from riftline.storage.location import Location
from riftline.storage.tables import parse_parquet

KIND = "an Iceberg table"
METADATA = r"metadata/[^/\n]*\.metadata\.json(?:\.gz)?"
# Hadoop's catalog writes v7.metadata.json, and the others 00007-UUID.metadata.json.
_NUMBERED = re.compile(r"metadata/v?(\d+)[-.]")
_GIVE_METADATA = "Give the metadata file that its catalog names as the INPUT."
_SCHEME = re.compile(r"^[\w+.-]+:(//)?")
_COMPACT = "Compact it, as with Spark's rewrite_data_files, or export its rows to plain Parquet."


def snapshot(root: Location, names: Collection[str], chosen: str | None = None) -> Snapshot:
    """Return the table as the metadata file `chosen` describes it, or else as the newest does.

    `names` are the paths below `root`.
    """
    with reading_log(root, KIND, "iceberg"):
        chosen = chosen or _newest_metadata(root, names)
        metadata = _metadata(root, chosen)
        files = _live_files(metadata, _Files(root, metadata.location), names)
    note = f"The Iceberg table {root} was read as {chosen} describes it."
    return Snapshot(files, note)


def _newest_metadata(root: Location, names: Iterable[str]) -> str:
    """Return the metadata file of the highest number, unless another may be the current one."""
    matches = (_NUMBERED.match(name) for name in names if re.fullmatch(METADATA, name))
    numbers = {found.string: int(found[1]) for found in matches if found}
    if not numbers:
        raise BadData(f"whose metadata files have no numbers. {_GIVE_METADATA}")
    uses = Counter(numbers.values())
    # A failed commit, or an earlier table in the same folder, leaves a repeat or a gap.
    ends = sorted(name for name, n in numbers.items() if uses[n] > 1 or not uses[n + 1])
    newest = max(ends, key=numbers.__getitem__)
    if len(ends) > 1:
        times = at_once(root, lambda name: _metadata(root, name).last_updated_ms, ends)
        rivals = [
            name
            for name, time in zip(ends, times, strict=True)
            if numbers[name] == numbers[newest] or time > times[ends.index(newest)]
        ]
        if len(rivals) > 1:
            raise BadData(f"whose current version may be any of {listed(rivals)}. {_GIVE_METADATA}")
    return newest


def _metadata(root: Location, name: str) -> Any:
    from pyiceberg.table.metadata import TableMetadataUtil

    data = _read(below(root, name))
    return TableMetadataUtil.parse_raw((gzip.decompress(data) if ".gz" in name else data).decode())


def _read(location: Location) -> bytes:
    with fetching(str(location)):
        try:
            return location.read_bytes()
        except FileNotFoundError:
            pass
    raise ValueError(f"{location} is missing")


class _Input(NamedTuple):
    """As much of PyIceberg's InputFile as it needs to read a manifest."""

    location: Location

    def open(self, seekable: bool = True) -> io.BytesIO:
        return io.BytesIO(_read(self.location))


@dataclass(frozen=True)
class _Files:
    """As much of PyIceberg's FileIO as it needs to plan a scan."""

    root: Location
    written_at: str  # the table's folder as its metadata spells it, which a copy does not change

    def new_input(self, url: str) -> _Input:
        return _Input(self.locate(url))

    def locate(self, url: str) -> Location:
        """Return where a file of the table is. The metadata may not lead to another bucket."""
        path, folder = (posixpath.normpath(_SCHEME.sub("", u)) for u in (url, self.written_at))
        if path.startswith(f"{folder}/"):
            return below(self.root, path.removeprefix(f"{folder}/"))
        bucket, _, key = path.partition("/")
        here = _SCHEME.sub("", self.root.url)
        if store_of(url) == store_of(self.root.url) and bucket == here.partition("/")[0]:
            top = self.root.url.removesuffix(here) + bucket
            return below(Location(top, self.root.options), key)
        raise ValueError(f"it lists {Location(url)}, which is in another bucket or store")


def _live_files(metadata: Any, files: _Files, names: Collection[str]) -> list[TableFile]:
    from pyiceberg.table import DataScan

    try:
        tasks = list(DataScan(metadata, files).plan_files())  # type: ignore[arg-type]
    except ValueError as error:
        if "equality deletes" not in str(error):
            raise
        raise BadData(f"with equality deletes, which PyIceberg cannot apply. {_COMPACT}") from None
    _check_totals(metadata.current_snapshot(), [task.file for task in tasks])
    delete_files = list({each for task in tasks for each in task.delete_files})
    read = at_once(files.root, lambda each: _deleted_rows(each, files), delete_files)
    deletes = dict(zip(delete_files, read, strict=True))
    mapping = metadata.name_mapping()
    columns = list(_columns(metadata.schema().fields, mapping.root if mapping else ()))
    present = {below(files.root, name) for name in names}
    live = []
    for task in tasks:
        file, location = task.file, files.locate(task.file.file_path)
        if file.file_format.name != "PARQUET":
            raise BadData(
                f"with data in {file.file_format.name} files. Export its rows to plain Parquet."
            )
        if location not in present and not exists(location):
            raise ValueError(f"{location} is missing")
        marked = [deletes[each].get(file.file_path) for each in task.delete_files]
        positions = [each for each in marked if each is not None]
        live.append(
            TableFile(
                location,
                file.file_size_in_bytes,
                f"{metadata.current_snapshot_id} {metadata.current_schema_id}",
                columns,
                _partition_values(metadata, file),
                file.record_count,
                np.concatenate(positions) if positions else None,
            )
        )
    return live


def _check_totals(current: Any, data_files: list[Any]) -> None:
    """Refuse manifests that list fewer rows than the snapshot's summary counts."""
    counted = current and current.summary and current.summary["total-records"]
    found = sum(file.record_count for file in data_files)
    if counted and found < int(counted):
        raise ValueError(f"its manifests list {found:,} rows, but its snapshot counts {counted}")


def _deleted_rows(delete_file: Any, files: _Files) -> dict[str, NDArray[np.int64]]:
    """Return the positions that a delete file marks, by the URL of their data file."""
    from pyiceberg.table.deletion_vector import deletion_vectors_from_puffin_file
    from pyiceberg.table.puffin import PuffinFile

    kind, data = delete_file.file_format.name, _read(files.locate(delete_file.file_path))
    if kind == "PUFFIN":
        vectors = deletion_vectors_from_puffin_file(PuffinFile(data))
        return {each.referenced_data_file: to_numpy(each.to_vector()) for each in vectors}
    if kind != "PARQUET":
        raise BadData(f"with position deletes in {kind} files. {_COMPACT}")
    rows = parse_parquet(data, ["file_path", "pos"])
    if len(rows) != delete_file.record_count:
        raise ValueError(f"{delete_file.file_path} has other rows than its manifest counts")
    groups = rows.group_by("file_path", use_threads=False).aggregate([("pos", "list")])
    urls = groups["file_path"].to_pylist()
    return {url: to_numpy(each.values) for url, each in zip(urls, groups["pos_list"], strict=True)}


def _columns(fields: Iterable[Any], mapped: Iterable[Any]) -> Iterator[Column]:
    """Yield the leaves of a schema. `mapped` has their names in files without field ids."""
    by_id = {each.field_id: (tuple(each.names), each.fields) for each in mapped}
    for field in fields:
        stored, inside = by_id.get(field.field_id, ((), ()))
        if not field.field_type.is_struct:
            default = _text(field.field_type, field.initial_default)
            yield Column(field.name, field.field_id, stored, default)
            continue
        for inner in _columns(field.field_type.fields, inside):
            if inner.default is not None:
                raise BadData(
                    f"with a default value for the nested field {shown(inner.name)}. "
                    "Export its rows to plain Parquet."
                )
            names = tuple(f"{outer}.{each}" for outer in stored for each in inner.stored_names)
            yield Column(f"{field.name}.{inner.name}", inner.field_id, names)


def _partition_values(metadata: Any, file: Any) -> dict[str, str | None]:
    """Return the columns that have one value in this file, as it is partitioned by them."""
    schema, values = metadata.schema(), {}
    for at, field in enumerate(metadata.specs()[file.spec_id].fields):
        name = schema.find_column_name(field.source_id)
        if name and str(field.transform) == "identity":
            values[name] = _text(schema.find_type(field.source_id), file.partition[at])
    return values


def _text(kind: Any, value: Any) -> str | None:
    from pyiceberg.transforms import IdentityTransform

    return None if value is None else IdentityTransform().to_human_string(kind, value)
