"""`riftline demo`."""

from typing import Any

import click

from riftline.cli.commands.run import run_and_print
from riftline.cli.flags import option_flags, parse_flags
from riftline.options import EXECUTION

_NODES, _CAMP_SIZE = 3000, 60


@click.command("demo")
@click.option("--out", metavar="URL", default="riftline-demo", show_default=True)
@option_flags(EXECUTION)
def command(out: str, **flags: Any) -> None:
    """Generate an export with two planted camps, and run it end to end."""
    options = parse_flags(flags)

    from riftline.storage.location import Location
    from riftline.synthetic.graphs import planted_camps
    from riftline.synthetic.writing import TRUTH, write_planted

    export = Location.parse(out, options.storage_options) / "demo-export"
    if not (export / TRUTH).exists():
        graph = planted_camps(_NODES, camp_size=_CAMP_SIZE, noise=0.2, background=0.008)
        write_planted(export, graph, prefix="user_")
    click.echo(f"Two camps of {_CAMP_SIZE} hide among {_NODES:,} accounts in {export}", err=True)
    run_and_print((export.url,), out, options)
