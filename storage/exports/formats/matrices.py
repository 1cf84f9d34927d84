"""Dense matrices in delimited text: who relates to whom, or who voted how on each item."""

import re
from collections.abc import Iterable, Sequence
from itertools import dropwhile
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from riftline.storage.conversions import to_arrow
from riftline.storage.exports.failures import BadData, shown
from riftline.storage.exports.formats.dialect import Dialect, is_number
from riftline.storage.exports.formats.layout import MARKERS, is_plain_comment
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.values import arrays, numbers, signs

# A narrower table is far more likely an edge list.
MIN_WIDTH = 4
_NOTHING = re.compile(rf"{numbers.NULL_WORD}|-?0([.,]0*)?(e\+00)?")
_VOTE = re.compile(rf"{_NOTHING.pattern}|[+-]?1([.,]0*)?(e\+00)?")


class Matrix(NamedTuple):
    dialect: Dialect
    has_header: bool
    has_labels: bool  # in the first column
    is_square: bool

    def entries(
        self, lines: Iterable[str], items: bool, mapping: signs.SignMap, ledger: Ledger
    ) -> pa.Table:
        """A row for each cell that is mapped, or neither empty nor zero. Ids default to 1, 2, 3."""
        rows = _table(lines, self.dialect, ledger)
        header, body = rows[0], rows[self.has_header :]
        width = len(body[-1]) - self.has_labels
        if ragged := next((row for row in body if len(row) != len(body[-1])), None):
            raise BadData(f"the matrix row {shown(' '.join(ragged))} is not as long as the last.")
        is_square = self.is_square and not items
        if is_square and len(body) != width:
            raise BadData(
                f"it begins like an adjacency matrix, but has {len(body):,} rows of {width:,} "
                "cells. If its columns are items, add --items. If it is an edge list, give "
                "--source 1 --target 2."
            )
        targets = header[-width:] if self.has_header else _counted(width)
        sources = targets if is_square else _counted(len(body))
        if self.has_labels:
            sources = [row[0] for row in body]
        cells = pa.array([cell for row in body for cell in row[self.has_labels :]], pa.string())
        if not self.is_square and (odd := ~arrays.matches(cells, f"^({_VOTE.pattern})$")).any():
            raise BadData(
                f"it begins like a matrix of votes, but has the cell "
                f"{shown(arrays.first(cells, odd))}. Name the items' columns with --item-columns "
                "FIRST..LAST. If it is an edge list, give --source and --target."
            )
        nothing = _nothing_among_votes(cells, mapping, ledger) if items else _NOTHING.pattern
        filled = np.flatnonzero(~signs.are_unmapped(cells, nothing, mapping))
        return pa.table(
            {
                "source": pa.array(sources).take(to_arrow(filled // width)),
                "target": pa.array(targets).take(to_arrow(filled % width)),
                "weight": cells.take(to_arrow(filled)),
            }
        )


def _nothing_among_votes(cells: pa.Array, mapping: signs.SignMap, ledger: Ledger) -> str:
    """A pattern for the cells that are no vote. Where none is negative, 0 may be a nay."""
    distinct = cells.unique()
    blank = arrays.matches(distinct, f"^{numbers.NULL_WORD}$")
    has_zeros = (arrays.matches(distinct, f"^({_NOTHING.pattern})$") & ~blank).any()
    if 0.0 in mapping or not has_zeros or arrays.matches(distinct, "^[-−]").any():
        return _NOTHING.pattern
    if blank.any():  # blanks are the missing votes, so the zeros are rows that need a sign
        return numbers.NULL_WORD
    ledger.warn(
        "The matrix holds only 0 and 1, and 0 was read as no vote. If it is a vote against, give "
        "--sign-map 0=-,1=+; if not, --sign-map 0=0,1=+."
    )
    return _NOTHING.pattern


def find_matrix(lines: Sequence[str], dialect: Dialect) -> Matrix | None:
    """`lines` are the first of a file."""
    rows = _table(lines, dialect, Ledger())
    if len(rows) < 3:
        return None
    top, *body = rows
    if any(len(row) != len(body[0]) for row in body):
        return None
    width = len(body[0])
    if len(top) not in (width, width - 1) or not all(_are_entries(row[1:]) for row in body):
        return None
    labels = [row[0] for row in body]
    if len(set(labels)) == len(labels) and labels == top[1 - width :][: len(labels)]:
        return Matrix(dialect, has_header=True, has_labels=True, is_square=True)
    has_labels = not _are_votes(labels)
    has_header = not _are_votes(top[1:]) or len(top) < width
    if len(top) == width and _are_entries(labels):
        for is_headed, square in ((False, rows), (True, body)):
            if (is_headed or _are_entries(top)) and _begins_square(square):
                return Matrix(dialect, is_headed, has_labels=False, is_square=True)
    if width > MIN_WIDTH and all(_are_votes(row[1:]) for row in body):
        return Matrix(dialect, has_header, has_labels, is_square=False)
    return None


def _table(lines: Iterable[str], dialect: Dialect, ledger: Ledger) -> list[list[str]]:
    """Without comments, titles, blank rows, and the cell after a delimiter that ends every line.

    A line that starts with # or % is the row of an account such as #tag if it is shaped like one.
    """
    split = [(line, cells) for line in lines if any(cells := dialect.cells(line))]
    plain = [cells for line, cells in split if not line.lstrip().startswith(MARKERS)] or [[""]]

    def is_row(line: str, cells: list[str]) -> bool:
        if not line.lstrip().startswith(MARKERS):
            return True
        is_switched_off = _are_entries([cells[0].lstrip("#%"), plain[-1][0]])
        is_shaped = len(cells) == len(plain[-1]) and any(cells[1:]) and _are_entries(cells[1:])
        return is_shaped and not (is_plain_comment(line) or is_switched_off)

    kept = [cells for line, cells in split if is_row(line, cells)]
    ledger.count("comments", len(split) - len(kept))
    rows = list(dropwhile(_is_title, kept))
    is_padded = rows and not any(row[-1] for row in rows)
    return [row[:-1] for row in rows] if is_padded else rows


def _is_title(cells: Sequence[str]) -> bool:
    return not any(cells[1:]) and not is_number(cells[0])


def _begins_square(rows: Sequence[Sequence[str]]) -> bool:
    """An empty diagonal, or symmetry."""
    if not MIN_WIDTH <= len(rows) <= len(rows[0]):
        return False
    corner = [tuple(row[: len(rows)]) for row in rows]
    is_hollow = all(_NOTHING.fullmatch(row[index]) for index, row in enumerate(rows))
    return is_hollow or corner == list(zip(*corner, strict=True))


def _are_entries(cells: Iterable[str]) -> bool:
    return all(is_number(cell) or _NOTHING.fullmatch(cell) for cell in set(cells))


def _are_votes(cells: Iterable[str]) -> bool:
    return all(map(_VOTE.fullmatch, set(cells)))


def _counted(count: int) -> list[str]:
    return [str(number + 1) for number in range(count)]
