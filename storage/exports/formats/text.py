"""Text files: the first lines on the driver, and ranges of bytes in tasks."""

import codecs
import math
import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate, islice, pairwise

from riftline.errors import InputError
from riftline.storage.exports import unsigned
from riftline.storage.exports.cleaning import Rules
from riftline.storage.exports.columns import (
    FILE_NAME,
    NO_SIGN,
    Roles,
    column_holding,
    is_usual,
    named_parts,
    targets_of,
    used_columns,
)
from riftline.storage.exports.failures import BadData, listed, shown
from riftline.storage.exports.files import File
from riftline.storage.exports.formats import (
    attribute_lines,
    graph_files,
    json_values,
    streams,
)
from riftline.storage.exports.formats.attribute_lines import AttributeParser
from riftline.storage.exports.formats.blocks import block_format
from riftline.storage.exports.formats.delimited import DelimitedParser
from riftline.storage.exports.formats.dialect import DELIMITERS
from riftline.storage.exports.formats.json_lines import JsonParser
from riftline.storage.exports.formats.layout import (
    BLANK_ROW,
    Line,
    find_layout,
    is_plain_comment,
    without_comments,
)
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.options import ReadOptions
from riftline.storage.exports.pieces import Batch

MAX_LINE_BYTES = 1 << 20
# Parsed at once; at least MAX_LINE_BYTES.
BLOCK_BYTES = 1 << 23
# About two million rows of integer ids.
_BLOCKS_PER_RANGE = 4
# A range of a compressed file is reached by unpacking all that lies before it, so they are few.
_BLOCKS_PER_PACKED_RANGE, _MAX_PACKED_RANGES = 16, 16
_HEAD_BYTES, _HEAD_ROWS, _LONG_HEAD_BYTES = 1 << 16, 20, 1 << 24
# Of thousands of files without a header, only the first few have their first line quoted.
_QUOTED_ROWS = 3
_ROW = re.compile(rf"(?m)^(?![ \t]*[#%]|{BLANK_ROW}$)".encode())
_JSON_OBJECT = re.compile(r'\s*\{\s*"[^"]*"\s*:')
_OTHER_FORMATS = {
    "GDF": rb"(?i)\s*nodedef>",
    "compressed Parquet": rb"PAR[1E]\x15",
    "XML or HTML": rb"\s*<([?!]|html)",
    "JSON that holds no records": rb'\s*\[\s*"[^"]*"\s*[,\]]',
    "binary data": rb"[^\0]*\0",
}

Parser = DelimitedParser | JsonParser | AttributeParser


@dataclass(frozen=True)
class TextRange:
    """The rows that begin between two offsets, each moved on to the start of a row."""

    file: File
    options: ReadOptions
    parser: Parser
    code_page: str | None
    start: int
    end: int | None
    is_first: bool  # then `start` is that of a row
    estimated_rows: int

    def batches(self, ledger: Ledger) -> Iterator[Batch]:
        for raw in self._blocks():
            if not raw or raw.isspace():
                continue
            block = streams.to_utf8(_whole_lines(raw), self.code_page, ledger)
            batch = self.parser.parse(block, ledger)
            ledger.count(f"rows of {self.file.name}", len(batch.table))
            yield batch

    def _blocks(self) -> Iterator[bytes]:
        with streams.open_text(self.file, self.options) as text:
            text.skip(self.start)
            position, window = self.start, text.stream.read(MAX_LINE_BYTES)
            skip = 0 if self.is_first else self._row_start(window)
            while window and position != self.end:
                data = window + text.stream.read(BLOCK_BYTES)
                window = data[BLOCK_BYTES:]
                cut = self._row_start(window)
                yield data[skip : BLOCK_BYTES + cut]
                position, skip = position + BLOCK_BYTES, cut

    def _row_start(self, window: bytes) -> int:
        """Both neighbours of a cut work this out from the same bytes."""
        if len(window) < MAX_LINE_BYTES:
            window += b"\n"  # the file ends here
        line_break = re.search(rb"[\r\n]", window)
        if line_break is None:
            raise _line_too_long(window)
        return self.parser.row_start(window) or line_break.end()


class TextSurvey:
    """What a file's first lines say."""

    def __init__(
        self, file: File, options: ReadOptions, head: bytes, wrappers: list[str], is_whole: bool
    ) -> None:
        _refuse_other_formats(head.removeprefix(codecs.BOM_UTF8))
        self._file, self._options, self._wrappers = file, options, wrappers
        self._is_whole = is_whole
        # Kept for the guess of one code page for all files.
        self.foreign_words = [] if streams.is_utf8(head) else streams.foreign_words(head)
        encoding = "utf-8"
        if self.foreign_words:
            encoding = options.encoding or streams.guess_code_page(self.foreign_words)
        lines = _lines(head, encoding)
        texts = [line.text for line in lines if line.text.strip()]
        is_json = any(map(_JSON_OBJECT.match, texts[:_HEAD_ROWS]))
        self._keys = json_values.find_keys(texts) if is_json else {}
        first = islice(without_comments(texts), 0 if is_json or options.targets else _HEAD_ROWS)
        has_attributes = any(map(attribute_lines.is_attribute_line, first))
        self._layout = layout = (
            None if is_json or has_attributes else find_layout(lines, options, self._count_rows)
        )
        if not (layout or self._keys or has_attributes or is_whole):
            raise BadData(f"its first {len(head):,} bytes hold no row. Remove the comments.")
        self._start = layout.start if layout else lines[0].start if lines else 0
        self._bytes = len(head) if is_whole else _unpacked_size(file, head, self._wrappers)
        self._bytes_per_row = max(1.0, len(head) / max(1, len(lines)))
        record_of = attribute_lines.record_of if has_attributes else json_values.record_of
        self._sample = self._first_values(lines, record_of, options)
        self.names = list(layout.names if layout else self._keys or self._sample)
        self.by_position = layout.by_position if layout else ()
        is_spent = is_whole and not head[self._start :].strip()
        self.is_empty = not self.names or (is_spent and not (layout and layout.promised_rows))
        kind = f"text separated by {DELIMITERS[layout.dialect.delimiter]}" if layout else "text"
        kind = "JSON Lines" if is_json else "NetworkX's edge list" if has_attributes else kind
        self.format = ", ".join([kind, *self._wrappers])
        self.unstored: list[str] = []

    @property
    def json_keys(self) -> dict[str, json_values.Key]:
        return self._keys

    def expect_keys(self, keys: Mapping[str, json_values.Key]) -> None:
        """Add the named keys that other files have, or that lines further down may have.

        A line of JSON leaves out the keys that it does not need, and so may all first lines.
        """
        if not self._keys:
            return
        self._keys = {**keys, **self._keys}
        folded = {name.casefold() for name in self._keys} | {NO_SIGN, FILE_NAME}
        later = set(named_parts(self._options)) - set(named_parts(self._options, "source"))
        for name in sorted(later - self._file.partitions.keys()):
            above = column_holding(name, self._keys) or ""
            holder = self._keys.get(above, json_values.Key((), set()))
            is_possible = not holder.types if above else not self._is_whole
            if is_possible and name.casefold() not in folded:
                below = name.removeprefix(f"{above}.").split(".")
                self._keys[name] = json_values.Key((*holder.path, *below), set())
        self.names = list(self._keys)

    def some_values(self, name: str) -> Iterable[object]:
        return self._sample.get(name, ())

    def _first_values(
        self, lines: list[Line], record_of: Callable[[str], dict[str, object]], options: ReadOptions
    ) -> dict[str, list[str]]:
        """What each column holds, in brief: every survey stays in memory."""
        below = (line.text for line in lines if line.start >= self._start and line.text.strip())
        texts = [text for text in below if not is_plain_comment(text)][: unsigned.SAMPLE_ROWS]
        if layout := self._layout:
            names = list(layout.names)
            signs = (*layout.by_position[2:3], *(n for n in names if is_usual(n, "sign")))
            if len(names) < 3 or (len(names) == 3 and signs and not options.named_columns):
                return {}
            rows = [
                r for r in map(layout.dialect.cells, texts) if len(r) == len(names) and r != names
            ]
            columns = zip(names, zip(*rows, strict=True), strict=False)
            return {name: unsigned.brief(values) for name, values in columns}
        records = list(map(record_of, texts))
        keys = dict.fromkeys(key for record in records for key in record)
        return {key: unsigned.brief(record.get(key) for record in records) for key in keys}

    def _count_rows(self, start: int) -> int:
        rows, rest = 0, b""
        with streams.open_text(self._file, self._options) as text:
            text.skip(start)
            while data := text.stream.read(BLOCK_BYTES):
                block, _, rest = (rest + data.replace(b"\r", b"\n")).rpartition(b"\n")
                rows += len(_ROW.findall(block))
        return rows + len(_ROW.findall(rest))

    def stretches(self, roles: Roles, rules: Rules, ledger: Ledger) -> Iterator[TextRange]:
        self._report(ledger)
        if self._keys and rules.options.item_columns and not self._is_whole:
            ledger.warn(
                "In JSON, --item-columns chooses among the keys of the first lines. If later lines "
                "have other items, write every key on every line, or export CSV."
            )
        parser = self._parser(roles, rules.options)
        code_page = next(iter(ledger.seen("code page")), rules.options.encoding)
        blocks = max(1, math.ceil((self._bytes - self._start) / BLOCK_BYTES))
        step = _BLOCKS_PER_RANGE
        if self._wrappers:
            step = max(_BLOCKS_PER_PACKED_RANGE, math.ceil(blocks / _MAX_PACKED_RANGES))
        starts = [self._start + block * BLOCK_BYTES for block in range(0, blocks, step)]
        for start, end in zip(starts, [*starts[1:], None], strict=True):
            rows = math.ceil(((end or self._bytes) - start) / self._bytes_per_row)
            is_first = start == self._start
            yield TextRange(
                self._file, self._options, parser, code_page, start, end, is_first, rows
            )

    def _parser(self, roles: Roles, options: ReadOptions) -> Parser:
        used = used_columns(roles, self.names)
        if self._layout:
            return DelimitedParser(self._layout, used)
        if not self._keys:
            return AttributeParser(used)
        ids = [name for name in used if name in (roles["source"], *targets_of(roles))]
        are_apart = options.items or options.has_stacked_targets
        is_watching = not (self._is_whole or unsigned.is_sign_settled(roles, options))
        return JsonParser(
            {name: self._keys[name] for name in used},
            [[name] for name in ids] if are_apart else [ids],
            bool(options.targets),
            frozenset(key.names[-1] for key in self._keys.values()) if is_watching else None,
        )

    def _report(self, ledger: Ledger) -> None:
        if self._layout is None:
            return
        for note in self._layout.notes:
            ledger.note(note)
        for title in self._layout.titles:
            if self._layout.header is None and len(re.split(r"[\s,;|]+", title.strip())) > 1:
                ledger.warn(
                    f"The line {shown(title)} was skipped as a title, and there is no header. If "
                    "it is one, give it a name for each column, with the delimiter of the rows."
                )
            else:
                ledger.note(f"The line {shown(title)} was skipped as a title.")
        row = self._layout.doubtful_row
        if row is not None and len(ledger.seen("doubtful row")) < _QUOTED_ROWS:
            ledger.see("doubtful row", row)
            ledger.note(
                f"The first line, {shown(row)}, was read as a row. "
                "If it is a header, name its columns with --source and --target."
            )
        if self._layout.promised_rows is not None:
            ledger.see("promise", self._file.name)
            ledger.count(f"promised by {self._file.name}", self._layout.promised_rows)


def check_text(ledger: Ledger, options: ReadOptions) -> None:
    """Judge the text files of the whole input."""
    for name in ledger.seen("promise"):
        found, promised = ledger.counts[f"rows of {name}"], ledger.counts[f"promised by {name}"]
        if found != promised:
            raise InputError(
                f"{name}: its size line promises {promised:,} entries, but it has {found:,}. "
                "Export it again."
            )
    pages = ledger.seen("code page")
    for name in ledger.seen("not utf-8"):
        if name in ledger.seen("utf-8") or len(pages) > 1:
            raise InputError(
                f"{name}: the text is not UTF-8, and no one code page fits all of it "
                f"(parts read best as {listed(pages)}). Save it as UTF-8."
            )
    if pages and options.encoding is None:
        ledger.note(
            f"Text that is not UTF-8 was read as {next(iter(pages))}, which is a guess. "
            "If names look wrong, name the code page with --encoding."
        )
    if options.encoding and not pages:
        ledger.note("--encoding has no effect, as all text is Unicode.")
    if comments := ledger.counts["comments"]:
        ledger.note(f"Lines between the rows that were skipped as comments: {comments:,}.")
    if marked := ledger.counts["marked rows"]:
        ledger.note(f"Lines that start with # or % but were read as rows: {marked:,}.")


def read_head(file: File, options: ReadOptions, ledger: Ledger) -> tuple[bytes, list[str], bool]:
    """Whole lines, what they were wrapped in, and whether they are all there is."""
    with streams.open_text(file, options) as text:
        head = b""
        for size in (_HEAD_BYTES, _LONG_HEAD_BYTES):
            head += text.stream.read(size - len(head))
            for note in text.choice.notes:
                ledger.note(note)
            if text.choice.is_made:
                ledger.see("container", "")
            if len(head) < size or (not text.wrappers and block_format(head, file.name)):
                return head, text.wrappers, len(head) < size
            lines = head.splitlines(keepends=True)[:-1]
            rows = (x for x in lines if x.strip() and not is_plain_comment(x.decode("latin-1")))
            if len(list(islice(rows, _HEAD_ROWS))) == _HEAD_ROWS:
                break
    if not lines:
        if graph_files.graph_format(head):  # XML may be one long line
            return head, text.wrappers, False
        _refuse_other_formats(head)
        raise _line_too_long(head)
    return b"".join(lines), text.wrappers, False


def _lines(head: bytes, encoding: str) -> list[Line]:
    start = len(codecs.BOM_UTF8) if head.startswith(codecs.BOM_UTF8) else 0
    lengths = map(len, head[start:].splitlines(keepends=True))
    return [
        Line(begin, end, head[begin:end].decode(encoding, errors="replace").rstrip("\r\n"))
        for begin, end in pairwise(accumulate(lengths, initial=start))
    ]


def _refuse_other_formats(head: bytes) -> None:
    if kind := block_format(head):
        raise BadData(f"it is {kind} inside an archive or a compressed file. Unpack it.")
    for name, magic in _OTHER_FORMATS.items():
        if re.match(magic, head):
            raise BadData(
                f"it is {name}, or a damaged file. Export Parquet, CSV, TSV or JSON Lines."
            )


def _unpacked_size(file: File, head: bytes, wrappers: list[str]) -> int:
    """An estimate: the last range has no end, and one beyond the end is empty."""
    is_compressed = any(not name.startswith(("utf", "tar", "JSON")) for name in wrappers)
    ratio = len(head) / len(zlib.compress(head)) if is_compressed else 1
    return max(len(head), int(file.size * ratio))


def _whole_lines(block: bytes) -> bytes:
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not block.endswith(b"\n"):
        block += b"\n"
    if b"\0" in block:
        raise BadData("it has zero bytes in its text, so it is damaged. Export it again.")
    position = 0
    while position < len(block):
        last_break = block.rfind(b"\n", position, position + MAX_LINE_BYTES)
        if last_break < 0:
            raise _line_too_long(block[position:])
        position = last_break + 1
    return block


def _line_too_long(text: bytes) -> BadData:
    return BadData(
        f"the line with {shown(text[:100])} is longer than the limit of {MAX_LINE_BYTES:,} bytes. "
        "Leave long columns out of the export, or use Parquet."
    )
