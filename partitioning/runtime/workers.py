"""What a cluster's workers are doing, and how long a job bears with their doing nothing."""

import logging
import time
from collections.abc import Mapping
from typing import Any, NamedTuple

from riftline.errors import RiftlineError

# Often enough to show that the job is alive, and seldom enough not to fill a log.
_REMINDER_SECONDS = 60.0
MORE_MEMORY = "Give the workers a higher --memory-limit or fewer threads; see docs/operations.md."


class Workers(NamedTuple):
    present: int
    paused: int  # by Dask, for being near their memory limit
    threads: int  # of those that take tasks
    running_tasks: int

    @classmethod
    def described(cls, workers: Mapping[str, Any]) -> "Workers":
        """From the scheduler's facts on each worker."""
        every = workers.values()
        counts = [each["metrics"].get("task_counts", {}) for each in every]
        return cls(
            len(every),
            sum(each["status"] == "paused" for each in every),
            sum(each["nthreads"] for each in every if each["status"] == "running"),
            sum(each.get("executing", 0) + each.get("long-running", 0) for each in counts),
        )


class Wait:
    """A time in which no task ends. It may last while some task runs, and `limit` otherwise."""

    def __init__(self, address: str, limit: float) -> None:
        self._address, self._limit = address, limit
        self._idle_since = self._last_word = time.monotonic()
        self._is_announced = False

    def bear(self, workers: Workers) -> None:
        now, log = time.monotonic(), logging.getLogger("riftline")
        if workers.running_tasks:
            self._idle_since = now
        state, cure = self._trouble(workers)
        if now - self._idle_since > self._limit:
            raise RiftlineError(
                f"The Dask cluster at {self._address} {state}, after {self._limit:g} s of "
                f"waiting. {cure}"
            )
        is_news = not (workers.threads or workers.running_tasks or self._is_announced)
        if is_news or now - self._last_word > _REMINDER_SECONDS:
            self._last_word, self._is_announced = now, True
            if workers.running_tasks:
                log.info("waiting for tasks: the cluster is running %d", workers.running_tasks)
            else:
                left = self._idle_since + self._limit - now
                log.info("waiting up to %.0f s for the cluster, which %s", left, state)

    def _trouble(self, workers: Workers) -> tuple[str, str]:
        if not workers.present:
            return "has no workers", f"Start some with `dask worker {self._address}`."
        if workers.paused:
            paused = f"has paused {workers.paused} of {workers.present} workers for lack of memory"
            return paused, MORE_MEMORY
        return "starts no task", "See the scheduler's log."
