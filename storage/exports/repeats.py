"""Why accounts vote on one item several times: perhaps the items' ids restart."""

import shlex
from collections.abc import Sequence
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from riftline.errors import InputError
from riftline.storage.exports.columns import FILE_NAME
from riftline.storage.exports.failures import listed, shown
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.pieces import Chunk, sheet_of
from riftline.storage.exports.values import arrays

# Of a table with more unused columns, only the first are tried.
MAX_TRIED = 16


class Probe(NamedTuple):
    """The start of a table of votes, with its unused columns. It is read only if votes repeat."""

    target: str
    unused: Sequence[str]
    chunk: Chunk | None = None

    def advice(self, is_doubtful: bool) -> str | None:
        """Name a column that tells the repeats apart; or, if they are doubtful, all that might."""
        if column := self._telling_column():
            return (
                f"{shown(column)} tells them apart. If the items' ids restart with it, give "
                f"--target {shlex.quote(f'{column}+{self.target}')}."
            )
        if not is_doubtful:
            return None
        return (
            "If the items' ids restart, add a column to them, as in --target "
            f"{shlex.quote(f'COLUMN+{self.target}')}. The table also has "
            f"{listed([*self.unused, FILE_NAME])}."
        )

    def _telling_column(self) -> str | None:
        """The one with the fewest values. A row number has more values than there are items."""
        if self.chunk is None:
            return None
        origin, roles, stretch = self.chunk
        try:
            with origin.blaming():
                sheet = sheet_of(origin, next(stretch.batches(Ledger())))
                pair = [_codes(sheet.cells(roles[end]).values) for end in ("source", "target")]
                others = {name: sheet.cells(name).values for name in self.unused[:MAX_TRIED]}
        except (InputError, StopIteration):  # an unused column need not be readable
            return None
        rows, pairs = len(pair[0]), _distinct(*pair)
        codes = {n: _codes(v) for n, v in others.items() if not pa.types.is_nested(v.type)}
        telling = [
            (_distinct(column), name)
            for name, column in codes.items()
            if _distinct(*pair, column) > (pairs + rows) / 2
            and _distinct(column) <= _distinct(pair[1])
        ]
        return min(telling)[1] if telling else None


def _codes(values: pa.Array) -> pa.Array:
    if pa.types.is_null(values.type):
        return values.cast(pa.int32())
    return pc.dictionary_encode(values).indices


def _distinct(*columns: pa.Array) -> int:
    texts = [column.cast(pa.string()) for column in columns]
    joined = pc.binary_join_element_wise(*texts, arrays.strings([" "])[0], null_handling="replace")
    return len(joined.unique())
