"""Delta Lake tables: the `deltalake` library says which files and rows are live.

The files are then read like any Parquet. The library sees only a local copy of a remote table's
log, so one client with one set of credentials serves every kind of storage.
"""

import json
import re
import tempfile
from collections.abc import Collection, Iterator, Mapping
from typing import Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from riftline.storage.exports.failures import listed
from riftline.storage.exports.files import below
from riftline.storage.exports.lakes.tables import Column, Snapshot, TableFile, exists, reading_log
from riftline.storage.exports.values import arrays
from riftline.storage.fetching import at_once
from riftline.storage.location import Location

KIND = "a Delta Lake table"
LOG = "_delta_log/"
# What a table may ask of its readers, and this one does or need not do.
_FEATURES = {
    "columnMapping", "deletionVectors", "timestampNtz", "typeWidening", "v2Checkpoint",
    "vacuumProtocolCheck", "variantShredding", "variantType",
}  # fmt: skip
_FIELD_ID, _PHYSICAL_NAME = "delta.columnMapping.id", "delta.columnMapping.physicalName"
_DELETION_VECTORS = re.compile(r"(.*/)?deletion_vector_[^/]*\.bin")
_LOG_ENTRY = re.compile(rf"{LOG}(?P<version>\d+)\.(?P<checkpoint>checkpoint\.)?")


def snapshot(root: Location, names: Collection[str]) -> Snapshot:
    """Return the table's current version. `names` are the paths below `root`."""
    with tempfile.TemporaryDirectory(prefix="riftline-") as folder:
        local = root if root.is_local else Location(folder)

        def copy(name: str) -> None:
            (local / name).write_bytes(below(root, name).read_bytes())

        if not root.is_local:
            at_once(root, copy, _needed(root, names))
        with reading_log(root, KIND, "delta"):
            return _snapshot(root, local.url, set(names))


def _needed(root: Location, names: Collection[str]) -> list[str]:
    """Return the log from its last finished checkpoint on, and the lists of deleted rows."""
    finished = 0
    if (pointer := f"{LOG}_last_checkpoint") in names:
        found = re.search(rb'"version"\s*:\s*(\d+)', (root / pointer).read_bytes())
        finished = int(found[1]) if found else 0
    entries = {name: entry for name in names if (entry := _LOG_ENTRY.match(name))}
    # The pointer may name a checkpoint that was written after the listing.
    checkpoints = (int(entry["version"]) for entry in entries.values() if entry["checkpoint"])
    first = max((version for version in checkpoints if version <= finished), default=0)
    return [
        name
        for name in names
        if _DELETION_VECTORS.fullmatch(name)
        or name.startswith(f"{LOG}_sidecars/")
        or (name in entries and int(entries[name]["version"]) >= first)
    ]


def _snapshot(root: Location, folder: str, present: set[str]) -> Snapshot:
    from deltalake import DeltaTable

    table = DeltaTable(folder)
    features = {name.removesuffix("-preview") for name in table.protocol().reader_features or ()}
    if unknown := sorted(features - _FEATURES):
        raise ValueError(f"it uses {listed(unknown)}")
    metadata, version = table.metadata(), table.version()
    mapping = metadata.configuration.get("delta.columnMapping.mode", "none").lower()
    every_column = _columns(json.loads(table.schema().to_json()), mapping)
    columns = [each for each in every_column if each.name not in metadata.partition_columns]
    deleted = _deleted_rows(table) if "deletionVectors" in features else {}
    actions = pa.table(table.get_add_actions(flatten=False))
    wanted = {"path", "size_bytes", "num_records", "partition", "deletion_vector"}
    files = []
    for action in actions.select(sorted(wanted.intersection(actions.column_names))).to_pylist():
        path = unquote(action["path"])
        # A writer may have committed since the folder was listed.
        if path not in present and ("://" in path or not exists(below(root, path))):
            raise ValueError(f"it lists {path}, which is not in the table's folder")
        positions = deleted.pop(path, None)
        counted = (action.get("deletion_vector") or {}).get("cardinality")
        if counted and (positions is None or len(positions) != counted):
            raise ValueError(f"the deletion vector of {path} does not mark {counted:,} rows")
        values = {key: action["partition"][key] for key in metadata.partition_columns}
        files.append(
            TableFile(
                below(root, path),
                action["size_bytes"],
                f"{metadata.id} {version}",
                columns,
                {key: None if value is None else str(value) for key, value in values.items()},
                action.get("num_records"),
                positions,
            )
        )
    if deleted:
        raise ValueError(f"it deletes rows of {min(deleted)}, which is none of its files")
    return Snapshot(files, f"The Delta Lake table {root} was read at version {version}.")


def _columns(struct: Mapping[str, Any], mapping: str) -> Iterator[Column]:
    """Yield the leaves of a schema. `mapping` says what stays when a column is renamed."""
    for column in struct["fields"]:
        name, kind, facts = column["name"], column["type"], column["metadata"]
        stored = name if mapping == "none" else facts.get(_PHYSICAL_NAME, name)
        if isinstance(kind, dict) and kind["type"] == "struct":
            for inner in _columns(kind, mapping):
                stored_names = tuple(f"{stored}.{each}" for each in inner.stored_names)
                yield Column(f"{name}.{inner.name}", inner.field_id, stored_names)
        elif mapping == "id" and _FIELD_ID in facts:
            yield Column(name, facts[_FIELD_ID], ())
        else:
            yield Column(name, None, (stored,))


def _deleted_rows(table: Any) -> dict[str, NDArray[np.int64]]:
    """Return the positions of the deleted rows, by their file's path within the table."""
    folder, deleted = unquote(table.table_uri).rstrip("/") + "/", {}
    for batch in pa.RecordBatchReader.from_stream(table.deletion_vectors()):
        for url, kept in zip(batch["filepath"], batch["selection_vector"], strict=True):
            path = unquote(url.as_py()).removeprefix(folder)
            deleted[path] = np.flatnonzero(~arrays.to_numpy(kept.values))
    return deleted
