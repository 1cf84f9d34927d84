"""`riftline demo`."""

from typing import Any

import click

from riftline.cli.commands.run import run_and_print
from riftline.cli.flags import option_flags, parse_flags
from riftline.options import EXECUTION


@click.command("demo")
@click.option("--out", metavar="URL", default="riftline-demo", show_default=True)
@option_flags(EXECUTION)
def command(out: str, **flags: Any) -> None:
    """Generate an export with two planted conflicts, and run it end to end."""
    options = parse_flags(flags)

    from riftline.storage.location import Location
    from riftline.synthetic.demo import ACCOUNTS, CONFLICTS, SHUNNED, demo_graph
    from riftline.synthetic.writing import TRUTH, write_planted

    export = Location.parse(out, options.storage_options) / "demo-export"
    if not (export / TRUTH).exists():
        write_planted(export, demo_graph(), prefix="user_")
        planted = ", ".join(f"{one:,} against {other:,}" for one, other in CONFLICTS)
        among = f"and {SHUNNED} shunned hide among {ACCOUNTS:,} accounts"
        click.echo(f"{planted}, {among} in {export}", err=True)
    run_and_print((export.url,), out, options)
