"""The partitions of a user's Dask frame, which may belong to a cluster of the user's own."""

import contextlib
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from dask.delayed import Delayed, delayed

from riftline.partitioning.runtime.tasks import Call

if TYPE_CHECKING:
    from distributed import Client


def holder_of(calls: Sequence[Call]) -> "Client | None":
    """The client that has persisted data which the calls' partitions are made from."""
    if "distributed" not in sys.modules:
        return None
    from distributed import Future

    # The partitions of one frame share their graph.
    graphs = {id(part.dask): part.dask for part in _partitions(calls)}
    held = (task for graph in graphs.values() for task in graph.values())
    return next((task.client for task in held if isinstance(task, Future)), None)


@contextlib.contextmanager
def fetched_from_their_cluster(calls: Sequence[Call]) -> Iterator[Sequence[Call]]:
    """For local threads: the calls, with each partition computed where Dask would compute it.

    While a client is open, Dask plans shuffles that only a cluster can carry out.
    """
    partitions = _partitions(calls)
    client = (holder_of(calls) or _default_client()) if partitions else None
    if client is None:
        yield calls
        return
    futures = dict(zip(map(id, partitions), client.compute(partitions), strict=True))

    def fetched(part: Any) -> Any:
        if not isinstance(part, Delayed):
            return part
        return delayed(lambda: futures.pop(id(part)).result(), pure=False)()

    try:
        yield [tuple(map(fetched, call)) for call in calls]
    finally:
        futures.clear()  # which frees their memory on the cluster


def _partitions(calls: Sequence[Call]) -> list[Delayed]:
    return [part for call in calls for part in call if isinstance(part, Delayed)]


def _default_client() -> "Client | None":
    if "distributed" in sys.modules:
        with contextlib.suppress(ValueError):  # there is none
            client: Client = sys.modules["distributed"].default_client()
            return client
    return None
