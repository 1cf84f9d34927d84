"""What this machine can take: the limits on a graph's size, memory and threads."""

import os

from dask.system import cpu_count
from dask.utils import format_bytes, parse_bytes

from riftline.errors import InputError
from riftline.options import Options

# Nodes and edges are numbered with 32-bit integers.
MAX_NODES = MAX_EDGES = 2**31 - 1

# Fitted to the peaks of the default runs in docs/performance.md, with room for the large ones.
_BASE_BYTES, _BYTES_PER_NODE, _BYTES_PER_EDGE = 400 << 20, 300, 40
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def thread_count(options: Options) -> int:
    return options.threads or int(cpu_count())


def driver_bytes(nodes: int, edges: int) -> int:
    """The peak memory to expect of the driver in a default run."""
    return _BASE_BYTES + _BYTES_PER_NODE * nodes + _BYTES_PER_EDGE * edges


def available_bytes() -> int:
    """What this process may grow to, or RIFTLINE_MEMORY_LIMIT where that is set."""
    import psutil

    if stated := os.environ.get("RIFTLINE_MEMORY_LIMIT"):
        try:
            return int(parse_bytes(stated))
        except ValueError:
            raise InputError(f"RIFTLINE_MEMORY_LIMIT is {stated!r}; write it as 8GiB.") from None
    limits = [psutil.virtual_memory().available + psutil.Process().memory_info().rss]
    for path in _CGROUP_LIMITS:
        try:
            with open(path) as file:
                limits.append(int(file.read()))
        except (OSError, ValueError):
            continue  # no such controller, or "max"
    return int(min(limits))


def check_size(nodes: int, edges: int) -> None:
    size = f"{nodes:,} nodes" + (f" and {edges:,} edges" if edges else "")
    if nodes > MAX_NODES or edges > MAX_EDGES:
        raise InputError(
            f"The graph has {size}; the limit is {MAX_NODES:,} of each. "
            "Narrow the export, for example with --since."
        )
    needed, available = driver_bytes(nodes, edges), available_bytes()
    if needed > available:
        raise InputError(
            f"The graph has {size}, for which the driver needs about {format_bytes(needed)}; "
            f"it has {format_bytes(available)}. Use a larger machine, narrow the export with "
            "--since, or set RIFTLINE_MEMORY_LIMIT to the memory that it may use."
        )
