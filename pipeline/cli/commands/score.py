"""`riftline score`."""

import json
from typing import Any

import click

from riftline.cli.flags import option_flags, parse_flags
from riftline.options import INPUT


@click.command("score")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@click.option(
    "--groups",
    metavar="FILE",
    required=True,
    help="A CSV or Parquet table with the columns node and side, and group if it holds several.",
)
@option_flags(INPUT, "threads", "storage_options")
def command(inputs: tuple[str, ...], groups: str, **flags: Any) -> None:
    """Print every measure of your own groups, as JSON.

    INPUT is an export, or an earlier run's graph.zarr.
    """
    options = parse_flags(flags)

    from riftline.cli.progress import terminal_monitor
    from riftline.job.scoring import score_groups

    with terminal_monitor() as monitor:
        scores = score_groups(inputs, groups, options, monitor)
    click.echo(json.dumps(scores, indent=2, default=str))
