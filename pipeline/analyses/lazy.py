"""A cached property without a lock."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

Value = TypeVar("Value")


class lazy(Generic[Value]):
    """A property that is computed once for each object.

    Before Python 3.12, `functools.cached_property` lets only one thread at a time compute it, even
    for different objects.
    """

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute = compute

    def __get__(self, instance: Any, _: object = None) -> Value:
        if instance is None:
            return cast(Value, self)
        value = instance.__dict__[self._compute.__name__] = self._compute(instance)
        return value
