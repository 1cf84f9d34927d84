"""`riftline run`."""

from typing import TYPE_CHECKING, Any

import click

from riftline.cli.flags import SectionedCommand, option_flags, parse_flags
from riftline.options import ANALYSIS, EXECUTION, INPUT, Options

if TYPE_CHECKING:
    from riftline.finished_run import Result


@click.command("run", cls=SectionedCommand)
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@click.option("--out", metavar="URL", required=True, help="The folder for the result.")
@option_flags(INPUT, ANALYSIS, EXECUTION)
def command(inputs: tuple[str, ...], out: str, **flags: Any) -> None:
    """Find the conflicts and other polarized groups in an export.

    INPUT is a table of posts, ties or votes: a file, a folder or a glob, on any fsspec URL. It may
    also be the graph.zarr of an earlier run, which skips the building of the graph.
    """
    run_and_print(inputs, out, parse_flags(flags))


def run_and_print(inputs: tuple[str, ...], out: str, options: Options) -> "Result":
    from riftline.cli.progress import terminal_monitor
    from riftline.finished_run import summary_of
    from riftline.job.run import run_job
    from riftline.reporting.labels import labels_for
    from riftline.reporting.terminal import summary_text

    with terminal_monitor(options) as monitor:
        result = run_job(inputs, out, options, monitor)
    summary = summary_of(result)
    labels = labels_for(summary, options) if options.labels else None
    click.echo(summary_text(summary, result.out, labels))
    return result
