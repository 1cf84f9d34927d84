"""Runs independent calls as one Dask task graph, on local threads or on a cluster.

Calls pass their data through the store and return small values, and each may run twice. So a lost
worker costs only its running tasks, and a storage error is met by running the task again.
"""

import uuid
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

from dask.delayed import Delayed
from dask.task_spec import Task, TaskRef

from riftline.storage.retries import retrying

Call = tuple[Any, ...]  # a function, then its arguments


class Scheduler(Protocol):
    threads: int

    def run(self, calls: Sequence[Call], on_done: Callable[[], None]) -> list[Any]:
        """The calls' results, in order. If this raises, no call is still running.

        Calls start in their order, so the longest should come first.
        An argument that is a `dask.delayed` is computed first; all others are passed as they are.
        """


class SealedCall:
    """A call that Dask can neither search for keys nor print, with gaps for delayed arguments."""

    def __init__(self, call: Call) -> None:
        self._gaps = [place for place, part in enumerate(call) if isinstance(part, Delayed)]
        self._call: list[Any] = [None if isinstance(part, Delayed) else part for part in call]

    def __call__(self, *computed: Any) -> Any:
        filled = dict(zip(self._gaps, computed, strict=True))
        function, *arguments = (filled.get(place, part) for place, part in enumerate(self._call))
        return retrying(function, *arguments)


class TaskGraph(NamedTuple):
    tasks: dict[Any, Any]
    keys: list[Any]  # of the calls, in order
    batch: str  # part of each of these keys, and of no other


def task_graph(calls: Sequence[Call], seal: type[SealedCall]) -> TaskGraph:
    graph = TaskGraph({}, [], uuid.uuid4().hex)
    for index, call in enumerate(calls):
        inputs = [part for part in call if isinstance(part, Delayed)]
        for delayed in inputs:
            if delayed.key not in graph.tasks:  # the partitions of one frame share their graph
                graph.tasks.update(delayed.__dask_graph__())
        # Of independent tasks, Dask starts with the one whose key comes last as text.
        countdown = f"{len(calls) - index:06}"
        key = (f"{getattr(call[0], '__name__', 'call').strip('_')}-{graph.batch}", countdown)
        graph.tasks[key] = Task(key, seal(call), *(TaskRef(delayed.key) for delayed in inputs))
        graph.keys.append(key)
    return graph
