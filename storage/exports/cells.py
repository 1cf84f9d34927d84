"""The cells that a role's name stands for in one batch: a column, a field in it, or several."""

import posixpath
import re
from collections.abc import Mapping
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from riftline.storage.conversions import repeat_text
from riftline.storage.exports.columns import FILE_NAME, column_holding, parts_of
from riftline.storage.exports.failures import BadData, listed, shown
from riftline.storage.exports.values import arrays, ids

_EXTENSIONS = re.compile(r"(\.[A-Za-z]\w*)?(\.(gz|bz2|xz|zst|lz4|zip))?(\?.*)?$")


class Cells(NamedTuple):
    values: pa.Array
    is_untyped: bool  # the format does not say whether they are numbers


class Sheet(NamedTuple):
    """A batch, with the columns that have one value for all its rows."""

    table: pa.Table
    untyped: frozenset[str]
    constants: Mapping[str, str | None]
    path: str

    def cells(self, name: str) -> Cells:
        parts = parts_of(name, [*self.table.column_names, *self.constants])
        if len(parts) == 1:
            return self._part(name)
        return Cells(_joined_ids([self._part(part) for part in parts]), is_untyped=False)

    def _part(self, name: str) -> Cells:
        column = column_holding(name, self.table.column_names)
        if column != name and (name in self.constants or name == FILE_NAME):
            value = self.constants.get(name, file_id(self.path))
            rows = len(self.table)
            repeated = pa.nulls(rows, pa.string()) if value is None else repeat_text(value, rows)
            return Cells(repeated, is_untyped=True)
        if column is None:
            raise BadData(
                f"{shown(name)} is not a column; there are {listed(self.table.column_names)}."
            )
        values = arrays.plain(self.table[column])
        if column != name and not pa.types.is_null(values.type):
            raise BadData(f"the column {shown(column)} has no field for {shown(name)}.")
        return Cells(values, name in self.untyped)


def file_id(path: str) -> str:
    """A file's name without its folder and extensions."""
    return _EXTENSIONS.sub("", posixpath.basename(path), count=1)


def _joined_ids(parts: list[Cells]) -> pa.Array:
    """The parts with slashes between them, or null where one is missing."""
    texts = []
    for values, is_untyped in parts:
        text = ids.as_text(values, is_untyped)
        texts.append(pc.replace_substring_regex(text, r"([/\\])", r"\\\1"))
    return pc.binary_join_element_wise(*texts, arrays.strings(["/"])[0])
