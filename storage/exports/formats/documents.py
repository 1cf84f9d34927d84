"""Files that make sense only as a whole, which the driver turns into a table of edges."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import islice

import pyarrow as pa

from riftline.storage.exports import unsigned
from riftline.storage.exports.cleaning import Rules
from riftline.storage.exports.columns import Roles, plays, used_columns
from riftline.storage.exports.failures import BadData
from riftline.storage.exports.files import File
from riftline.storage.exports.formats import containers, graph_files, matrices, streams
from riftline.storage.exports.formats.dialect import guess_dialect
from riftline.storage.exports.formats.frames import Slice, slices_of
from riftline.storage.exports.formats.layout import without_comments
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.options import ReadOptions
from riftline.storage.exports.values.signs import parse_sign_map

# Enough to tell a matrix, whose lines may be long.
_MATRIX_ROWS = 50


class DocumentSurvey:
    """The edges of a graph file or a matrix, with every cell as text."""

    by_position = ()
    unstored = ()

    def __init__(self, table: pa.Table, kind: str, note: str | None = None) -> None:
        self._table, self._note, self.format = table, note, kind
        self.names: list[str] = table.column_names
        self.is_empty = not len(table)

    def some_values(self, name: str) -> Iterable[object]:
        return [
            *unsigned.first_values(column := self._table[name]),
            *unsigned.first_values(column.unique()),
        ]

    def stretches(self, roles: Roles, rules: Rules, ledger: Ledger) -> Iterator[Slice]:
        if self._note:
            ledger.note(self._note)
        yield from slices_of(self._table.select(used_columns(roles, self.names)), is_text=True)


def survey_document(
    file: File, head: bytes, options: ReadOptions, ledger: Ledger
) -> DocumentSurvey | None:
    """None if the file's first lines are not those of a graph file or a matrix."""
    if kind := graph_files.graph_format(head.removeprefix(codecs.BOM_UTF8)):
        text = _whole_text(file, kind, options, ledger)
        return DocumentSurvey(graph_files.read_graph(kind, text, options), kind)
    matrix = None if options.names_an_end else _find_matrix(head, options)
    if matrix is None:
        return None
    if not (matrix.is_square or options.items):
        raise BadData(
            "it looks like a matrix with a row for each account and a column for each item. "
            "If so, add --items. An adjacency matrix needs the same names above and beside it, "
            "and an edge list --source and --target."
        )
    kind = "a matrix of votes" if options.items else "an adjacency matrix"
    lines = _whole_text(file, kind, options, ledger).split("\n")
    note = f"The input was read as {kind}, with a row for each cell that has a sign."
    if not matrix.has_header:
        note += " Without names, ids count from 1."
    elif options.items:
        note += " If some columns are no items, name those that are with --item-columns."
    table = matrix.entries(lines, options.items, parse_sign_map(options.sign_map), ledger)
    return DocumentSurvey(table, "matrix", note)


def _find_matrix(head: bytes, options: ReadOptions) -> matrices.Matrix | None:
    every = head.decode("utf-8-sig", "replace").splitlines()
    lines = list(islice(without_comments(every), _MATRIX_ROWS))
    if len(lines) < 3 or len(re.split(r"[\s,;|]", lines[-1])) < matrices.MIN_WIDTH:
        return None
    dialect, rows = guess_dialect(lines, lambda cells: False)
    top = dialect.cells(lines[0])
    is_named = all(any(plays(cell, end, options) for cell in top) for end in ("source", "target"))
    is_wide = len(rows[0]) >= matrices.MIN_WIDTH
    if is_named or not is_wide:
        return None
    return matrices.find_matrix(every[: every.index(lines[-1], len(lines) - 1) + 1], dialect)


def _whole_text(file: File, kind: str, options: ReadOptions, ledger: Ledger) -> str:
    with streams.open_text(file, options) as text:
        data = containers.read_whole(text.stream, kind)
    decoded = streams.to_utf8(data, options.encoding, ledger).decode("utf-8-sig")
    return re.sub("\r\n?", "\n", decoded)
