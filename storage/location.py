"""A place on any fsspec filesystem, with the options that open it."""

import contextlib
import io
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, BinaryIO, TypeVar

import fsspec

from riftline.errors import InputError, install_hint
from riftline.storage.filesystems.drivers import Driver, Info, driver_of
from riftline.storage.filesystems.limits import PARALLEL_REQUESTS
from riftline.storage.filesystems.options import options_for, store_of
from riftline.storage.retries import retrying

HIDDEN = "***"
PARTIAL_SUFFIX = ".partial"

Item = TypeVar("Item")
Value = TypeVar("Value")

# In Azure's URLs, the name before the @ is the container.
_USER_INFO = re.compile(
    r"(?<=://)(?!arn:)(?![a-z0-9-]+@\w+\.(?:dfs|blob)\.)"
    r"(?:[^\s/@:\[]*:(?!\d+(?:[/,'\"]|$))\S*|[^\s/@]+)@"
)
_QUERY = re.compile(r"(://[^\s?]*\?)[^\s='\"]*=[^\s'\"]*?(?=[:,.)]?(?:[\s'\"]|$))")


def hide_url_secrets(text: str) -> str:
    """`text` without the user:password@ and the query string of each URL in it."""
    return _QUERY.sub(rf"\1{HIDDEN}", _USER_INFO.sub(f"{HIDDEN}@", text))


@dataclass(frozen=True, repr=False)
class Location:
    """Picklable, so a task can carry it. `str()` is safe to show; `options` may hold secrets."""

    url: str
    options: Mapping[str, Any] = field(default_factory=dict, compare=False)

    @classmethod
    def parse(
        cls, url: str | os.PathLike[str], options: Mapping[str, Any] | None = None
    ) -> "Location":
        """Local paths become absolute, as workers have other working folders."""
        text = os.fspath(url).removeprefix("file://")
        if "://" not in text:
            return cls(os.path.abspath(os.path.expanduser(text)))
        if store_of(text) in ("s3", "gcs") and _USER_INFO.search(text):
            raise InputError(
                f"{hide_url_secrets(text)}: this store takes no credentials in the URL. "
                "Give them in the environment or with --storage-option."
            )
        return cls(text.rstrip("/"), options_for(text, options))

    def __truediv__(self, name: str) -> "Location":
        return Location(f"{self.url}/{name}", self.options)

    def __str__(self) -> str:
        return hide_url_secrets(self.url)

    def __repr__(self) -> str:
        return f"Location({str(self)!r})"

    @property
    def is_local(self) -> bool:
        return "://" not in self.url

    @property
    def storage_options(self) -> dict[str, Any]:
        """What fsspec and Zarr get."""
        return {} if self.is_local else self._driver.settings(self.options)

    @property
    def fs(self) -> fsspec.AbstractFileSystem:
        return self._resolve()[0]

    @property
    def path(self) -> str:
        """The URL as `fs` spells it."""
        return self._resolve()[1]

    def info(self) -> Info:
        """fsspec's facts on this file or folder."""
        return self._request(lambda fs, path: dict(fs.info(path)))

    def exists(self) -> bool:
        # fsspec's own `exists` takes any failure for a no.
        try:
            self.info()
        except (FileNotFoundError, NotADirectoryError):
            return False
        return True

    def names(self) -> list[str]:
        """What lies directly in this folder; nothing if it is missing."""
        try:
            entries = self._request(lambda fs, path: fs.ls(path, detail=False))
        except FileNotFoundError:
            return []
        start = len(self.path)
        return sorted({entry[start:].strip("/") for entry in entries} - {""})

    def files(self) -> dict[str, Info]:
        """fsspec's facts on every file below here, by relative path. A file lists itself as ""."""
        if self.is_local and os.path.isfile(self.url):
            return {"": self.info()}
        found, start = self._request(self._driver.find), len(self.path)
        return {
            name[start:].lstrip("/"): info for name, info in found.items() if not name.endswith("/")
        }

    def sizes(self) -> dict[str, int]:
        return {name: info["size"] for name, info in self.files().items()}

    def read_bytes(self, start: int | None = None, end: int | None = None) -> bytes:
        return self._request(lambda fs, path: self._driver.read(fs, path, start, end))

    def require_writable(self) -> None:
        if not self._driver.is_writable:
            raise InputError(
                f"{self}: Riftline only reads this kind of URL. "
                "Write to a local folder, S3, GCS or Azure."
            )

    def write_bytes(self, data: bytes | memoryview) -> None:
        with self.writing() as file:
            file.write(data)

    @contextlib.contextmanager
    def writing(self) -> Iterator[BinaryIO]:
        """Readers see all that is written or none of it. Only a remote file waits in memory."""
        self.require_writable()
        if not self.is_local:
            buffer = io.BytesIO()
            yield buffer
            self._request(lambda fs, path: fs.pipe_file(path, buffer.getvalue()))
            return
        os.makedirs(os.path.dirname(self.url), exist_ok=True)
        partial = f"{self.url}.{os.urandom(4).hex()}{PARTIAL_SUFFIX}"
        try:
            with open(partial, "wb") as file:
                yield file
            os.replace(partial, self.url)
        except BaseException as error:
            with contextlib.suppress(OSError):
                os.unlink(partial)
            if isinstance(error, OSError) and error.filename in (None, partial):
                error.filename = self.url
            raise

    def remove(self) -> None:
        """Delete this file or folder, if it is there."""
        if not self.is_local:
            self.remove_files(self.sizes())
        elif self.exists():
            self.fs.rm(self.path, recursive=True)

    def remove_files(self, names: Iterable[str]) -> None:
        """Delete those of these relative paths that are there."""
        fs, folder = self._resolve()
        paths = [f"{folder}/{name}" if name else folder for name in names]
        size = self._driver.deletes_per_request
        batches = (paths[start : start + size] for start in range(0, len(paths), size))
        self._for_each(lambda batch: self._driver.delete(fs, batch), batches)

    def transfer_files(self, names: Iterable[str], target: "Location") -> None:
        """Put these relative paths under `target`, on the same filesystem.

        Local files move. Objects are copied, and stay here until this folder is removed.
        """
        fs, source, destination = self.fs, self.path, target.path

        def transfer(name: str) -> None:
            old, new = f"{source}/{name}", f"{destination}/{name}"
            if self.is_local:
                os.makedirs(os.path.dirname(new), exist_ok=True)
                os.replace(old, new)
            else:
                self._driver.copy(fs, old, new)

        self._for_each(transfer, names)

    def prune(self) -> None:
        """Delete the empty folders at and below here. Object stores have none."""
        if self.is_local:
            for folder, _, _ in os.walk(self.url, topdown=False):
                with contextlib.suppress(OSError):
                    os.rmdir(folder)

    def _for_each(self, action: Callable[[Item], None], items: Iterable[Item]) -> None:
        if self.is_local:
            for item in items:
                action(item)
            return
        with ThreadPoolExecutor(PARALLEL_REQUESTS) as pool:
            list(pool.map(lambda item: retrying(action, item), items))

    @property
    def _driver(self) -> Driver:
        return driver_of(self.url)

    def _request(self, action: Callable[[fsspec.AbstractFileSystem, str], Value]) -> Value:
        return retrying(lambda: action(*self._resolve()))  # opening may connect, and so fail too

    def _resolve(self) -> tuple[fsspec.AbstractFileSystem, str]:
        if self.is_local:
            return fsspec.filesystem("file"), self.url
        try:
            return self._driver.open(self.url, self.storage_options)
        except (ImportError, TypeError, ValueError) as error:
            cure = "Check the URL, the credentials and each --storage-option."
            if isinstance(error, ImportError) and (extra := store_of(self.url)):
                cure = install_hint(extra)
            raise InputError(
                f"{self}: cannot open this kind of URL ({hide_url_secrets(str(error))}). {cure}"
            ) from None
