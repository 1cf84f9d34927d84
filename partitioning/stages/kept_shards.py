"""The shards that this process has fetched for `count`, in which each task needs them all."""

import math
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from riftline.kernels.graph.csr import Oriented
from riftline.partitioning.stages.sharding import read_shard
from riftline.storage.store.graph_store import GraphStore

# Of a worker's memory. Dask pauses it at 80%, and its tasks need room too.
SHARE_TO_KEEP = 0.15
# A worker is not told when a stage ends. This outlasts the gap between two of its tasks.
_IDLE_SECONDS = 5.0

_Key = tuple[str, str]  # the store's URL, and a checksum of the shard


class KeptShards:
    """Keeps the first shards that fit and evicts none.

    Every task reads all shards in turn, so evicting the oldest would lose each before its reuse.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._shards: dict[_Key, Oriented] = {}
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

    def get(self, store: GraphStore, shard: int, room: float) -> Oriented:
        """Callers must not change the arrays."""
        key = store.location.url, store.shard_fingerprint(shard)
        with self._fetching.setdefault(key, threading.Lock()):
            edges = self._shards.get(key)
            if edges is None:
                edges = read_shard(store, shard)
                with self._lock:
                    if sum(map(_size, [edges, *self._shards.values()])) <= room:
                        self._shards[key] = edges
        return edges

    def release(self) -> None:
        """Forget all shards, unless a task is at work."""
        with self._lock:
            if not self._users:
                self._shards.clear()
                self._fetching.clear()


def _size(edges: Oriented) -> int:
    return edges.offsets.nbytes + edges.targets.nbytes + edges.signs.nbytes


def room_to_keep() -> float:
    """How many bytes of shards this process may keep. Ask on the task's own thread.

    The driver has no limit, as it is about to load the whole graph.
    """
    distributed = sys.modules.get("distributed")  # a worker has it; importing takes a second
    if distributed is None:
        return math.inf
    try:
        limit = distributed.get_worker().memory_manager.memory_limit
    except ValueError:
        return math.inf
    return SHARE_TO_KEEP * float(limit or distributed.system.MEMORY_LIMIT)


KEPT = KeptShards()
