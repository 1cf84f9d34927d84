"""Running calls in processes of this machine, for work in which threads would take turns."""

import multiprocessing
from collections.abc import Callable, Sequence
from concurrent.futures import as_completed
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from riftline.errors import RiftlineError
from riftline.partitioning.runtime.tasks import Call, Scheduler, SealedCall
from riftline.partitioning.runtime.threads import LocalThreads
from riftline.storage.location import Location

_IDLE_SECONDS = 10  # after which a process ends, so that none outlives a killed driver for long


class LocalProcesses:
    """A scheduler for calls without delayed arguments."""

    def __init__(self, threads: int) -> None:
        self.threads = threads

    def run(self, calls: Sequence[Call], on_done: Callable[[], None]) -> list[Any]:
        # Unlike the standard pool, this one does not run the user's script again in each process.
        from loky import ProcessPoolExecutor

        pool = ProcessPoolExecutor(
            min(self.threads, len(calls)), timeout=_IDLE_SECONDS, env={"OPENBLAS_NUM_THREADS": "1"}
        )
        try:
            futures = [pool.submit(SealedCall(call)) for call in calls]
            for future in as_completed(futures):
                future.result()
                on_done()
            return [future.result() for future in futures]
        except BrokenProcessPool:
            raise RiftlineError(
                "A process of this run died, most likely for lack of memory. Give fewer --threads; "
                "the same job then resumes after its last finished stage."
            ) from None
        finally:
            pool.shutdown(kill_workers=True)


def in_processes(scheduler: Scheduler, scratch: Location) -> Scheduler:
    """Return processes in place of local threads, where they can be started and reach `scratch`."""
    is_local = isinstance(scheduler, LocalThreads) and scheduler.threads > 1
    if (
        not is_local
        or multiprocessing.current_process().daemon
        or scratch.url.startswith("memory:")
    ):
        return scheduler
    return LocalProcesses(scheduler.threads)
