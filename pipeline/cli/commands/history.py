"""`riftline history`."""

from typing import Any

import click

from riftline.cli.flags import option_flags, parse_flags
from riftline.options import Options


@click.command("history")
@click.argument("results")
@click.option(
    "--to",
    metavar="PLACE",
    multiple=True,
    help="A folder for history.parquet and history.html, or a .parquet, .csv or .html file. "
    "May be repeated.  [default: RESULTS]",
)
@option_flags("storage_options")
def command(results: str, to: tuple[str, ...], **flags: Any) -> None:
    """Follow the index and each conflict over many nights.

    RESULTS is a folder with a finished run for each night, or a glob of such runs in quotes.
    """
    write_and_print(results, to, parse_flags(flags))


def write_and_print(results: str, to: tuple[str, ...], options: Options) -> None:
    from riftline.changes.timeline.history import History, read_timeline
    from riftline.changes.timeline.runs import split_glob
    from riftline.reporting.history_text import history_text
    from riftline.storage.location import Location

    location = Location.parse(results, options.storage_options)
    timeline = read_timeline(location)
    history = History(timeline, options.storage_options)
    places = to or [split_glob(location)[0].url]
    click.echo(history_text(timeline, [file for place in places for file in history.write(place)]))
