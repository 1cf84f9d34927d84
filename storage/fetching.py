"""Overlapping the requests to a store, each of which spends most of its time waiting."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from riftline.storage.filesystems.limits import PARALLEL_REQUESTS
from riftline.storage.location import Location

Item = TypeVar("Item")
Value = TypeVar("Value")

# What may lie fetched and unused: enough to keep a fast link busy, and little beside a task.
_BYTES_AHEAD = 64 << 20


def ahead(
    place: Location, request: Callable[[Item], Value], items: Iterable[Item], depth: int
) -> Generator[Value, None, None]:
    """`request` of each item in order, with up to `depth` more under way while one is in use.

    A local disk has no wait to hide, so there no thread is added to those that the user allowed.
    """
    if place.is_local:
        yield from map(request, items)
        return
    pool = ThreadPoolExecutor(depth, thread_name_prefix="riftline-request")
    try:
        started: deque[Future[Value]] = deque()
        for item in items:
            started.append(pool.submit(request, item))
            if len(started) > depth:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def at_once(
    place: Location, request: Callable[[Item], Value], items: Iterable[Item]
) -> list[Value]:
    return list(ahead(place, request, items, PARALLEL_REQUESTS))


def depth_for(item_bytes: int) -> int:
    """How far to fetch ahead: small items cost round trips, and large ones cost memory."""
    return min(max(_BYTES_AHEAD // max(item_bytes, 1), 1), PARALLEL_REQUESTS)
