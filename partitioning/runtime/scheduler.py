"""Choosing between local threads and a cluster."""

import contextlib
from collections.abc import Iterator

from riftline.partitioning.runtime.tasks import Scheduler
from riftline.partitioning.runtime.threads import LocalThreads
from riftline.storage.location import Location


@contextlib.contextmanager
def open_scheduler(address: str | None, threads: int, probe: Location) -> Iterator[Scheduler]:
    """Local `threads`, or the cluster at `address`, whose workers must all reach `probe`."""
    if not address:
        yield LocalThreads(threads)
        return
    from riftline.partitioning.runtime.cluster import (
        connect,  # importing distributed takes a second
    )

    with connect(address, probe) as cluster:
        yield cluster
