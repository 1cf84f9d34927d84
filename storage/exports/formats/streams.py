"""The text inside a file: through compression, archives and encodings."""

import bz2
import codecs
import gzip
import io
import lzma
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import Any, NamedTuple

import pyarrow as pa

from riftline.storage.exports.failures import BadData, shown, zstd
from riftline.storage.exports.files import File
from riftline.storage.exports.formats import containers
from riftline.storage.exports.formats.containers import Choice, parts_of
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.options import ReadOptions

# Reddit's dumps have a window of 2 GiB, which decoders refuse unless they are told to take it.
_LONG_WINDOW = {int(zstd.DecompressionParameter.window_log_max): 31}
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_DECOMPRESSORS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
    "zstd": (rb"[(]\xb5/\xfd|[P-_][*]M\x18", lambda raw: zstd.open(raw, options=_LONG_WINDOW)),
    "lz4": (rb'\x04"M\x18', lambda raw: pa.CompressedInputStream(raw, "lz4")),
}
# Without a byte-order mark, the zero bytes of the first ASCII characters give the encoding away.
_WIDE_ENCODINGS = {
    "utf-32": rb"\xff\xfe\0\0|\0\0\xfe\xff",
    "utf-16": rb"\xff\xfe|\xfe\xff",
    "utf-16-le": rb"([^\0]\0){3}",
    "utf-16-be": rb"(\0[^\0]){3}",
}
# The Windows code pages, the likeliest first.
_CODE_PAGES = (
    "cp1252", "cp1250", "cp1251", "cp1254", "cp1253", "cp1257", "cp1255", "cp1256",
    "cp932", "gbk", "cp949", "cp950", "cp874",
)  # fmt: skip
_CODE_PAGE_SAMPLE_BYTES, _CODE_PAGE_SAMPLE_WORDS = 1 << 20, 500
_TAR_HEADER_BYTES, _TAR_MAGIC = 512, slice(257, 262)
_SKIP_BYTES = 1 << 24
# A line of JSON Lines ends within this many bytes.
_JSON_START_BYTES = (1 << 20) + 2


class Text(NamedTuple):
    stream: Any  # bytes in UTF-8 or a code page
    wrappers: list[str]  # what was undone to get them; if none, the stream can seek
    choice: Choice

    def skip(self, count: int) -> None:
        if not self.wrappers:
            self.stream.seek(count)
            return
        while count and (data := self.stream.read(min(count, _SKIP_BYTES))):
            count -= len(data)


@contextmanager
def open_text(file: File, options: ReadOptions) -> Iterator[Text]:
    """Formats are told by their content, as lake files often have no extension."""
    with ExitStack() as stack:
        stream: Any = stack.enter_context(file.open())
        wrappers, choice = [], Choice(options.table)

        def unwrap(name: str, parts: Iterator[bytes]) -> Any:
            wrappers.append(name)
            return stack.enter_context(io.BufferedReader(_Parts(parts)))

        is_zip = stream.peek(4).startswith(b"PK\x03\x04")
        if stream.peek(4).startswith(_OLD_WORKBOOK) or (
            is_zip and containers.is_zipped_workbook(stream)
        ):
            stream = unwrap("workbook", containers.sheet_as_csv(stream, choice))
        elif is_zip:
            stream = unwrap("zip", containers.zip_member(stream, choice))
        for name, (magic, decompressor) in _DECOMPRESSORS.items():
            if re.match(magic, stream.peek(10)):
                packed = io.BufferedReader(_Parts(parts_of(stream)))  # for few, large reads
                stream = unwrap(name, parts_of(stack.enter_context(decompressor(packed))))
        if stream.peek(_TAR_HEADER_BYTES)[_TAR_MAGIC] == b"ustar":
            stream = unwrap("tar", containers.tar_member(stream, choice))
        for name, mark in _WIDE_ENCODINGS.items():
            if re.match(mark, stream.peek(6)):
                stream = unwrap(name, map(str.encode, codecs.iterdecode(parts_of(stream), name)))
                break
        if re.match(rb"(\xef\xbb\xbf)?\s*[\[{]", stream.peek(1)):
            start = stream.read(_JSON_START_BYTES)
            rest = chain([start], parts_of(stream))
            inner = Choice(None, choice.notes) if choice.is_made else choice
            if containers.is_json_document(start, inner, options):
                lines = containers.records_as_lines(io.BufferedReader(_Parts(rest)), inner, options)
                stream = unwrap("JSON document", lines)
            elif wrappers:
                stream = io.BufferedReader(_Parts(rest))
            else:
                stream.seek(0)
        yield Text(stream, wrappers, choice)


def to_utf8(data: bytes, code_page: str | None, ledger: Ledger) -> bytes:
    """`code_page` is that of the export's first lines, if they showed one."""
    if data.isascii():
        return data
    if is_utf8(data):
        ledger.see("utf-8", ledger.file)
        return data
    code_page = code_page or guess_code_page(foreign_words(data))
    lenient = data.decode(errors="ignore")
    kept = len(lenient.encode()) - len(lenient.encode("ascii", "ignore"))
    if kept > 4 * (len(data) - len(lenient.encode())):  # by chance, far fewer bytes are valid
        raise _mixed_encodings(data, "utf-8")
    try:
        text = data.decode(code_page)
    except UnicodeDecodeError:
        raise _mixed_encodings(data, code_page) from None
    ledger.see("code page", code_page)
    ledger.see("not utf-8", ledger.file)
    return text.encode()


def is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def foreign_words(data: bytes) -> list[bytes]:
    """The first distinct words that are not ASCII. No code page has a byte below @ in a letter."""
    found = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, found.start()) + 1 if found else 0
    end = data.find(b"\n", start + _CODE_PAGE_SAMPLE_BYTES)
    words = dict.fromkeys(re.split(rb"[\0-?]+", data[start : end if end > 0 else None]))
    return [word for word in words if not word.isascii()][:_CODE_PAGE_SAMPLE_WORDS]


def guess_code_page(words: Sequence[bytes]) -> str:
    from charset_normalizer import from_bytes

    text = b" ".join(list(dict.fromkeys(words))[:_CODE_PAGE_SAMPLE_WORDS]) + b" "
    # The library needs some length to judge by, and ranks pages that tie in no useful order.
    guesses = from_bytes(text * 5, cp_isolation=list(_CODE_PAGES), threshold=0.5)
    ranked = [
        (round(guess.chaos, 1), _symbols(str(guess)), _CODE_PAGES.index(page))
        for guess in guesses
        for page in guess.could_be_from_charset
        if page in _CODE_PAGES
    ]
    return _CODE_PAGES[min(ranked)[2] if ranked else 0]


def _symbols(text: str) -> int:
    return sum(not (character.isascii() or character.isalpha()) for character in text)


def _mixed_encodings(data: bytes, encoding: str) -> BadData:
    text = data.decode(encoding, errors="replace")
    at = text.index("\ufffd")
    line = text[text.rfind("\n", 0, at) + 1 : at + 40].partition("\n")[0]
    return BadData(
        f"most of it is {encoding}, but the line {shown(line)} is not. Save the file as UTF-8."
    )


class _Parts(io.RawIOBase):
    """A stream of the bytes that an iterator yields."""

    def __init__(self, parts: Iterator[bytes]) -> None:
        self._parts, self._rest = filter(None, parts), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._parts, b""))
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        return count
