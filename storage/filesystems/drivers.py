"""Where a store's filesystem departs from what Location promises, or wastes requests."""

import contextlib
import errno
import time
from collections.abc import Mapping
from typing import Any

import fsspec
from fsspec import AbstractFileSystem
from fsspec.asyn import sync

from riftline.storage.filesystems.limits import PARALLEL_REQUESTS, SILENCE_SECONDS
from riftline.storage.filesystems.options import store_of

Info = dict[str, Any]

_COPY_POLL_SECONDS = 0.5


class Driver:
    """Any fsspec filesystem."""

    is_writable = True
    deletes_per_request = 1

    def settings(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """Cached listings would hide other processes' files."""
        return {"use_listings_cache": False, **options}

    def open(self, url: str, settings: Mapping[str, Any]) -> tuple[AbstractFileSystem, str]:
        fs, path = fsspec.core.url_to_fs(url, **settings)
        return fs, path

    def find(self, fs: AbstractFileSystem, path: str) -> dict[str, Info]:
        """Every file below `path`, or the file that it is."""
        found = fs.find(path, detail=True)
        # For a file, some give a list of its name and some give no facts.
        if isinstance(found, list) or found.get(path) == {}:
            return {path: fs.info(path)}
        return dict(found)

    def read(self, fs: AbstractFileSystem, path: str, start: int | None, end: int | None) -> bytes:
        data: bytes = fs.cat_file(path, start=start, end=end)
        return data

    def copy(self, fs: AbstractFileSystem, old: str, new: str) -> None:
        fs.cp_file(old, new)

    def delete(self, fs: AbstractFileSystem, paths: list[str]) -> None:
        for path in paths:
            with contextlib.suppress(FileNotFoundError):
                fs.rm_file(path)


class _S3(Driver):
    deletes_per_request = 1000

    def settings(self, options: Mapping[str, Any]) -> dict[str, Any]:
        # Some servers answer a ranged read with the whole object's checksum, which botocore
        # would hold against the range. Riftline checks what it stores by itself.
        ours = {
            "response_checksum_validation": "when_required",
            "max_pool_connections": 2 * PARALLEL_REQUESTS,
        }
        configured = fsspec.config.conf.get("s3", {}) | dict(options)
        config = ours | configured.get("config_kwargs", {})
        return super().settings(options) | {"config_kwargs": config}

    def read(self, fs: AbstractFileSystem, path: str, start: int | None, end: int | None) -> bytes:
        # Otherwise s3fs first asks for the size, to see whether it should read in parts.
        data: bytes = fs.cat_file(path, start=start, end=end, max_concurrency=1)
        return data

    def copy(self, fs: AbstractFileSystem, old: str, new: str) -> None:
        bucket, _, key = new.partition("/")
        source = {"Bucket": bucket, "Key": old.partition("/")[2]}
        try:
            fs.call_s3("copy_object", CopySource=source, Bucket=bucket, Key=key)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.EMSGSIZE):
                raise
            fs.cp_file(old, new)  # which asks for the size, and copies over 5 GB in parts

    def delete(self, fs: AbstractFileSystem, paths: list[str]) -> None:
        if len(paths) == 1:
            return super().delete(fs, paths)
        objects = [{"Key": path.partition("/")[2]} for path in paths]
        bucket = paths[0].partition("/")[0]
        answer = fs.call_s3(
            "delete_objects", Bucket=bucket, Delete={"Objects": objects, "Quiet": True}
        )
        # The request succeeds even if no object is deleted. Alone, each raises its own error.
        failed = [f"{bucket}/{error['Key']}" for error in answer.get("Errors", [])]
        return super().delete(fs, failed)


class _Gcs(Driver):
    def settings(self, options: Mapping[str, Any]) -> dict[str, Any]:
        import aiohttp

        # By default gcsfs waits for ever.
        patience = aiohttp.ClientTimeout(sock_connect=SILENCE_SECONDS, sock_read=SILENCE_SECONDS)
        return {"requests_timeout": patience} | super().settings(options)


class _Azure(Driver):
    def copy(self, fs: AbstractFileSystem, old: str, new: str) -> None:
        """Azure may answer before it has copied, and adlfs does not wait."""
        source, target = (
            fs.service_client.get_blob_client(*fs.split_path(path)[:2]) for path in (old, new)
        )
        try:
            status = sync(fs.loop, target.start_copy_from_url, source.url)["copy_status"]
        except Exception as error:
            if getattr(error, "error_code", None) != "PendingCopyOperation":
                raise
            # An earlier try left this copy, perhaps of another source.
            self._await_copy(fs, target, new)
            raise ConnectionError(f"an earlier copy to {new} was still pending") from None
        if status == "pending":
            status = self._await_copy(fs, target, new)
        if status != "success":
            raise ConnectionError(f"the copy to {new} ended as {status}")

    def _await_copy(self, fs: AbstractFileSystem, blob: Any, path: str) -> str:
        """Return how a blob's copy has ended. One that stands still is aborted."""
        progress, deadline = None, time.monotonic() + SILENCE_SECONDS
        while (copy := sync(fs.loop, blob.get_blob_properties).copy).status == "pending":
            if copy.progress != progress:
                progress, deadline = copy.progress, time.monotonic() + SILENCE_SECONDS
            elif time.monotonic() >= deadline:
                with contextlib.suppress(Exception):  # It may have ended this very moment.
                    sync(fs.loop, blob.abort_copy, copy.id)
                raise TimeoutError(f"the copy to {path} stands still")
            time.sleep(_COPY_POLL_SECONDS)
        return str(copy.status)


class _Web(Driver):
    is_writable = False

    def open(self, url: str, settings: Mapping[str, Any]) -> tuple[AbstractFileSystem, str]:
        from riftline.storage.filesystems.web import WebFileSystem

        return WebFileSystem(**settings), url


class _Sftp(Driver):
    is_writable = False

    def settings(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """All go to paramiko, and nothing is cached."""
        waits = "timeout", "banner_timeout", "auth_timeout", "channel_timeout"
        return dict.fromkeys(waits, SILENCE_SECONDS) | dict(options)

    def open(self, url: str, settings: Mapping[str, Any]) -> tuple[AbstractFileSystem, str]:
        from riftline.storage.filesystems.sftp import SftpFileSystem

        parts = fsspec.utils.infer_storage_options(url)
        address = {n: parts[n] for n in ("host", "port", "username", "password") if n in parts}
        return SftpFileSystem(**dict(settings) | address), parts["path"]


_DRIVERS = {"s3": _S3(), "gcs": _Gcs(), "azure": _Azure(), "http": _Web(), "sftp": _Sftp()}
_ANY = Driver()


def driver_of(url: str) -> Driver:
    return _DRIVERS.get(store_of(url) or "", _ANY)
