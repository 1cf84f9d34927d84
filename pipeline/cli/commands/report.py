"""`riftline report`."""

from typing import Any

import click

from riftline.cli.flags import option_flags, parse_flags
from riftline.errors import InputError

_PAGE = "report.html"


@click.command("report")
@click.argument("out")
@click.option("--to", metavar="FILE", help="Write the page here.  [default: OUT/report.html]")
@click.option("--anonymous", is_flag=True, help="Show no account's id or name. Needs --to.")
@option_flags("labels", "storage_options")
def command(out: str, to: str | None, anonymous: bool, **flags: Any) -> None:
    """Make the report of a finished run again."""
    options = parse_flags(flags)
    if anonymous and not to:
        raise InputError("--anonymous makes a copy for passing on. Name its file with --to.")

    from riftline.explaining.atlas import make_atlas
    from riftline.explaining.membership import conflicts_in
    from riftline.finished_run import load, summary_of
    from riftline.job.loading import load_workspace
    from riftline.options import Options
    from riftline.reporting.cards import rosters_of
    from riftline.reporting.labels import labels_for
    from riftline.reporting.page import render_report
    from riftline.reporting.target import target_file
    from riftline.storage.location import Location
    from riftline.storage.store.graph_store import GraphStore

    result = load(out, options.storage_options)
    summary = summary_of(result)
    labels = labels_for(summary, options)
    location = Location.parse(out, options.storage_options)
    target = target_file(to, options.storage_options, _PAGE) if to else location / _PAGE
    store = GraphStore.open(location / "graph.zarr")
    workspace = load_workspace(store, Options(seed=summary["options"]["seed"]))
    conflicts = conflicts_in(summary, result.members, workspace)
    atlas = make_atlas(summary, conflicts, workspace, location)
    rosters = rosters_of(summary, result.members, conflicts, workspace)
    page = render_report(summary, rosters, workspace, location, labels, atlas, anonymous)
    target.write_bytes(page.encode())
    click.echo(f"Report: {target}")
