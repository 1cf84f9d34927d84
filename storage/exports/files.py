"""One data file: its identity, and its bytes with storage failures told from damage."""

import io
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from urllib.parse import quote, unquote

from riftline.errors import RiftlineError
from riftline.storage.exports.failures import blaming, fetching
from riftline.storage.fetching import at_once
from riftline.storage.filesystems.copies import Copy
from riftline.storage.filesystems.options import store_of
from riftline.storage.location import Location

_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"
# The first of these that a filesystem reports tells one version of a file from the next.
_VERSION_KEYS = ("ETag", "etag", "generation", "mtime", "LastModified", "last_modified", "created")
# A request costs as much time as a megabyte or so of data.
_REMOTE_BUFFER_BYTES = 1 << 20


@dataclass(frozen=True)
class File:
    location: Location
    size: int
    version: str
    is_copied: bool = field(default=False, kw_only=True)  # it is read from a temporary copy

    @classmethod
    def described(cls, location: Location, info: Mapping[str, Any]) -> "File":
        """From what a listing says, or by asking if that is too little."""
        version = _version_in(info)
        return cls(location, int(info["size"]), version) if version else cls.at(location)

    @classmethod
    def at(cls, location: Location) -> "File":
        if not location.is_local:
            if _version_in(info := location.info()):
                return cls.described(location, info)
            copy = Copy(location)
            return cls(location, copy.size, copy.version, is_copied=True)
        status = os.stat(location.url)
        return cls(location, status.st_size, str(status.st_mtime_ns))

    @property
    def name(self) -> str:
        return str(self.location)

    @property
    def partitions(self) -> dict[str, str | None]:
        """The Hive partitions in the path: folders called key=value."""
        path = plain_path(self.location, self.location.url)
        folders = (part.partition("=") for part in path.split("/")[:-1])
        return {
            unquote(key): None if value == _HIVE_NULL else unquote(value)
            for key, equals, value in folders
            if key and equals
        }

    def open(self) -> "io.BufferedReader[_Ranges]":
        size = io.DEFAULT_BUFFER_SIZE if self.location.is_local else _REMOTE_BUFFER_BYTES
        return io.BufferedReader(_Ranges(self), size)

    def copy(self) -> Copy | None:
        if not self.is_copied:
            return None
        with fetching(self.name):
            copy = Copy.of(self.location, self.version)
        if copy.version != self.version:
            raise self._changed()
        return copy

    def read(self, start: int, end: int) -> bytes:
        with fetching(self.name):
            copy = self.copy()
            data = copy.read(start, end) if copy else self.location.read_bytes(start, end)
        if len(data) != end - start:
            raise RiftlineError(
                f"{self.name}: got {len(data):,} bytes where {end - start:,} were asked for. "
                "A retry may help."
            )
        return data

    def check_unchanged(self) -> None:
        with fetching(self.name):
            try:
                unchanged = File.at(self.location) == self
            except FileNotFoundError:
                unchanged = False
        if not unchanged:
            raise self._changed()

    def _changed(self) -> RiftlineError:
        return RiftlineError(
            f"{self.name} changed while it was being read. Run again once it is complete."
        )

    @contextmanager
    def blaming(self) -> Iterator[None]:
        """A file that was replaced meanwhile looks damaged, but then a retry will help."""
        try:
            with blaming(self.name):
                yield
        except RiftlineError:
            self.check_unchanged()
            raise


def plain_path(store: Location, path: str) -> str:
    """Return a part of a URL on this store as its writer named it. Only HTTP escapes names."""
    return unquote(path.partition("?")[0]) if store_of(store.url) == "http" else path


def below(folder: Location, path: str) -> Location:
    """Return the place of a relative path that is spelled as its writer named it."""
    return folder / (quote(path, safe="/=") if store_of(folder.url) == "http" else path)


def _version_in(info: Mapping[str, Any]) -> str:
    """Empty if the file has none, or cannot be read in ranges."""
    # GCS unpacks an object that has a content encoding, and then ignores ranges.
    if info.get("size") is None or info.get("contentEncoding") == "gzip":
        return ""
    version = next((info[key] for key in _VERSION_KEYS if info.get(key)), "")
    if isinstance(version, datetime):  # a listing may give a number where `info` gives a date
        version = version.timestamp()
    return str(version).strip('"')


class _Ranges(io.RawIOBase):
    """Reads by ranged requests. It raises no OSError, so any from a decoder means damage."""

    def __init__(self, file: File) -> None:
        self._file, self._position = file, 0
        self._copy = file.copy()  # which is kept for as long as it is held
        self._fetched: dict[int, bytes] = {}  # by where they start

    def fetch(self, spans: Sequence[tuple[int, int]]) -> None:
        """Get these ranges all at once, for a reader that would ask for them in turn."""
        parts = at_once(self._file.location, lambda span: self._file.read(*span), spans)
        self._fetched = {start: part for (start, _), part in zip(spans, parts, strict=True)}

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._file.size)[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        end = min(self._position + len(buffer), self._file.size)
        if end <= self._position:
            return 0
        data = self._next_bytes(end)
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def _next_bytes(self, end: int) -> bytes | memoryview:
        for start, part in self._fetched.items():
            if start <= self._position < start + len(part):
                return memoryview(part)[self._position - start : end - start]
        return self._file.read(self._position, end)
