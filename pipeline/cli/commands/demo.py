"""`riftline demo`."""

from typing import Any

import click

from riftline.cli.commands.run import run_and_print
from riftline.cli.flags import option_flags, parse_flags
from riftline.options import EXECUTION


@click.command("demo")
@click.option(
    "--out",
    metavar="URL",
    default="riftline-demo",
    show_default=True,
    help="The folder for the result.",
)
@option_flags(EXECUTION)
def command(out: str, **flags: Any) -> None:
    """Generate posts with two planted conflicts, and analyse them."""
    options = parse_flags(flags)

    from riftline.storage.location import Location
    from riftline.synthetic.demo import ACCOUNTS, CONFLICTS, SHUNNED, demo_graph
    from riftline.synthetic.demo_posts import ACCOUNTS_TABLE, FLAGS, write_posts
    from riftline.synthetic.writing import TRUTH

    export = Location.parse(out, options.storage_options) / "demo-export"
    if not (export / TRUTH).exists():
        write_posts(export, demo_graph())
        planted = ", and ".join(f"{one:,} against {other:,}" for one, other in CONFLICTS)
        click.echo(
            f"Wrote invented posts by {ACCOUNTS:,} accounts to {export}.\n"
            f"Planted in them are {SHUNNED} shunned accounts, and conflicts of {planted}.",
            err=True,
        )
    if (export / ACCOUNTS_TABLE).exists():  # an earlier release's export is a plain edge list
        options = parse_flags(flags | FLAGS | {"attributes": (export / ACCOUNTS_TABLE).url})
    run_and_print((export.url,), out, options)
