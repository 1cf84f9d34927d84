"""SFTP for reading, with a connection that is made again when it has dropped."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

import paramiko
from fsspec.implementations.sftp import SFTPFileSystem

from riftline.storage.filesystems.errors import raise_unless_missing

# fsspec gives each thread a connection, and OpenSSH drops some when over ten are signing in.
_SIGNING_IN = threading.Semaphore(4)


class SftpFileSystem(SFTPFileSystem):  # type: ignore[misc]
    def _connect(self) -> None:
        with _SIGNING_IN:
            try:
                super()._connect()
            except (paramiko.SSHException, EOFError) as error:
                self.client.close()
                is_refusal = isinstance(
                    error, paramiko.AuthenticationException | paramiko.BadHostKeyException
                ) or any(words in str(error) for words in ("authentication", "known_hosts"))
                raise (PermissionError if is_refusal else ConnectionError)(str(error)) from None
        self.ftp.get_channel().settimeout(self.ssh_kwargs["timeout"])

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        transport = self.client.get_transport()
        if not (transport and transport.is_active()):
            self._connect()
        try:
            yield
        except (paramiko.SSHException, EOFError, TimeoutError) as error:
            self.client.close()
            raise ConnectionError(f"{type(error).__name__}: {error}") from None

    def info(self, path: str, **kwargs: Any) -> dict[str, Any]:
        with self._connected():
            return dict(super().info(path))

    def ls(self, path: str, detail: bool = False, **kwargs: Any) -> list[Any]:
        """A link is listed as what it leads to, since its own size is not the file's."""
        if self.info(path)["type"] != "directory":
            raise NotADirectoryError(path)
        with self._connected():
            listed = super().ls(path, detail=True)
        found = [self.info(each["name"]) if each["type"] == "link" else each for each in listed]
        return found if detail else sorted(each["name"] for each in found)

    def walk(self, path: str, *args: Any, **kwargs: Any) -> Any:
        return super().walk(path, *args, **kwargs | {"on_error": raise_unless_missing})

    def cat_file(self, path: str, start: int | None = None, end: int | None = None) -> bytes:
        with self._connected(), self.ftp.open(self._strip_protocol(path)) as file:
            first, last, _ = slice(start, end).indices(file.stat().st_size)
            # Unlike `read`, this does not wait for each 32 KB before it asks for the next.
            return b"".join(file.readv([(first, last - first)])) if first < last else b""
