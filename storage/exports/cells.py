"""The cells that a role's name stands for in one batch: a column, a field in it, or several."""

import posixpath
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from riftline.storage.conversions import repeat_text, to_arrow
from riftline.storage.exports.columns import FILE_NAME, column_holding, parts_of
from riftline.storage.exports.failures import BadData, listed, shown
from riftline.storage.exports.values import arrays, ids, lists, numbers, terms, topics

_EXTENSIONS = re.compile(r"(\.[A-Za-z]\w*)?(\.(gz|bz2|xz|zst|lz4|zip))?(\?.*)?$")


class Cells(NamedTuple):
    values: pa.Array
    is_untyped: bool  # the format does not say whether they are numbers
    rows: NDArray[np.intp] | None = None  # of each value, if they are the entries of lists

    def along(self, rows: NDArray[np.intp] | None) -> pa.Array:
        """A value for each entry of some lists: that of its row, or the one beside it."""
        if self.rows is None:
            return self.values if rows is None else self.values.take(to_arrow(rows))
        if rows is None or not np.array_equal(rows, self.rows):
            raise BadData(
                "a column of lists is used beside targets that are not entries of the same lists. "
                "Give those targets a sign of their own, as in --targets mentions=+."
            )
        return self.values


class Sheet(NamedTuple):
    """A batch, with the columns that have one value for all its rows."""

    table: pa.Table
    untyped: frozenset[str]
    constants: Mapping[str, str | None]
    path: str

    def cells(self, name: str) -> Cells:
        """One value for each row."""
        cells = self.entries(name)
        if cells.rows is not None:
            raise BadData(
                f"{shown(name)} holds lists, but its role needs plain values and cannot hold "
                "several. To make a tie of each entry, name the column with --targets."
            )
        return cells

    def entries(self, name: str, splits_text: bool = False) -> Cells:
        """Any number of values for each row."""
        names = parts_of(name, [*self.table.column_names, *self.constants])
        try:
            if len(names) == 1:
                return self._part(name, splits_text)
            return _joined_ids([self._part(part, False) for part in names])
        except BadData as error:
            raise BadData(f"in column {shown(name)}, {error}") from None

    def terms(self, name: str) -> Cells:
        """A list of terms for each row."""
        return self._lists(name, terms.terms_by_row)

    def topics(self, name: str) -> Cells:
        """A list of topics for each row."""
        return self._lists(name, topics.topics_by_row)

    def _lists(self, name: str, by_row: Callable[[lists.Entries, int], pa.Array]) -> Cells:
        values, is_untyped, rows = self.entries(name)
        if is_untyped and values.type in arrays.STRINGS:
            values = numbers.without_null_words(values)
        try:
            return Cells(by_row(lists.Entries(values, rows), len(self.table)), False)
        except BadData as error:
            raise BadData(f"in column {shown(name)}, {error}") from None

    def _part(self, name: str, splits_text: bool) -> Cells:
        column = column_holding(name, self.table.column_names)
        if column != name and (name in self.constants or name == FILE_NAME):
            value = self.constants.get(name, file_id(self.path))
            rows = len(self.table)
            repeated = pa.nulls(rows, pa.string()) if value is None else repeat_text(value, rows)
            return Cells(repeated, is_untyped=True)
        if column is None:
            raise BadData(f"no such field is among {listed(self.table.column_names)}.")
        values, path = arrays.plain(self.table[column]), name[len(column) :].split(".")[1:]
        is_untyped = not self.untyped.isdisjoint((name, column))
        if (path or splits_text) and is_untyped and values.type in arrays.STRINGS:
            values = numbers.without_null_words(values)
        values, at = lists.entries_at(values, path)
        if splits_text and at is None and values.type in arrays.STRINGS:
            values, at = lists.split(values)
        return Cells(values, is_untyped, at)


def file_id(path: str) -> str:
    """A file's name without its folder and extensions."""
    return _EXTENSIONS.sub("", posixpath.basename(path), count=1)


def _joined_ids(parts: list[Cells]) -> Cells:
    """The parts with slashes between them, or null where one is missing."""
    rows = next((part.rows for part in parts if part.rows is not None), None)
    texts = [ids.as_text(part.along(rows), part.is_untyped) for part in parts]
    escaped = (pc.replace_substring_regex(text, r"([/\\])", r"\\\1") for text in texts)
    return Cells(pc.binary_join_element_wise(*escaped, arrays.strings(["/"])[0]), False, rows)
