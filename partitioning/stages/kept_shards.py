"""The shards that this process has fetched, for the stages that read them again and again."""

import math
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from riftline.storage.location import Location

# Of a worker's memory. Dask pauses it at 80%, and its tasks need room too.
SHARE_TO_KEEP = 0.15
# A worker is not told when a stage ends. This outlasts the gap between two of its tasks.
_IDLE_SECONDS = 5.0

_Key = tuple[str, str]  # the store's URL, and a checksum of the shard
Shard = TypeVar("Shard", bound=tuple[Any, ...])  # of arrays


class KeptShards:
    """Keeps the first shards that fit and evicts none.

    Every task reads all shards in turn, so evicting the oldest would lose each before its reuse.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._shards: dict[_Key, Any] = {}
        self._fetching: dict[_Key, threading.Lock] = {}
        self._users = 0
        self._expiry: threading.Timer | None = None

    @contextmanager
    def in_use(self) -> Iterator[None]:
        with self._lock:
            self._users += 1
            if self._expiry is not None:
                self._expiry.cancel()
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._expiry = threading.Timer(_IDLE_SECONDS, self.release)
                    self._expiry.daemon = True
                    self._expiry.start()

    def get(self, key: _Key, read: Callable[[], Shard], room: float) -> Shard:
        """Return the shard, from `read` unless it is kept. Callers must not change its arrays."""
        with self._fetching.setdefault(key, threading.Lock()):
            shard: Shard | None = self._shards.get(key)
            if shard is None:
                shard = read()
                with self._lock:
                    if sum(map(_size, [shard, *self._shards.values()])) <= room:
                        self._shards[key] = shard
        return shard

    def release(self) -> None:
        """Forget all shards, unless a task is at work."""
        with self._lock:
            if not self._users:
                self._shards.clear()
                self._fetching.clear()


def _size(shard: tuple[Any, ...]) -> int:
    return sum(getattr(part, "nbytes", 0) for part in shard)


def room_to_keep(place: Location, from_disk: int) -> float:
    """How many bytes of the shards in `place` this process may keep. Ask on the task's own thread.

    The driver keeps all that is remote, and `from_disk` bytes of what is local.
    """
    on_driver = from_disk if place.is_local else math.inf
    distributed = sys.modules.get("distributed")  # a worker has it; importing takes a second
    if distributed is None:
        return on_driver
    try:
        limit = distributed.get_worker().memory_manager.memory_limit
    except ValueError:
        return on_driver
    return SHARE_TO_KEEP * float(limit or distributed.system.MEMORY_LIMIT)


KEPT = KeptShards()
