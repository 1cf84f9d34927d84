"""Running a stage once: as Dask tasks, under a progress meter, with a checkpoint."""

import functools
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar, cast

from riftline.partitioning.runtime.tasks import Scheduler
from riftline.storage.fetching import at_once
from riftline.storage.location import Location
from riftline.storage.store.checkpoints import Checkpoints

Value = TypeVar("Value")


class Meter(Protocol):
    def expect(self, tasks: int) -> None: ...

    def advance(self) -> None: ...


class Monitor(Protocol):
    def watch(self, stage: str) -> AbstractContextManager[Meter]: ...

    def resumed(self, stage: str) -> None: ...


@dataclass(frozen=True)
class Tasks:
    """What a stage runs its tasks with."""

    scheduler: Scheduler
    scratch: Location
    meter: Meter

    def map(self, function: Callable[..., Value], arguments: Iterable[Any]) -> list[Value]:
        """One task for each tuple of arguments."""
        calls = [(function, *each) for each in arguments]
        self.meter.expect(len(calls))
        return self.scheduler.run(calls, self.meter.advance)

    def one(self, function: Callable[..., Value], *arguments: Any) -> Value:
        return self.map(function, [arguments])[0]


@dataclass(frozen=True)
class Stages:
    scheduler: Scheduler
    scratch: Location
    monitor: Monitor

    @functools.cached_property
    def checkpoints(self) -> Checkpoints:
        return Checkpoints(self.scratch)

    def run(self, name: str, stage: Callable[..., Value], *arguments: Any) -> Value:
        """`stage(tasks, *arguments)`, whose value must be JSON, unless an earlier try ran it."""
        value = self.checkpoints.load(name)
        if value is None:
            with self.monitor.watch(name) as meter:
                value = stage(Tasks(self.scheduler, self.scratch, meter), *arguments)
                self.checkpoints.save(name, value)
        else:
            self.monitor.resumed(name)
        return cast(Value, value)

    def discard(self, *folders: str) -> None:
        """Free the room of scratch folders that only finished stages read."""
        at_once(self.scratch, Location.remove, [self.scratch / folder for folder in folders])
