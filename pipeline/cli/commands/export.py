"""`riftline export`."""

from typing import Any

import click

from riftline.cli.flags import option_flags, parse_flags
from riftline.errors import InputError

_FORMS = ("graphml", "gexf")


@click.command("export")
@click.argument("out")
@click.option(
    "--group",
    "request",
    metavar="ANALYSIS[:METHOD]",
    help="Whose group to write.  [default: the main conflict, if any]",
)
@click.option(
    "--rank", metavar="N", type=click.IntRange(1), help="Its rank.  [default: 1, or the headline's]"
)
@click.option("--to", metavar="FILE", required=True, help="Ends in .graphml or .gexf.")
@option_flags("labels", "storage_options")
def command(out: str, request: str | None, rank: int | None, to: str, **flags: Any) -> None:
    """Write one group of a finished run for Gephi."""
    options = parse_flags(flags)

    from riftline.finished_run import load, record_of, summary_of
    from riftline.reporting.graph_files import graph_file
    from riftline.reporting.labels import labels_for
    from riftline.reporting.selection import select
    from riftline.reporting.target import target_file
    from riftline.reporting.verdict import judge
    from riftline.reporting.wording import group_name
    from riftline.results.entries import request_of
    from riftline.results.points import read_map
    from riftline.storage.location import Location

    target = target_file(to, options.storage_options, "group.gexf")
    form = target.url.rpartition(".")[2].lower()
    if form not in _FORMS:
        raise InputError(f"--to {target}: the file's name must end in .graphml or .gexf.")
    result = load(out, options.storage_options)
    if not result.groups:
        raise InputError(f"The run in {result.out} found no group, so there is none to export.")
    summary = summary_of(result)
    verdict = judge(summary)
    featured = verdict.group or (select(summary).groups or summary["results"])[0]
    if not (request or verdict.group):
        click.echo(f"{verdict.headline} The group that is written is no tested conflict.", err=True)
    try:
        group = result.group(
            request or request_of(featured), rank=rank or (1 if request else featured["rank"])
        )
    except KeyError as error:
        raise InputError(f"{error.args[0]} Choose one with --group and --rank.") from None
    labels = labels_for(summary, options)
    points = read_map(Location.parse(out, options.storage_options))
    file = graph_file(record_of(group), group.members, group.edges, form, labels, points)
    target.write_bytes(file)
    size = f"{group['nodes']:,} nodes and {group['edges']:,} edges"
    click.echo(f"Wrote {group_name(record_of(group))}, {size}, to {target}")
