"""`riftline explain`."""

from typing import Any

import click

from riftline.cli.flags import option_flags, parse_flags


@click.command("explain")
@click.argument("out")
@click.argument("account")
@option_flags("labels", "storage_options")
def command(out: str, account: str, **flags: Any) -> None:
    """Say why an account is on its side, or on none.

    ACCOUNT is an id, or a name from --labels or from the run's own labels.
    """
    options = parse_flags(flags)

    from riftline.finished_run import load
    from riftline.reporting.explanation_text import explanation_text

    result = load(out, options.storage_options)
    click.echo(explanation_text(result.explain(account, labels=options.labels)))
