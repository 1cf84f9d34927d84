"""What Delta Lake and Iceberg have in common: live Parquet files, described by a log."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from riftline.errors import InputError, RiftlineError, install_hint
from riftline.storage.exports.failures import BadData, fetching
from riftline.storage.exports.files import File
from riftline.storage.location import Location

_REPAIR = "Restore the file, or repair the table."


class Column(NamedTuple):
    """A column of the table as it is now. Its files may be older, and call it otherwise."""

    name: str  # with dots if it is nested
    field_id: int | None  # which finds it in a file that has field ids
    stored_names: tuple[str, ...]  # which find it in any other file
    default: str | None = None  # its value in a file that was written before it was added


@dataclass(frozen=True)
class TableFile(File):
    """A live file of a table. Its `version` is the table's, since the file never changes."""

    columns: Sequence[Column] = field(compare=False)
    partition_values: Mapping[str, str | None] = field(compare=False)
    rows: int | None = field(compare=False)  # as the log counts them, with the deleted ones
    deleted_rows: NDArray[np.int64] | None = field(compare=False)  # their positions

    @property
    def partitions(self) -> dict[str, str | None]:
        return dict(self.partition_values)

    def check_unchanged(self) -> None:
        with fetching(self.name):
            try:
                size = self.location.info()["size"]
            except FileNotFoundError:
                raise RiftlineError(
                    f"{self.name} was vacuumed while it was being read. Run again."
                ) from None
        if size is None:
            raise InputError(f"{self.name}: its server sends no ranges. Copy the table to a store.")
        if size != self.size:
            raise InputError(
                f"{self.name} has {size:,} bytes, but its table counts {self.size:,}. {_REPAIR}"
            )

    def check_rows(self, rows: int) -> None:
        """Refuse a file whose footer, which counts `rows`, does not fit the table's log."""
        if self.rows not in (None, rows):
            raise BadData(f"it has {rows:,} rows, but its table counts {self.rows:,}. {_REPAIR}")
        if self.deleted_rows is not None and self.deleted_rows.max(initial=-1) >= rows:
            raise BadData(f"its table deletes a row beyond the {rows:,} that it has. {_REPAIR}")

    def find_columns(self, field_ids: Mapping[str, int | None]) -> dict[str, str]:
        """Return what this file calls each column that it has, given its own columns' ids."""
        by_id = {number: name for name, number in field_ids.items() if number is not None}
        if self.columns and not (by_id or any(each.stored_names for each in self.columns)):
            raise BadData("it lacks the field ids by which its table finds columns. Rewrite it.")
        # Spark ignores the letter case of names.
        by_name = {name.casefold(): name for name in field_ids}
        found = {}
        for column in self.columns:
            if by_id and column.field_id is not None:
                candidates = [by_id.get(column.field_id)]
            else:
                folded = (by_name.get(name.casefold()) for name in column.stored_names)
                candidates = [*column.stored_names, *folded]
            if stored := next((name for name in candidates if name in field_ids), None):
                found[column.name] = stored
        return found


class Snapshot(NamedTuple):
    """A table at one version."""

    files: list[TableFile]
    note: str


def exists(location: Location) -> bool:
    with fetching(str(location)):
        return location.exists()


@contextmanager
def reading_log(root: Location, kind: str, extra: str) -> Iterator[None]:
    """Turn the failures of a table's library, which have no common type, into an InputError."""
    try:
        yield
    except ImportError as error:
        raise InputError(
            f"{root} is {kind}, which takes a library to read ({error}). {install_hint(extra)}"
        ) from None
    except BadData as error:
        raise InputError(f"{root} is {kind} {error}") from None
    except (RiftlineError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:300]
        raise InputError(
            f"{root} is {kind} whose log cannot be read ({cause}). "
            "Export its current rows to plain Parquet."
        ) from None
