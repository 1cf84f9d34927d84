"""Process-wide settings that suit a batch job. Only the command applies them, never the library."""

import contextlib
import ctypes
import gc
import os
import platform
import threading
import time

_TRIM_THRESHOLD, _MMAP_MAX, _ARENA_MAX = -1, -4, -8  # glibc's mallopt parameters
# Free pages are kept until the process is this large, since getting them back costs time,
_SMALL_BYTES = 2 << 30
# and beyond that, they may add this much to its peak.
_SLACK_BYTES = 256 << 20
_SECONDS_BETWEEN_LOOKS = 0.1


def tune_process() -> None:
    """Call before NumPy and Arrow are imported."""
    # The work runs on our own threads; a second pool inside BLAS would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make a million objects and no garbage, so frequent collections are wasted.
    gc.set_threshold(1_000_000)
    if platform.libc_ver()[0] == "glibc":
        _reuse_freed_memory()
        threading.Thread(target=_trim_at_new_peaks, name="riftline-trim", daemon=True).start()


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


def _trim_at_new_peaks() -> None:
    """Hand free pages back whenever the process outgrows the most that it has needed.

    A large array seldom fits the gaps that smaller ones left, so these would add to the peak.
    """
    needed = _SMALL_BYTES
    with contextlib.suppress(OSError):  # a sandbox may have no /proc
        while True:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            if _resident_bytes() > needed + _SLACK_BYTES:
                ctypes.CDLL(None).malloc_trim(0)
                needed = max(needed, _resident_bytes())


def _resident_bytes() -> int:
    with open("/proc/self/statm") as pages:
        return int(pages.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
