"""Process-wide settings that suit a batch job. Only the command applies them, never the library."""

import ctypes
import gc
import os
import platform

_TRIM_THRESHOLD, _MMAP_MAX, _ARENA_MAX = -1, -4, -8  # glibc's mallopt parameters


def tune_process() -> None:
    """Call before NumPy and Arrow are imported."""
    # The work runs on our own threads; a second pool inside BLAS would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make a million objects and no garbage, so frequent collections are wasted.
    gc.set_threshold(1_000_000)
    if platform.libc_ver()[0] == "glibc":
        _reuse_freed_memory()


def _reuse_freed_memory() -> None:
    """Keep one heap for NumPy, Numba and Arrow, and do not hand its free pages back.

    Each task allocates and frees arrays of many megabytes. By default each is mapped afresh, and
    the page faults take up to a third of a run.
    """
    mallopt = ctypes.CDLL(None).mallopt
    mallopt(_ARENA_MAX, 1)
    mallopt(_MMAP_MAX, 0)
    mallopt(_TRIM_THRESHOLD, 2**31 - 1)
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
