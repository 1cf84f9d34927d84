"""What this machine can take: the limits on a graph's size, memory and threads."""

import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from dask.system import cpu_count
from dask.utils import format_bytes, parse_bytes

from riftline.errors import InputError, RiftlineError
from riftline.options import Options

# Nodes and edges are numbered with 32-bit integers.
MAX_NODES = MAX_EDGES = 2**31 - 1

# Fitted to the peaks of the default runs in docs/performance.md, with room for the large ones.
_BASE_BYTES, _BYTES_PER_NODE, _BYTES_PER_EDGE = 400 << 20, 250, 24
# Up to this many edges, two analyses run at once. Beyond it that would cost too much memory.
MOST_EDGES_SIDE_BY_SIDE = 64_000_000
_OWN_CGROUPS, _CGROUP_ROOT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def thread_count(options: Options) -> int:
    return options.threads or int(cpu_count())


def needs_all_edges(options: Options) -> bool:
    """Return whether the driver holds the edges of any graph; `conflicts` alone may not."""
    analyses = {analysis for analysis, _ in options.requests}
    return analyses != {"conflicts"} or bool(options.null_samples)


def driver_bytes(nodes: int, edges: int) -> int:
    """The peak memory to expect of the driver in a default run."""
    held = edges + min(edges, MOST_EDGES_SIDE_BY_SIDE)
    return _BASE_BYTES + _BYTES_PER_NODE * nodes + _BYTES_PER_EDGE * held


def available_bytes() -> int:
    """What this process may grow to just now, or RIFTLINE_MEMORY_LIMIT where that is set."""
    import psutil

    free = psutil.virtual_memory().available + psutil.Process().memory_info().rss
    return _stated_bytes() or min(int(free), _ceiling_bytes())


def _ceiling_bytes() -> int:
    """The same if nothing else were running."""
    import psutil

    limits = int(psutil.virtual_memory().total), *_cgroup_limits(), *_process_limits()
    return _stated_bytes() or min(limits)


def _stated_bytes() -> int | None:
    stated = os.environ.get("RIFTLINE_MEMORY_LIMIT")
    try:
        return int(parse_bytes(stated)) if stated else None
    except ValueError:
        raise InputError(f"RIFTLINE_MEMORY_LIMIT is {stated!r}; write it as 8GiB.") from None


def _process_limits() -> Iterator[int]:
    """Yield the memory that `ulimit -v` and `ulimit -d` leave this process.

    They also count what is mapped and never used, such as most of each library and stack.
    """
    import psutil

    if not psutil.LINUX:
        return
    process = psutil.Process()
    used = process.memory_info()
    for kind, mapped in (psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data):
        if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
            yield max(limit - max(mapped - used.rss, 0), 0)


def _cgroup_limits() -> Iterator[int]:
    """Of this process's cgroup and all above it: systemd and Slurm set theirs part of the way."""
    try:
        memberships = [line.split(":", 2) for line in _OWN_CGROUPS.read_text().splitlines()]
    except OSError:
        return  # not Linux
    for _, controllers, group in memberships:
        if not controllers:
            root, name = _CGROUP_ROOT, "memory.max"
        elif "memory" in controllers.split(","):  # version 1
            root, name = _CGROUP_ROOT / "memory", "memory.limit_in_bytes"
        else:
            continue
        own = PurePosixPath(group.lstrip("/"))
        for level in own, *own.parents:
            try:
                yield int((root / level / name).read_text())
            except (OSError, ValueError):
                continue  # "max", or a level that a container does not see


def shortage(error: BaseException) -> RiftlineError | None:
    """Return an error that names the limit, if `error` says that the memory has run out."""
    # A thread's stack is memory too.
    if not (isinstance(error, MemoryError) or str(error) == "can't start new thread"):
        return None
    return RiftlineError(
        f"The memory ran out ({str(error) or 'MemoryError'}); this process may use about "
        f"{format_bytes(_ceiling_bytes())}. Raise any ulimit, use a larger machine or give fewer "
        "--threads. The same job then resumes after its last finished stage."
    )


def check_size(nodes: int, edges: int, are_held: bool = True) -> None:
    """Refuse a graph that is too large. Its edges need memory only if they `are_held`."""
    size = f"{nodes:,} nodes" + (f" and {edges:,} edges" if edges else "")
    if nodes > MAX_NODES or edges > MAX_EDGES:
        raise InputError(
            f"The graph has {size}; the limit is {MAX_NODES:,} of each. "
            "Narrow the export, for example with --since."
        )
    needed = driver_bytes(nodes, edges * are_held)
    need = f"The graph has {size}, for which the driver needs about {format_bytes(needed)}"
    override = "or set RIFTLINE_MEMORY_LIMIT to the memory that it may use."
    if needed > (ceiling := _ceiling_bytes()):
        raise InputError(
            f"{need}; it has {format_bytes(ceiling)}. Use a larger machine, raise any ulimit, "
            f"narrow the export with --since, {override}"
        )
    if needed > (available := available_bytes()):
        raise RiftlineError(
            f"{need}; other processes leave it {format_bytes(available)} just now. Run again "
            f"when they have ended, which resumes the job, {override}"
        )
