"""Each stage's progress, time and peak memory: bars on a terminal, log lines everywhere."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

import psutil

if TYPE_CHECKING:
    from rich.progress import Progress

log = logging.getLogger("riftline")
_SECONDS_BETWEEN_SAMPLES = 0.05  # a longer wait would take less time from the work, and miss peaks


@dataclass
class TaskMeter:
    show: Callable[[int, int], None]
    done: int = 0
    total: int = 0

    def expect(self, tasks: int) -> None:
        self.total += tasks
        self.show(self.done, self.total)

    def advance(self) -> None:
        self.done += 1
        self.show(self.done, self.total)


class RunMonitor:
    def __init__(self, bars: "Progress | None" = None) -> None:
        self.seconds: dict[str, float] = {}
        self.peak_memory_bytes: dict[str, int] = {}
        self._bars = bars

    @contextmanager
    def watch(self, stage: str) -> Iterator[TaskMeter]:
        level = logging.INFO if self._bars is None else logging.DEBUG
        log.log(level, "stage %s: started", stage)
        start = time.perf_counter()
        with self._sampling_memory(stage), self._bar(stage) as meter:
            yield meter
        self.seconds[stage] = round(time.perf_counter() - start, 3)
        log.log(level, "stage %s: finished in %.2f s", stage, self.seconds[stage])

    def resumed(self, stage: str) -> None:
        log.info("stage %s: finished by an earlier try", stage)

    @contextmanager
    def _bar(self, stage: str) -> Iterator[TaskMeter]:
        bars = self._bars
        if bars is None:
            yield TaskMeter(lambda done, total: None)
            return
        bar = bars.add_task(stage, total=None)
        yield TaskMeter(lambda done, total: bars.update(bar, completed=done, total=total + 1))
        bars.update(bar, completed=1, total=1)

    @contextmanager
    def _sampling_memory(self, stage: str) -> Iterator[None]:
        process, finished = psutil.Process(), threading.Event()

        def sample() -> None:
            peak = process.memory_info().rss
            while not finished.wait(_SECONDS_BETWEEN_SAMPLES):
                peak = max(peak, process.memory_info().rss)
            self.peak_memory_bytes[stage] = max(peak, process.memory_info().rss)

        sampler = threading.Thread(target=sample, daemon=True)
        sampler.start()
        try:
            yield
        finally:
            finished.set()
            sampler.join()
