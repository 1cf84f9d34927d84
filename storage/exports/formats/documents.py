"""Files that make sense only as a whole, which the driver turns into a table of edges."""

import re
from collections.abc import Iterable, Iterator

import pyarrow as pa

from riftline.storage.exports import unsigned
from riftline.storage.exports.cleaning import Rules
from riftline.storage.exports.columns import Roles, used_columns
from riftline.storage.exports.failures import BadData
from riftline.storage.exports.files import File
from riftline.storage.exports.formats import streams
from riftline.storage.exports.formats.frames import Slice, slices_of
from riftline.storage.exports.ledger import Ledger

# Parsed, such a file takes many times its size in memory. Larger graphs come as edge lists.
MAX_BYTES = 1 << 27


class DocumentSurvey:
    """The edges of a graph file or a matrix, with every cell as text."""

    by_position = ()
    unstored = ()

    def __init__(self, table: pa.Table, kind: str, note: str | None = None) -> None:
        self._table, self._note, self.format = table, note, kind
        self.names: list[str] = table.column_names
        self.is_empty = not len(table)

    def some_values(self, name: str) -> Iterable[object]:
        return list(self._table[name].unique()[: unsigned.SAMPLE_ROWS].to_pylist())

    def stretches(self, roles: Roles, rules: Rules, ledger: Ledger) -> Iterator[Slice]:
        if self._note:
            ledger.note(self._note)
        yield from slices_of(self._table.select(used_columns(roles, self.names)), is_text=True)


def whole_text(file: File, kind: str, encoding: str | None, ledger: Ledger) -> str:
    with streams.open_text(file) as text:
        data = text.stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise BadData(
            f"it is {kind} of more than {MAX_BYTES >> 20} MiB, which cannot be read in parts. "
            "Export an edge list, as Parquet or CSV."
        )
    return re.sub("\r\n?", "\n", streams.to_utf8(data, encoding, ledger).decode("utf-8-sig"))
