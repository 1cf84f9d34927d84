"""A cached property without a lock."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class lazy(Generic[Value]):
    """Like `functools.cached_property`, which before Python 3.12 lets only one thread at a time
    compute the property, even for different objects."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute = compute

    def __get__(self, owner: Any, _: object = None) -> Value:
        value = owner.__dict__[self._compute.__name__] = self._compute(owner)
        return value
