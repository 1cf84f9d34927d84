"""Progress bars on a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from riftline.cli.first_run import compiling_ahead
from riftline.job.monitor import RunMonitor
from riftline.options import Options

if TYPE_CHECKING:
    from rich.progress import Progress


@contextmanager
def terminal_monitor(options: Options | None = None) -> Iterator[RunMonitor]:
    """A monitor that draws bars if stderr is a terminal. `options` name the analyses to expect."""
    with compiling_ahead(options), _terminal_bars() as bars:
        yield RunMonitor(bars)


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
