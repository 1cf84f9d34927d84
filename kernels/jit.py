"""All Numba policy.

Kernels are serial and release the GIL; parallelism comes from Dask or a thread pool, because
`parallel=True` aborts when two threads enter it. Machine code is kept where `cache.py` says.
"""

import threading
from collections.abc import Callable
from typing import Any, Literal, TypeVar, cast

import numba

from riftline.kernels.cache import Locator, forgive_failures, save_in_turn

Function = TypeVar("Function", bound=Callable[..., Any])

# Two savings lean on Numba's internals. Other versions do without them, with the same results.
_INTERNALS_TESTED = [(0, 68)]
_config: Any = numba.config
_config_lock = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile `function` on first use and keep the machine code on disk."""
    return _compile(function, inline="never")


def in_place(function: Function) -> Function:
    """A kernel that allocates nothing and returns no array, and so counts no references.

    Counting is atomic, and is done for each array at each call. In a small kernel it costs more
    than the work, above all when threads share the arrays.
    """
    return _compile(function, inline="never", counts_references=False)


def inlined(function: Function) -> Function:
    """A small step of an inner loop, where a call's reference counting would cost more than it."""
    return _compile(function, inline="always")


def _compile(
    function: Function, inline: Literal["never", "always"], counts_references: bool = True
) -> Function:
    options: dict[str, Any] = {"nogil": True, "cache": True, "error_model": "numpy"}
    options["no_cfunc_wrapper"] = True  # No kernel is passed to another as a value.
    if numba.version_info.short in _INTERNALS_TESTED:
        options["_nrt"] = counts_references
    # The setting is global, so it is put back for the user's own Numba code.
    with _config_lock:
        users_locators = _config.CACHE_LOCATOR_CLASSES
        _config.CACHE_LOCATOR_CLASSES = f"{Locator.__module__}.{Locator.__name__}"
        try:
            compiled: Any = numba.njit(inline=inline, **options)(function)
        finally:
            _config.CACHE_LOCATOR_CLASSES = users_locators
    if not _config.DISABLE_JIT:
        if numba.version_info.short in _INTERNALS_TESTED:
            _load_quickly(compiled._cache)
        save_in_turn(compiled._cache)
        forgive_failures(compiled._cache, function.__name__)
    return cast(Function, compiled)


def _load_quickly(cache: Any) -> None:
    """Load machine code without first setting up the compiler, which takes a third of a second.

    Of that set-up the kernels need only Numba's memory runtime.
    """
    from numba.core.runtime.nrt import rtsys

    def load_overload(signature: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        return cache._load_overload(signature, target_context)

    cache.load_overload = load_overload
