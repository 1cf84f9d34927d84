"""One block of delimited text as a table of strings, by Arrow's reader."""

import codecs
import re
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as csv

from riftline.storage.conversions import to_arrow
from riftline.storage.exports.failures import BadData, shown
from riftline.storage.exports.formats.dialect import DELIMITERS, SPACES, Dialect
from riftline.storage.exports.formats.layout import BLANK_ROW, MARKERS, Layout, is_plain_comment
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.pieces import Batch
from riftline.storage.exports.values import arrays

_TAB_TO_SPACE = bytes.maketrans(b"\t", b" ")
# Hive, MySQL and PostgreSQL write a null as \N.
_NULLS = ["", r"\N"]


@dataclass(frozen=True)
class DelimitedParser:
    layout: Layout
    columns: tuple[str, ...]

    def row_start(self, window: bytes) -> int | None:
        return self.layout.dialect.row_start(window, len(self.layout.names))

    def parse(self, block: bytes, ledger: Ledger) -> Batch:
        """`block` is whole lines of UTF-8, each ending in a line feed."""
        delimiter = self.layout.dialect.delimiter
        block = self._only_rows(b"\n" + block, ledger)
        if delimiter == SPACES:
            block = _single_spaced(block)
        try:
            table = self._read_quoted(block, self.layout.dialect)
        except BadData:
            if not (delimiter == "\t" and all(self.layout.numeric[:2])):
                raise
            # Tabs at first, then spaces too.
            table = self._read_quoted(_single_spaced(block), Dialect(SPACES))
        if not block.isascii() or b" " in block or (delimiter != "\t" and b"\t" in block):
            table = pa.Table.from_arrays([_trimmed(c) for c in table.columns], self.columns)
        return Batch(table, untyped=self.columns)

    def _only_rows(self, block: bytes, ledger: Ledger) -> bytes:
        """Without comments, blank rows, and the headers of files that were joined end to end."""
        if not block.isascii():
            block = block.replace(b"\n" + codecs.BOM_UTF8, b"\n")
        if self.layout.header:
            header = f"\n{self.layout.header}\n".encode()
            while header in block:
                block = block.replace(header, b"\n")
        if not arrays.holds(block, rf'\n(?:[ \t]*[#%]|[ \t,;|"\x01\x1a]{BLANK_ROW}\n)'):
            return block
        patterns = [rf"\n{BLANK_ROW}(?=\n)", r"\n[ \t]*[#%][^\n]*"]
        dialect = self.layout.dialect
        if dialect.quoting and b'"' in block:  # step over quoted cells, which may hold such lines
            quoted = rf"(?<=[\n{re.escape(dialect.delimiter)}])(?:{dialect.quoted_cell})(?!\")"
            tagged_row = rf"\n[ \t]*[#%]++(?!\s)(?:{quoted}|[^\n])*"
            patterns = [tagged_row, *patterns, quoted]
        return re.sub("|".join(patterns).encode(), lambda m: self._kept(m[0], ledger), block)

    def _kept(self, found: bytes, ledger: Ledger) -> bytes:
        if not found.startswith(b"\n"):
            return found
        line = found[1:].decode()
        if not line.lstrip().startswith(MARKERS):
            return b""
        if not self.layout.is_comment(line):
            ledger.count("marked rows", 1)
            return found
        if "\n" in line:  # a comment's quotes open nothing, so the other lines may be rows
            raise BadData(
                f"the line {shown(line)} could be a comment or a row. Start it with '# '."
            )
        ledger.count("comments", 1)
        could_be_row = len(self.layout.dialect.cells(line)) == len(self.layout.names)
        if could_be_row and self.layout.numeric[0] and not is_plain_comment(line):
            ledger.see_one("read as number", line)
        return b""

    def _read_quoted(self, block: bytes, dialect: Dialect) -> pa.Table:
        sound = dialect.with_sound_quotes(block) if dialect.quoting else block
        if sound is not None:
            return self._read(sound, dialect)
        if dialect.delimiter == "\t":  # perhaps never quoted, which the first lines did not show
            table = self._read(block, Dialect("\t", quoting=False))
            if not any(arrays.matches(arrays.plain(c), '^"').any() for c in table.columns):
                return table
        raise BadData(
            f"a quote in the line {shown(dialect.first_unsound_line(block))} is not closed at the "
            'end of its cell. Put such cells in quotes, and write a quote inside them as "".'
        )

    def _read(self, block: bytes, dialect: Dialect) -> pa.Table:
        width, ragged = len(self.layout.names), []
        wanted = [str(self.layout.names.index(name)) for name in self.columns]

        def stop(row: Any) -> str:
            ragged.append(row)
            return "error"

        try:
            table = csv.read_csv(
                pa.BufferReader(block),
                csv.ReadOptions(
                    column_names=list(map(str, range(width))),
                    use_threads=False,
                    block_size=len(block) + 1,
                ),
                csv.ParseOptions(
                    delimiter=dialect.delimiter,
                    quote_char='"' if dialect.quoting else False,
                    newlines_in_values=True,
                    invalid_row_handler=stop,
                ),
                csv.ConvertOptions(
                    check_utf8=False,
                    column_types=dict.fromkeys(wanted, pa.string()),
                    include_columns=wanted,
                    null_values=_NULLS,
                    strings_can_be_null=True,
                ),
            )
        except pa.ArrowInvalid:
            if not ragged:
                raise
            raise BadData(
                f"the line {shown(ragged[0].text)} has {ragged[0].actual_columns} of the {width} "
                f"columns expected, separated by {DELIMITERS[dialect.delimiter]}. If the file is "
                "not truncated, mend that line, or make it a comment with '# '."
            ) from None
        return table.rename_columns(self.columns)


def _single_spaced(block: bytes) -> bytes:
    block = block.translate(_TAB_TO_SPACE)
    if b'"' in block:
        block = re.sub(rb'((?<=[ \n])"[^"\n]*")| +', lambda found: found[1] or b" ", block)
    else:
        while b"  " in block:
            block = block.replace(b"  ", b" ")
    return block.replace(b"\n ", b"\n").replace(b" \n", b"\n")


def _trimmed(column: pa.ChunkedArray) -> pa.Array:
    """Without the padding of `a, b` or `a, "b"`."""
    cells = arrays.plain(column)
    trimmed = pc.utf8_trim_whitespace(cells)
    if trimmed.equals(cells):
        return cells
    if (quoted := arrays.matches(cells, r'^\s+".*"\s*$')).any():
        inner = pc.replace_substring(pc.utf8_slice_codeunits(trimmed, 1, -1), '""', '"')
        trimmed = pc.if_else(to_arrow(quoted), inner, trimmed)
    return arrays.with_nulls(trimmed, arrays.to_numpy(pc.binary_length(trimmed)) == 0)
