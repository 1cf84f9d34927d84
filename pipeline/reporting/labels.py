"""--labels: a table of ids and the names to show for them."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from riftline.errors import InputError
from riftline.options import Options
from riftline.reporting.wording import counted
from riftline.results.entries import ids_as_text
from riftline.results.records import (
    Summary,
)
from riftline.storage.location import Location
from riftline.storage.side_tables import ID_HEADINGS, plain_headings, read_side_table

log = logging.getLogger("riftline")
_NAME_HEADINGS = ("label", "name", "display_name", "screen_name", "username", "handle")
_CURE = "Give it a column of ids and a column of names."


class Labels(NamedTuple):
    ids: pa.ChunkedArray  # as text
    names: pa.ChunkedArray

    def names_of(self, ids: Sequence[str], warns: bool = True) -> dict[str, str]:
        """The names of those of `ids` that have one; of repeated ids, the first."""
        wanted = pc.is_in(self.ids, pa.array(ids, pa.large_string()))
        found = zip(*(column.filter(wanted).to_pylist() for column in self), strict=True)
        names = {key: name for key, name in reversed(list(found)) if name and not name.isspace()}
        if warns and ids and not names:
            log.warning(
                "--labels names 0 of the %s shown, whose ids look like %r.",
                counted(len(set(ids)), "account"),
                ids[0],
            )
        return names


def read_labels(location: Location) -> Labels:
    try:
        table = read_side_table(location)
    except InputError as error:
        raise InputError(f"--labels {error}") from None
    if table.num_columns < 2:
        raise InputError(f"--labels {location} has only the columns {table.column_names}. {_CURE}")
    headings = plain_headings(table)
    table = table.select(_id_and_name_columns(headings)).drop_null()
    try:
        columns = ids_as_text(table.column(0)), table.column(1).cast(pa.large_string())
    except pa.ArrowException as error:
        raise InputError(f"--labels {location} cannot be read ({error}). {_CURE}") from None
    if headings[0] in ID_HEADINGS + _NAME_HEADINGS:
        return Labels(*columns)
    # What was taken for a header may be the first account.
    with_header = zip(table.column_names, columns, strict=True)
    return Labels(*(pa.chunked_array([*c.chunks, [cell]], c.type) for cell, c in with_header))


def labels_for(summary: Summary, options: Options) -> Labels | None:
    """Those that `options` names; else those of the finished run, if they are still there."""
    url = options.labels or summary["options"]["labels"]
    try:
        return read_labels(Location.parse(url, options.storage_options)) if url else None
    except InputError as error:
        if options.labels:
            raise
        log.warning("Showing ids in place of the run's names. %s", error)
        return None


def _id_and_name_columns(headings: list[str]) -> list[int]:
    """By the usual headings; else the first two."""
    names = next((headings.index(name) for name in _NAME_HEADINGS if name in headings), None)
    ids = next((headings.index(name) for name in ID_HEADINGS if name in headings), int(names == 0))
    return [ids, int(ids == 0) if names is None else names]
