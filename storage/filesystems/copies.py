"""Temporary copies of files that allow no ranged reads, or have no version to rely on."""

import hashlib
import logging
import os
import tempfile
import threading
import weakref
from collections import deque

from riftline.storage.location import Location
from riftline.storage.retries import retrying

# A file is read in several steps, so the last few copies stay. More would fill a worker's disk.
_recent: deque["Copy"] = deque(maxlen=8)
_in_use: "weakref.WeakValueDictionary[tuple[str, str], Copy]" = weakref.WeakValueDictionary()


class Copy:
    """The file as it is now. Its version is the digest of its content."""

    def __init__(self, location: Location) -> None:
        logging.getLogger("riftline").info("downloading %s", location)
        with tempfile.TemporaryDirectory(prefix="riftline-", ignore_cleanup_errors=True) as folder:
            path = os.path.join(folder, "copy")
            retrying(lambda: location.fs.get_file(location.path, path))
            # Once it has no name, the copy ends with this process, however that ends.
            self._file = open(path, "rb")  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self.version = hashlib.file_digest(self._file, "sha256").hexdigest()
        self.size = self._file.tell()
        self._lock = threading.Lock()
        _recent.append(_in_use.setdefault((location.url, self.version), self))

    @classmethod
    def of(cls, location: Location, version: str) -> "Copy":
        """The copy of that version if this process has one, and otherwise a new copy."""
        return _in_use.get((location.url, version)) or cls(location)

    def read(self, start: int, end: int) -> bytes:
        with self._lock:
            self._file.seek(start)
            return self._file.read(end - start)
