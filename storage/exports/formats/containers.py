"""Files that may hold several tables: archives, workbooks and JSON documents.

Each function yields one table as text, so that it is read by the same rules as a plain file.
"""

import codecs
import csv
import io
import json
import posixpath
import re
import tarfile
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from riftline.errors import install_hint
from riftline.storage.exports import listing
from riftline.storage.exports.columns import plays
from riftline.storage.exports.failures import BadData, listed, shown
from riftline.storage.exports.options import ReadOptions
from riftline.storage.exports.values.signs import is_hostile_name

# Parsed, a document takes many times its size in memory. Larger graphs come as edge lists.
MAX_DOCUMENT_BYTES = 1 << 27
_PART_BYTES = 1 << 20
_WORKBOOK_MEMBERS = {"[Content_Types].xml", "mimetype"}
# A spreadsheet keeps 15 digits of a number.
_EXACT_BELOW = 1e15


@dataclass
class Choice:
    """Which table of a container is read."""

    wanted: str | None  # by --table
    notes: list[str] = field(default_factory=list)
    is_made: bool = False

    def among(self, names: Sequence[str], kind: str) -> str:
        """The table that is wanted, or the only one, or else the one that is named for edges."""
        likely = list(filter(self.could_be, names))
        named = list(filter(listing.is_named_for_edges, likely))
        # Beside edges.csv, blocks.csv would be edges too.
        if any(map(is_hostile_name, map(posixpath.basename, likely))):
            named = []
        if len(likely) != 1 and len(named) != 1:
            found = f"several {kind}s: {listed(likely)}. Choose one with --table"
            if not likely:
                lacking = f"{kind} {shown(self.wanted)}" if self.wanted else "edge list"
                found = f"no {lacking}. Give --table one of its {kind}s: {listed(names) or 'none'}"
            raise BadData(f"it holds {found}.")
        chosen = (named or likely)[0] if len(likely) > 1 else likely[0]
        if others := [name for name in likely if name != chosen]:
            self.notes.append(f"The {kind} {shown(chosen)} was read, and not {listed(others)}.")
        self.is_made = True
        return chosen

    def could_be(self, name: str) -> bool:
        if self.wanted is not None:
            return self.wanted in (name, posixpath.basename(name))
        is_extra = listing.is_konect_extra(name) or listing.is_named_for_nodes(name)
        return listing.is_data(name) and not is_extra


def parts_of(stream: Any) -> Iterator[bytes]:
    return iter(lambda: stream.read(_PART_BYTES), b"")


def read_whole(stream: Any, kind: str, begun: bytes = b"") -> bytes:
    data: bytes = begun + stream.read(MAX_DOCUMENT_BYTES + 1 - len(begun))
    if len(data) > MAX_DOCUMENT_BYTES:
        raise BadData(
            f"it is {kind} of more than {MAX_DOCUMENT_BYTES >> 20} MiB, which cannot be read in "
            "parts. Export an edge list, as Parquet, CSV or JSON Lines."
        )
    return data


def is_zipped_workbook(stream: Any) -> bool:
    try:
        with zipfile.ZipFile(stream) as archive:
            names = archive.namelist()
    except NotImplementedError as error:
        raise BadData(f"it cannot be unpacked here ({error}). Unpack it first.") from None
    stream.seek(0)
    return not _WORKBOOK_MEMBERS.isdisjoint(names)


def zip_member(stream: Any, choice: Choice) -> Iterator[bytes]:
    with zipfile.ZipFile(stream) as archive:
        names = [member.filename for member in archive.infolist() if not member.is_dir()]
        try:
            member = archive.open(choice.among(names, "data file"))
        except RuntimeError as error:  # a password, or a method that Python lacks
            raise BadData(f"it cannot be unpacked here ({error}). Unpack it first.") from None
        yield from parts_of(member)


def tar_member(stream: Any, choice: Choice) -> Iterator[bytes]:
    """A tar file has no index, so a second edge list shows only after the first has been read."""
    names, read = [], None
    with tarfile.open(fileobj=stream, mode="r|") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            names.append(member.name)
            if read is None and choice.could_be(member.name):
                read, choice.is_made = member.name, True
                yield from parts_of(archive.extractfile(member))
    for _ in parts_of(stream):  # the checksum is at the very end
        pass
    if (chosen := choice.among(names, "data file")) != read:
        raise BadData(f"the archive has {shown(read)} before {shown(chosen)}. Give --table.")


def sheet_as_csv(stream: Any, choice: Choice) -> Iterator[bytes]:
    """One sheet of an Excel or OpenDocument workbook."""
    try:
        from python_calamine import CalamineWorkbook
    except ImportError:
        raise BadData(f"it is a workbook. {install_hint('excel')} Or save it as CSV.") from None
    data = io.BytesIO(read_whole(stream, "a workbook"))
    try:
        book = CalamineWorkbook.from_filelike(data)
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    except BaseException as error:
        # The library's panics are no Exception, and their class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise BadData(
            f"it is no spreadsheet that can be read ({error}). Save it as CSV, without a password."
        ) from None
    filled = [name for name, sheet in sheets.items() if sheet.height]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in sheets[choice.among(filled, "sheet")].to_python():
        writer.writerow(map(_spelled, row))
    yield text.getvalue().encode()


def _spelled(cell: object) -> str:
    """A number too long to be exact gets an exponent, by which a rounded id is known."""
    if isinstance(cell, int | float) and abs(cell) >= _EXACT_BELOW:
        return f"{cell:.14E}"
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def is_json_document(start: bytes, choice: Choice, options: ReadOptions) -> bool:
    """Whether text that begins so is JSON, but not a row to each line."""
    start = start.removeprefix(codecs.BOM_UTF8).lstrip()
    if not re.match(rb'\{\s*"[^"]*"\s*:', start):
        return re.match(rb"\[\s*([\[{]|\]\s*$)", start) is not None
    first, _, rest = start.replace(b"\r", b"\n").partition(b"\n")
    record = _whole_value(first)
    if record is None or choice.wanted is not None:
        return True
    return not rest.strip() and bool(_tables_in(record, choice, options))


def records_as_lines(stream: Any, choice: Choice, options: ReadOptions) -> Iterator[bytes]:
    """The records of a JSON document, or of several in a row such as an API's pages, as lines."""
    names: dict[str, None] = {}
    for value in _json_values(stream):
        records = value if isinstance(value, list) else [value]
        if isinstance(value, dict):
            tables = _tables_in(value, choice, options)
            names |= dict.fromkeys(tables)
            if choice.wanted is not None and not any(map(choice.could_be, tables)):
                continue  # a page without results
            if tables:
                records = tables[choice.among(list(tables), "array")]
        for record in records:
            if not isinstance(record, dict):
                raise BadData(f"{shown(record)} is no JSON object. Write one for each row.")
            yield json.dumps(record).encode() + b"\n"
    if choice.wanted is not None and not choice.is_made:
        choice.among(list(names), "array")


def _json_values(stream: Any) -> Iterator[Any]:
    """One after the other. Only a value that spans lines makes the file be read whole."""
    first = stream.readline(MAX_DOCUMENT_BYTES)
    if _whole_value(first) is None:
        texts = iter([read_whole(stream, "a JSON document", first)])
    else:
        texts = chain([first], iter(lambda: stream.readline(MAX_DOCUMENT_BYTES), b""))
    decoder, nonblank = json.JSONDecoder(), re.compile(r"\S")
    try:
        for text in (data.decode("utf-8-sig") for data in texts):
            position = 0
            while start := nonblank.search(text, position):
                value, position = decoder.raw_decode(text, start.start())
                yield value
    except (ValueError, RecursionError) as error:
        raise BadData(f"it is truncated or not JSON in UTF-8 ({error}). Export it again.") from None


def _whole_value(line: bytes) -> Any:
    try:
        return json.loads(line.decode("utf-8-sig", "replace"))
    except (ValueError, RecursionError):
        return None


def _tables_in(value: dict[str, Any], choice: Choice, options: ReadOptions) -> dict[str, list[Any]]:
    """The arrays of records in an object, unless the object names a source and so is a row."""
    is_row = choice.wanted is None and any(plays(key, "source", options) for key in value)
    return {} if is_row else dict(_arrays_of_records(value, ""))


def _arrays_of_records(record: dict[str, Any], above: str) -> Iterator[tuple[str, list[Any]]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _arrays_of_records(value, f"{above}{key}.")
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            yield above + key, value
