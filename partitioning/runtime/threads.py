"""Running calls on this machine's threads."""

import contextlib
import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import dask.threaded

from riftline.partitioning.runtime.frames import fetched_from_their_cluster
from riftline.partitioning.runtime.tasks import Call, SealedCall, task_graph

_BACKGROUND_NICENESS = 10  # about a tenth of a contested core


def give_way() -> None:
    """Lower the priority of this thread, and so of the local tasks that it starts.

    They then fill the cores that serial kernels leave idle, and do not hold up parallel ones.
    """
    if sys.platform == "linux":  # elsewhere all threads of a process share one niceness
        with contextlib.suppress(OSError):  # some sandboxes forbid it
            os.nice(_BACKGROUND_NICENESS)


class LocalThreads:
    def __init__(self, threads: int) -> None:
        self.threads = threads

    def run(self, calls: Sequence[Call], on_done: Callable[[], None]) -> list[Any]:
        with fetched_from_their_cluster(calls) as local_calls:
            return self._run(local_calls, on_done)

    def _run(self, calls: Sequence[Call], on_done: Callable[[], None]) -> list[Any]:
        graph, keys, _ = task_graph(calls, SealedCall)
        wanted = set(keys)

        def after_task(key: Any, *_: Any) -> None:
            if key in wanted:
                on_done()

        pool = ThreadPoolExecutor(self.threads, thread_name_prefix="riftline")
        try:
            callbacks = [(None, None, None, after_task, None)]
            return list(dask.threaded.get(graph, keys, pool=pool, callbacks=callbacks))
        finally:
            pool.shutdown(cancel_futures=True)
