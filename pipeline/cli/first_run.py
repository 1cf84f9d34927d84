"""What a command does once it finds that kernels must be compiled.

Numba compiles under one lock, so only a second process can use a second core. The two share the
cache on disk: the run needs its analyses from the first on, and a rehearsal compiles them from the
last back. The run never waits for the rehearsal, and compiles whatever it does not find.
"""

import logging
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from numba.core.event import Event, Listener, install_listener

from riftline.job.capacity import thread_count
from riftline.kernels.cache import is_shared
from riftline.options import Options

log = logging.getLogger("riftline")


@contextmanager
def compiling_ahead(options: Options | None) -> Iterator[None]:
    """At the first compilation, say why the run is slow, and rehearse the analyses of `options`."""
    with ExitStack() as stack, install_listener("numba:compile", _FirstCompile(options, stack)):
        yield


class _FirstCompile(Listener):
    def __init__(self, options: Options | None, stack: ExitStack) -> None:
        self._options, self._stack, self._seen = options, stack, False

    def on_start(self, event: Event) -> None:
        if self._seen:
            return
        self._seen, options = True, self._options
        log.info("compiling kernels, which takes up to a minute; later runs reuse them")
        if options and options.requests and thread_count(options) > 1 and is_shared():
            with suppress(OSError):  # The run does not need the rehearsal.
                rehearsal = self._stack.enter_context(_start_rehearsal(options))
                self._stack.callback(rehearsal.kill)

    def on_end(self, event: Event) -> None:
        pass


def _start_rehearsal(options: Options) -> "subprocess.Popen[bytes]":
    requests = map(":".join, reversed(options.requests))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "riftline.cli.rehearsal", *requests],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
