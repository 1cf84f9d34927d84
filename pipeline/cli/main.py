"""The `riftline` command: results on stdout, progress on stderr, and the exit code."""

import gc
import importlib
import logging
import signal
import sys
import traceback
from types import FrameType

import click

from riftline import __version__
from riftline.cli.flags import redacted
from riftline.cli.process_settings import tune_process
from riftline.errors import InputError, RiftlineError

_COMMANDS = (
    "run", "demo", "inspect", "score", "explain", "report", "export", "diff", "history",
    "backfill", "generate",
)  # fmt: skip


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(
            f"riftline.cli.commands.{cmd_name}"
        ).command
        return command


class _StderrHandler(logging.Handler):
    """Looks stderr up for each line, because the progress bars replace it while they run."""

    def emit(self, record: logging.LogRecord) -> None:
        print(redacted(self.format(record)), file=sys.stderr, flush=True)


class _Terminated(BaseException):
    """SIGTERM, raised so that the run releases what it holds."""


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="riftline")
def riftline() -> None:
    """Find polarization in social graphs: signed ties, plain follows or votes."""


def main(command: click.Command = riftline) -> None:
    tune_process()
    handler = _StderrHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%H:%M:%S"))
    log = logging.getLogger("riftline")
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, _terminate)
    exit_code = _exit_code(command)
    gc.freeze()  # spares the interpreter a last collection of everything
    sys.exit(exit_code)


def _exit_code(command: click.Command) -> int:
    try:
        command.main(prog_name="riftline", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except RiftlineError as error:
        return _fail(str(error), error.exit_code)
    except (click.Abort, _Terminated):
        return _fail("Stopped. The same command resumes after the last finished stage.")
    except (OSError, MemoryError) as error:
        kind = InputError if isinstance(error, PermissionError) else RiftlineError
        message = f"{type(error).__name__}: {error}. Mend the cause and run the job again."
        return _fail(message, kind.exit_code)
    except Exception:
        return _fail(f"This is a bug in Riftline.\n{traceback.format_exc()}")
    return 0


def _fail(message: str, exit_code: int = 1) -> int:
    click.echo(f"Error: {redacted(message)}", err=True)
    return exit_code


def _terminate(signal_number: int, frame: FrameType | None) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a second one must not cut the tidying short
    raise _Terminated
