"""The processor's count of set bits, which Numba does not offer."""

from collections.abc import Callable
from typing import Any, cast

from numba.extending import intrinsic


def _count_ones(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return word(word), generate


count_ones = cast(Callable[[Any], int], intrinsic(_count_ones))
