"""Delta Lake tables: the `deltalake` library says which files and rows are live.

The files are then read like any Parquet. The library sees only a local copy of a remote table's
log, so one client with one set of credentials serves every kind of storage.
"""

import json
import re
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from riftline.errors import InputError, RiftlineError
from riftline.storage.exports.failures import fetching, listed
from riftline.storage.exports.files import File
from riftline.storage.exports.values import arrays
from riftline.storage.location import Location

LOG = "_delta_log/"
# What a table may ask of its readers, and this one does or need not do.
_FEATURES = {
    "columnMapping", "deletionVectors", "timestampNtz", "typeWidening", "v2Checkpoint",
    "vacuumProtocolCheck", "variantType",
}  # fmt: skip
_DELETION_VECTORS = re.compile(r"(.*/)?deletion_vector_[^/]*\.bin")


@dataclass(frozen=True)
class DeltaFile(File):
    """Its `version` is the table's, since the file itself never changes."""

    note: str  # on the table as a whole
    values: Mapping[str, str | None] = field(compare=False)  # of the partition columns
    stored_as: Mapping[str, str] = field(compare=False)  # by column, its name in the file
    deleted_rows: NDArray[np.intp] | None = field(compare=False)

    @property
    def partitions(self) -> dict[str, str | None]:
        return dict(self.values)

    def check_unchanged(self) -> None:
        if not _exists(self.location):
            raise RiftlineError(f"{self.name} was vacuumed while it was being read. Run again.")


def live_files(
    root: Location, names: Collection[str], fetch: Callable[[list[str], Location], object]
) -> list[File]:
    """`names` are the paths below `root`, and `fetch` copies some of them to a local folder."""
    with tempfile.TemporaryDirectory(prefix="riftline-") as folder:
        if not root.is_local:
            fetch(_needed(root, names), Location(folder))
        try:
            return _files(root, root.url if root.is_local else folder, set(names))
        except ImportError:
            raise InputError(
                f"{root} is a Delta Lake table, which takes the deltalake library to read. "
                "Install riftline[delta]."
            ) from None
        except (RiftlineError, MemoryError):
            raise
        except Exception as error:  # the library's errors have no common type
            cause = " ".join(str(error).split())[:300]
            raise InputError(
                f"{root} is a Delta Lake table whose log cannot be read ({cause}). "
                "Export its current rows to plain Parquet."
            ) from None


def _exists(location: Location) -> bool:
    with fetching(str(location)):
        return location.exists()


def _needed(root: Location, names: Collection[str]) -> list[str]:
    """The log from its last checkpoint on, and the lists of deleted rows."""
    first = 0
    if (pointer := f"{LOG}_last_checkpoint") in names:
        found = re.search(rb'"version"\s*:\s*(\d+)', (root / pointer).read_bytes())
        first = int(found[1]) if found else 0
    return [
        name
        for name in names
        if _DELETION_VECTORS.fullmatch(name)
        or name.startswith(f"{LOG}_sidecars/")
        or ((entry := re.match(rf"{LOG}(\d+)\.", name)) and int(entry[1]) >= first)
    ]


def _files(root: Location, folder: str, present: set[str]) -> list[File]:
    from deltalake import DeltaTable

    table = DeltaTable(folder)
    features = set(table.protocol().reader_features or ())
    if unknown := sorted(features - _FEATURES):
        raise ValueError(f"it uses {listed(unknown)}")
    metadata, version = table.metadata(), table.version()
    stored_as = dict(_columns(json.loads(table.schema().to_json())))
    deleted = _deleted_rows(table) if "deletionVectors" in features else {}
    keys = {key: f"partition.{key}" for key in metadata.partition_columns}
    actions = pa.table(table.get_add_actions(flatten=True))
    files: list[File] = []
    for action in (
        actions.select(["path", "size_bytes", *keys.values()]).sort_by("path").to_pylist()
    ):
        path = unquote(action["path"])
        # A writer may have committed since the folder was listed.
        if path not in present and ("://" in path or not _exists(root / path)):
            raise ValueError(f"it lists {path}, which is not in the table's folder")
        values = {k: None if action[at] is None else str(action[at]) for k, at in keys.items()}
        files.append(
            DeltaFile(
                root / path,
                action["size_bytes"],
                f"{metadata.id} {version}",
                f"The Delta Lake table {root} was read at version {version}.",
                values,
                {name: stored for name, stored in stored_as.items() if name not in keys},
                deleted.get(path.rpartition("/")[2]),
            )
        )
    return files


def _columns(struct: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each column's dotted name, and the one in the files, which stays when it is renamed."""
    for column in struct["fields"]:
        name, kind = column["name"], column["type"]
        stored = column["metadata"].get("delta.columnMapping.physicalName", name)
        if isinstance(kind, dict) and kind["type"] == "struct":
            yield from ((f"{name}.{inner}", f"{stored}.{at}") for inner, at in _columns(kind))
        else:
            yield name, stored


def _deleted_rows(table: Any) -> dict[str, NDArray[np.intp]]:
    """By the name of a file, which its writer makes unique."""
    deleted = {}
    for batch in pa.RecordBatchReader.from_stream(table.deletion_vectors()):
        for path, kept in zip(batch["filepath"], batch["selection_vector"], strict=True):
            name = unquote(path.as_py()).rpartition("/")[2]
            deleted[name] = np.flatnonzero(~arrays.to_numpy(kept.values))
    return deleted
