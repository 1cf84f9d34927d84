"""Small arrays on the stack, for the inner loops of kernels.

The compiler knows that nothing else points into them, so it can keep their entries in registers.
"""

from collections.abc import Callable
from typing import Any, cast

from numba import types
from numba.extending import intrinsic

from riftline.kernels.arrays import Float64s


def _allocate(typing_context: Any, size: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.alloca(context.get_data_type(types.float64), arguments[0])

    return types.CPointer(types.float64)(size), generate


# scratch(size) lasts until its caller returns, and can only be indexed. Call it outside loops.
scratch = cast(Callable[[int], Float64s], intrinsic(_allocate))
