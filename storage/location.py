"""A place on any fsspec filesystem, with the options that open it."""

import contextlib
import glob
import os
import re
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import fsspec

from riftline.errors import InputError
from riftline.storage.filesystems.options import options_for
from riftline.storage.retries import retrying

HIDDEN = "***"
PARTIAL_SUFFIX = ".partial"

# Requests in flight when many objects are copied or deleted; botocore pools ten connections.
_PARALLEL_REQUESTS = 10
_USER_INFO = re.compile(r"(?<=://)(?!arn:)(?:[^\s/@:\[]*:(?!\d+(?:[/,'\"]|$))\S*|[^\s/@]+)@")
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
        if text.startswith(("s3://", "s3a://", "gs://", "gcs://")) and _USER_INFO.search(text):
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
        """What fsspec and Zarr get. Cached listings would hide other processes' files."""
        if self.is_local:
            return {}
        options: dict[str, Any] = {"use_listings_cache": False, **self.options}
        if self.url.startswith(("s3://", "s3a://")):
            # Some servers answer a ranged read with the whole object's checksum, which botocore
            # would hold against the range. Riftline checks what it stores by itself.
            configured = fsspec.config.conf.get("s3", {}) | options
            lenient = {"response_checksum_validation": "when_required"}
            options["config_kwargs"] = lenient | configured.get("config_kwargs", {})
        return options

    @property
    def fs(self) -> fsspec.AbstractFileSystem:
        return self._resolve()[0]

    @property
    def path(self) -> str:
        """The URL as `fs` spells it."""
        return self._resolve()[1]

    def exists(self) -> bool:
        # fsspec's own `exists` takes any failure for a no.
        try:
            retrying(self.fs.info, self.path)
        except (FileNotFoundError, NotADirectoryError):
            return False
        return True

    def names(self) -> list[str]:
        """What lies directly in this folder; nothing if it is missing."""
        fs, path = self._resolve()
        try:
            entries = retrying(fs.ls, path, detail=False)
        except FileNotFoundError:
            return []
        return sorted({entry[len(path) :].strip("/") for entry in entries} - {""})

    def files(self) -> dict[str, dict[str, Any]]:
        """fsspec's facts on every file below here, by relative path. A file lists itself as ""."""
        fs, path = self._resolve()
        if self.is_local and os.path.isfile(path):
            return {"": fs.info(path)}
        found = retrying(fs.find, path, detail=True)
        return {
            name[len(path) :].lstrip("/"): info
            for name, info in found.items()
            if not name.endswith("/")
        }

    def sizes(self) -> dict[str, int]:
        return {name: info["size"] for name, info in self.files().items()}

    def read_bytes(self, start: int | None = None, end: int | None = None) -> bytes:
        data: bytes = retrying(self.fs.cat_file, self.path, start=start, end=end)
        return data

    def write_bytes(self, data: bytes | memoryview) -> None:
        """Readers see all of `data` or none of it."""
        if not self.is_local:
            retrying(self.fs.pipe_file, self.path, bytes(data))
            return
        os.makedirs(os.path.dirname(self.url), exist_ok=True)
        partial = f"{self.url}.{os.urandom(4).hex()}{PARTIAL_SUFFIX}"
        try:
            with open(partial, "wb") as file:
                file.write(data)
            os.replace(partial, self.url)
        except BaseException as error:
            with contextlib.suppress(OSError):
                os.unlink(partial)
            if isinstance(error, OSError):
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

        def remove(path: str) -> None:
            with contextlib.suppress(FileNotFoundError):
                fs.rm_file(path)

        # S3 deletes a thousand objects a request, but `rm` takes [ ] * ? for a pattern.
        if len(paths) > 1 and "s3" in fs.protocol and not any(map(glob.has_magic, paths)):
            retrying(fs.rm, paths)
        else:
            self._for_each(remove, paths)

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
                fs.cp_file(old, new)

        self._for_each(transfer, names)

    def prune(self) -> None:
        """Delete the empty folders at and below here. Object stores have none."""
        if self.is_local:
            for folder, _, _ in os.walk(self.url, topdown=False):
                with contextlib.suppress(OSError):
                    os.rmdir(folder)

    def _for_each(self, action: Callable[[str], None], items: Iterable[str]) -> None:
        if self.is_local:
            for item in items:
                action(item)
            return
        with ThreadPoolExecutor(_PARALLEL_REQUESTS) as pool:
            list(pool.map(lambda item: retrying(action, item), items))

    def _resolve(self) -> tuple[fsspec.AbstractFileSystem, str]:
        if self.is_local:
            return fsspec.filesystem("file"), self.url
        try:
            fs, path = fsspec.core.url_to_fs(self.url, **self.storage_options)
        except (ImportError, ValueError) as error:
            raise InputError(
                f"{self}: cannot open this kind of URL ({hide_url_secrets(str(error))}). "
                "Install the `s3` extra for s3:// and the `gcs` extra for gs://."
            ) from None
        return fs, path
