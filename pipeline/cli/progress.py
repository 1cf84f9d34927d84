"""Progress bars on a terminal, and a word on why a first run is slow."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from numba.core.event import Event, Listener, install_listener

from riftline.job.monitor import RunMonitor

if TYPE_CHECKING:
    from rich.progress import Progress

log = logging.getLogger("riftline")


@contextmanager
def terminal_monitor() -> Iterator[RunMonitor]:
    """A monitor that draws bars if stderr is a terminal."""
    with install_listener("numba:compile", _CompileNotice()), _terminal_bars() as bars:
        yield RunMonitor(bars)


class _CompileNotice(Listener):
    """Says once why a first run is slow."""

    _said = False

    def on_start(self, event: Event) -> None:
        if not self._said:
            self._said = True
            log.info("compiling kernels, which takes up to a minute; later runs reuse them")

    def on_end(self, event: Event) -> None:
        pass


@contextmanager
def _terminal_bars() -> Iterator["Progress | None"]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bars:
        yield bars
