"""How one file of delimited text separates and quotes its cells, and how to tell from its start."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice

from riftline.storage.exports.values import arrays, numbers
from riftline.storage.exports.values.signs import SIGN_WORDS

SPACES = " "  # any run of spaces and tabs
# Of two that fit equally well the earlier wins: commas also occur in decimals and names.
DELIMITERS = {
    "\x01": "^A", "\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces",
}  # fmt: skip
_RARE_IN_CELLS = ("\x01", "\t")  # ^A is Hive's delimiter
_ANY_DELIMITER = re.compile("[\x01\t;|,]")
_TITLE_ROWS = 20
_SPACED_NUMBERS = re.compile(rf"{numbers.NUMBER}(\s+{numbers.NUMBER})+")
# Inside a quoted cell, this many lines in a row will hardly all look like rows.
_ROWS_TO_TRUST, _LINES_TO_TRY = 8, 1000


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    quoting: bool = True

    def cells(self, line: str) -> list[str]:
        """For looking at a few lines. The rows themselves are parsed by Arrow."""
        if self.delimiter == SPACES:
            line = re.sub(r"[ \t]+", " ", line).strip(" ")
        reader = csv.reader(
            [line.replace('\\"', '""') if line.count('\\"') > 1 else line],
            delimiter=self.delimiter,
            quoting=csv.QUOTE_MINIMAL if self.quoting else csv.QUOTE_NONE,
            skipinitialspace=True,
        )
        try:
            cells = next(reader) or [""]
        except csv.Error:  # a very long cell, or a line break outside quotes
            cells = line.split(self.delimiter)
        return [cell.strip() for cell in cells]

    @property
    def quoted_cell(self) -> str:
        """A pattern. A cell with both tabs and line breaks is rows behind a stray quote."""
        if self.delimiter == "\t":
            return r'"(?:[^"\t]|"")*"|"(?:[^"\n]|"")*"'
        return r'"(?:[^"]|"")*"'

    def with_sound_quotes(self, text: bytes) -> bytes | None:
        """None if a quote stays open: Arrow would read on and swallow the rows after it."""
        pattern = rf"^(?:{self._line})*$"
        if b'"' not in text or arrays.holds(text, pattern):
            return text
        # Spark writes a quote inside quotes as \".
        doubled = re.sub(rb'\\([\\"])', lambda m: b'""' if m[1] == b'"' else m[1], text)
        return doubled if arrays.holds(doubled, pattern) else None

    def first_unsound_line(self, text: bytes) -> bytes:
        line, position = re.compile(self._line.encode()), 0
        while found := line.match(text, position):
            position = found.end()
        return text[position:].partition(b"\n")[0]

    def row_start(self, window: bytes, width: int) -> int | None:
        """The first line break after which whole rows follow, so that it is not inside quotes.

        A wrong answer leaves a quote open in the block before, and so does not go unnoticed.
        """
        if not self.quoting or self.delimiter == SPACES or b'"' not in window:
            return None
        gap = re.escape(self.delimiter)
        cell = rf'(?:"(?:[^"\\]|\\.|"")*+"|[^"\r\n{gap}]*+)'
        row = rf"{cell}(?:{gap}{cell}){{{width - 1}}}[\r\n]+"
        breaks = [at.end() for at in islice(re.finditer(rb"[\r\n]+", window), _LINES_TO_TRY)]
        for pattern in (rf"(?:{row}){{{_ROWS_TO_TRUST}}}", rf"(?:{row})+\Z", row, r"\Z"):
            rows = re.compile(pattern.encode(), re.DOTALL)
            if start := next((at for at in breaks if rows.match(window, at)), None):
                return start
        return None

    @property
    def _line(self) -> str:
        gap = rf"\x{ord(self.delimiter):02x}"
        padding = "" if self.delimiter == SPACES else " *"
        cell = rf'(?:(?:{self.quoted_cell}){padding}|[^"\n{gap}][^\n{gap}]*|)'
        return rf"{cell}(?:{gap}{cell})*\n"


def guess_dialect(
    lines: Sequence[str], is_header: Callable[[list[str]], bool]
) -> tuple[Dialect, list[list[str]]]:
    """The dialect, and those of its rows that have the usual width and lie below any title."""
    spaced = Dialect(SPACES)
    spaced_rows, spaced_share = _usual_rows(spaced, lines)
    candidates = []
    for delimiter in DELIMITERS:
        if delimiter == SPACES or not any(delimiter in line for line in lines):
            continue
        is_sound = _are_quotes_sound(delimiter, lines)
        # Databases write tab-separated text without quoting; spreadsheets and pandas quote.
        dialect = Dialect(delimiter, quoting=is_sound or delimiter not in _RARE_IN_CELLS)
        rows, share = _usual_rows(dialect, lines)
        has_header = any(is_header(dialect.cells(line)) for line in lines[:_TITLE_ROWS])
        if len(rows[0]) < 2 or not (has_header or share >= 0.5):
            continue
        if spaced_share == 1 and _spaces_fit_better(delimiter, rows, share, spaced_rows):
            continue
        has_signs = len(rows[0]) > 2 and all(is_value(row[2]) for row in rows)
        # A cell that is a list may have more commas than its line has tabs.
        has_plain_ids = not all(_ANY_DELIMITER.search("".join(row[:2])) for row in rows)
        evidence = (has_header, round(share, 1), has_plain_ids, has_signs, is_sound)
        candidates.append(
            ((*evidence, delimiter in _RARE_IN_CELLS, len(rows[0]) > 2), dialect, rows)
        )
    if not candidates:
        return spaced, spaced_rows
    _, dialect, rows = max(candidates, key=lambda candidate: candidate[0])
    return dialect, rows


def is_value(cell: str) -> bool:
    return is_number(cell) or cell.lower() in SIGN_WORDS


def is_number(cell: str) -> bool:
    return re.fullmatch(numbers.NUMBER, cell) is not None


def _usual_rows(dialect: Dialect, lines: Sequence[str]) -> tuple[list[list[str]], float]:
    rows = list(map(dialect.cells, lines[min(len(lines) // 2, _TITLE_ROWS) :]))
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda width: (widths[width], width))
    return [row for row in rows if len(row) == width], widths[width] / len(rows)


def _are_quotes_sound(delimiter: str, lines: Sequence[str]) -> bool:
    # The last line of a file's head may stop inside a quoted cell, even if long cells leave few.
    may_be_cut = len(lines) > _TITLE_ROWS or any("\n" in line for line in lines[:-1])
    whole = lines[:-1] if may_be_cut else lines
    text = "".join(f"{line}\n" for line in whole).encode()
    return Dialect(delimiter).with_sound_quotes(text) is not None


def _spaces_fit_better(
    delimiter: str, rows: list[list[str]], share: float, spaced_rows: list[list[str]]
) -> bool:
    """Whether a line is like `1 2<tab>-1` or `ann bob 0,5`, and not like `Ann Lee<tab>Bob`."""
    if len(spaced_rows[0]) < 2 or any(cell.endswith(delimiter) for cell in spaced_rows[0]):
        return False
    if delimiter == "\t" and (share < 1 or all("" in row[:2] for row in rows)):
        return True
    if all(any(map(_SPACED_NUMBERS.fullmatch, row[:3])) for row in rows):
        return delimiter == "\t" or all(is_number(cell) for row in spaced_rows for cell in row)
    if len(spaced_rows[0]) < 3 or not all(" " in "".join(row[:2]) for row in rows):
        return False
    thirds = [row[2] for row in spaced_rows]
    if len(rows[0]) == 2:
        return all(is_value(cell) for cell in thirds)
    return set(thirds) <= {"1", "+1", "-1"} and not all(row[2] in thirds for row in rows)
