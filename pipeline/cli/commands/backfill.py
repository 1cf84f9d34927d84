"""`riftline backfill`."""

from typing import Any

import click

from riftline.cli.commands.history import write_and_print
from riftline.cli.flags import SectionedCommand, option_flags, parse_flags
from riftline.options import ANALYSIS, EXECUTION, INPUT


@click.command("backfill", cls=SectionedCommand)
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@click.option("--out", metavar="URL", required=True, help="The folder for the nights' folders.")
@click.option(
    "--step", metavar="LENGTH", required=True, help="From night to night: 12h, 1d, 2w, 1mo or 1y."
)
@click.option(
    "--window",
    metavar="LENGTH",
    help="How far back a night's rows reach, or 'all'.  [default: the step]",
)
@option_flags(INPUT, ANALYSIS, EXECUTION)
def command(inputs: tuple[str, ...], out: str, step: str, window: str | None, **flags: Any) -> None:
    """Make the nights of a timed export, and their history.

    Each night is a run on one window of the rows, with the night before as --previous. It needs
    --time. The same command again goes on after the last finished night.
    """
    options = parse_flags(flags)

    from riftline.cli.progress import terminal_monitor
    from riftline.job.backfill import nightly_jobs
    from riftline.job.run import run_job
    from riftline.job.windows import Schedule
    from riftline.storage.location import Location

    schedule, results = Schedule.parse(step, window), Location.parse(out, options.storage_options)
    for folder, own in nightly_jobs(inputs, results, schedule, options):
        with terminal_monitor(own) as monitor:
            run_job(inputs, folder, own, monitor)
    write_and_print(out, (), options)
