"""Choosing between local threads and a cluster."""

import contextlib
from collections.abc import Iterator

from riftline.partitioning.runtime.tasks import Scheduler
from riftline.partitioning.runtime.threads import LocalThreads
from riftline.storage.location import Location


@contextlib.contextmanager
def open_scheduler(target: object, threads: int, probe: Location) -> Iterator[Scheduler]:
    """Local `threads`, or the cluster that `target` names, whose workers must all reach `probe`."""
    if target in (None, ""):
        yield LocalThreads(threads)
        return
    from riftline.partitioning.runtime import cluster  # importing distributed takes a second

    with cluster.connect(target, probe) as connected:
        yield connected
