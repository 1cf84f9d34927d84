"""Cells that hold several values: arrays, arrays of records, JSON text, and text with commas."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from riftline.storage.conversions import to_arrow
from riftline.storage.exports.failures import BadData, listed, shown
from riftline.storage.exports.formats import json_values
from riftline.storage.exports.values import arrays

# RE2 patterns. Reddit's placeholders are in brackets too.
SEPARATOR = r"[,;|]"
BRACKETED = r"""^\s*(\[\s*(["'{\]]|\d[\d\s,]*\]\s*$)|\{[^{}]*,.*\}\s*$)"""
_PLACEHOLDER = r"^\[(deleted|removed)\]$"
_AROUND_ENTRIES = " \t\n\"'"
_SAMPLED_CELLS = 100


class Entries(NamedTuple):
    values: pa.Array
    rows: NDArray[np.intp] | None = None  # of each value, in order; None if each row has one

    def within(self, rows: NDArray[np.intp] | None) -> "Entries":
        """These entries of cells that are themselves entries of the given rows."""
        if rows is None:
            return self
        return Entries(self.values, rows if self.rows is None else rows[self.rows])


def entries_at(cells: pa.Array, path: Sequence[str]) -> Entries:
    """The values of a nested field, through any arrays. A record that lacks it gives a null."""
    cells = arrays.plain(pa.chunked_array([cells]))
    kind = cells.type
    if pa.types.is_map(kind):
        raise BadData("it is a map. Export its keys or its values as an array.")
    if hasattr(kind, "value_field"):
        sizes = arrays.to_numpy(pc.list_value_length(cells))
        return entries_at(cells.flatten(), path).within(np.repeat(np.arange(len(cells)), sizes))
    if pa.types.is_struct(kind):
        if not path or path[0] not in kind.names:
            raise BadData(f"it holds records. Name a field after a dot: {listed(kind.names)}.")
        return entries_at(cells.flatten()[kind.names.index(path[0])], path[1:])
    if not path or cells.null_count == len(cells):
        return Entries(cells)
    if kind not in arrays.STRINGS:
        raise BadData(f"its type, {kind}, has no field {shown(path[0])}.")
    return _from_json(cells, path)


def could_be_lists(cells: pa.Array) -> bool:
    """A quick test of all strings at once."""
    text = arrays.bytes_of(cells)[1].tobytes() if len(cells) else b""
    return any(mark in text for mark in (b",", b";", b"|", b"[", b"{", b" "))


def split(cells: pa.Array) -> Entries:
    """The entries of text such as `a, b`, `@a @b`, `["a", "b"]`, `['a' 'b']` or `{a,b}`."""
    if not could_be_lists(cells):
        return Entries(cells)
    are_json = arrays.matches(cells, r'^\s*\[\s*["{]') & arrays.matches(cells, r"[\\{]")
    # Only JSON's own parser knows its escapes and its records.
    return _from_json(cells, []) if are_json.any() else split_plain(cells)


def split_plain(cells: pa.Array) -> Entries:
    """The text between separators, without the brackets and quotes around it."""
    bare = pc.utf8_trim(cells, "[]{} \t\n")
    bare = pc.if_else(to_arrow(arrays.matches(cells, _PLACEHOLDER)), cells, bare)
    bare = pc.replace_substring(bare, " @", ",@")
    parts, rows = entries_at(pc.split_pattern_regex(bare, rf"{SEPARATOR}|'\s+'"), [])
    return Entries(pc.utf8_trim(parts, _AROUND_ENTRIES), rows)


def _from_json(cells: pa.Array, path: Sequence[str]) -> Entries:
    """Each cell becomes a line of JSON Lines, so that Arrow parses them."""
    if (odd := ~arrays.matches(cells, r"^\s*[\[{]") & ~arrays.nulls(cells)).any():
        raise _not_json(arrays.first(cells, odd))
    one_line = pc.replace_substring_regex(cells, r"[\r\n]", " ").cast(pa.large_string())
    opening, null, closing, gap = arrays.strings(['{"cell":', "null", "}\n", ""]).cast(
        one_line.type
    )
    lines = pc.binary_join_element_wise(opening, pc.coalesce(one_line, null), closing, gap)
    filled = lines.filter(to_arrow(arrays.matches(cells, r"[^\s\[\]{}]")))
    block, name = arrays.bytes_of(lines)[1].tobytes(), ".".join(["cell", *path])
    try:
        known = json_values.find_keys(line.as_py() for line in islice(filled, _SAMPLED_CELLS))
        keys = {name: known.get(name, json_values.Key(("cell", *path), set()))}
        table = json_values.read_typed(block, keys)
        if table is None or len(table) != len(lines):
            table = json_values.read_any_shape(block, keys)
    except (BadData, RecursionError):
        raise _not_json(cells.drop_null()[0].as_py()) from None
    if not path and name not in known:
        fields = (each.removeprefix("cell.") for each in known)
        raise BadData(f"it holds records. Name a field after a dot: {listed(fields)}.")
    below = name.removeprefix(table.column_names[0]).split(".")[1:]
    return entries_at(arrays.plain(table.column(0)), below)


def _not_json(example: str) -> BadData:
    return BadData(
        f"not all cells such as {shown(example)} are JSON arrays or objects. Export them as JSON, "
        "or as names with commas between them."
    )
