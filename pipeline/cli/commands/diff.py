"""`riftline diff`."""

import json
from typing import Any, cast

import click

from riftline.cli.flags import option_flags, parse_flags
from riftline.errors import InputError


@click.command("diff")
@click.argument("old")
@click.argument("new")
@click.option("--to", metavar="FILE", help="Write every account that moved: .parquet or .csv.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of the table.")
@option_flags("storage_options")
def command(old: str, new: str, to: str | None, as_json: bool, **flags: Any) -> None:
    """Show what changed between two finished runs."""
    options = parse_flags(flags)

    import pyarrow as pa

    from riftline.changes.comparison import diff
    from riftline.reporting.changes_text import changes_text
    from riftline.results.entries import ids_as_text
    from riftline.results.records import ChangesRecord
    from riftline.storage.location import Location
    from riftline.storage.tables import without_formulas, write_csv, write_table

    target = Location.parse(to, options.storage_options) if to else None
    if target and not target.url.endswith((".parquet", ".csv")):
        raise InputError(f"--to {target}: the file's name must end in .parquet or .csv.")
    changes = diff(old, new, options.storage_options)
    if target and target.url.endswith(".csv"):
        table = changes.members
        ids = table["node"]
        table = table.set_column(table.column_names.index("node"), "node", ids_as_text(ids))
        is_number = pa.types.is_integer(ids.type) or pa.types.is_decimal(ids.type)
        write_csv(target, table if is_number else without_formulas(table, "node"))
    elif target:
        write_table(target, changes.members)
    record = cast(ChangesRecord, changes.summary)
    click.echo(json.dumps(record, indent=1) if as_json else changes_text(record))
