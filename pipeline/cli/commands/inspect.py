"""`riftline inspect`: how an export would be read, and what a run on it would need."""

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from riftline.cli.flags import SectionedCommand, option_flags, parse_flags
from riftline.errors import InputError
from riftline.options import INPUT

if TYPE_CHECKING:
    from riftline.storage.exports.export import OpenExport
    from riftline.storage.exports.preview import Preview, Sample

GroupRecord = tuple[str, str]

_SHOWN_FILES, _SHOWN_VALUES = 5, 24


@click.command("inspect", cls=SectionedCommand)
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@option_flags(INPUT, "storage_options")
def command(inputs: tuple[str, ...], **flags: Any) -> None:
    """Show how INPUT would be read, and the memory a run needs.

    It checks the start of every file and samples a large input, so this takes seconds. It exits
    with 2 where it finds that a run would. It merges no rows, so the memory figure is an upper one.
    """
    from riftline.storage.exports import ReadOptions, open_export
    from riftline.storage.exports.preview import preview

    options = parse_flags(flags)
    if any(given.rstrip("/").endswith(".zarr") for given in inputs):
        raise InputError("A graph store is no export. The summary.json beside it has its size.")
    export = open_export(inputs, ReadOptions(**options.section(INPUT)), options.storage_options)
    _show(_files(export))
    _show(_columns(export))
    seen = preview(export)
    _show(_signs(seen))
    if isinstance(seen.outcome, InputError):
        raise seen.outcome
    _show(_rows(export, seen.outcome, seen.is_whole))
    _show(_size(seen.outcome, seen.is_whole))
    _show(("note", note) for note in seen.outcome.reading.account["notes"])
    _show(("warning", text) for text in seen.outcome.reading.account["warnings"])


def _show(entries: Iterator[GroupRecord]) -> None:
    for label, text in entries:
        printable = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
        click.echo(f"{label:<11} {printable}")


def _files(export: "OpenExport") -> Iterator[GroupRecord]:
    from dask.utils import format_bytes

    formats = "; ".join(Counter(each.format for each in export.files))
    yield "files", f"{len(export.files):,} ({format_bytes(export.size)}) {formats}".strip()
    for each in export.files[:_SHOWN_FILES]:
        yield "", each.file.name
    if len(export.files) > _SHOWN_FILES:
        yield "", f"and {len(export.files) - _SHOWN_FILES:,} more"


def _columns(export: "OpenExport") -> Iterator[GroupRecord]:
    from riftline.storage.exports.columns import unused_columns
    from riftline.storage.exports.failures import listed

    for role, name in export.columns.items():
        yield role, f"column {name!r}"
        if role == "target" and "sign" not in export.columns:
            yield "sign", "no column, so every edge is positive"
    unused = dict.fromkeys(
        name
        for each in export.files
        if each.roles
        for name in unused_columns(each.roles, each.names)
    )
    if unused:
        yield "not used", listed(unused)


def _signs(seen: "Preview") -> Iterator[GroupRecord]:
    from riftline.storage.exports.failures import shown

    commonest = seen.sign_values.most_common(_SHOWN_VALUES)
    values = [f"{'null' if v is None else shown(v)} ({count:,})" for v, count in commonest]
    if len(seen.sign_values) > len(commonest):
        values.append("and others")
    if values:
        yield "sign values", ", ".join(values) + ("" if seen.is_whole else " in the sample")


def _rows(export: "OpenExport", sample: "Sample", is_whole: bool) -> Iterator[GroupRecord]:
    account = sample.reading.account
    parts = [
        f"{sample.usable_rows - sample.negative_rows - sample.neutral_rows:,} positive",
        f"{sample.negative_rows:,} negative",
        *([f"{sample.neutral_rows:,} neutral"] if sample.neutral_rows else []),
        *([f"{sample.ending_rows:,} that end a tie"] if sample.ending_rows else []),
        *(f"{n:,} dropped ({reason})" for reason, n in account["rows_dropped"].items() if n),
    ]
    yield "id type", str(sample.reading.id_type)
    if sample.reading.item_id_type is not None:
        yield "item ids", str(sample.reading.item_id_type)
    if not is_whole:
        yield "rows", f"about {export.estimated_rows:,}"
    yield "rows" if is_whole else "sample", f"{account['rows_read']:,}: {', '.join(parts)}"


def _size(sample: "Sample", is_whole: bool) -> Iterator[GroupRecord]:
    from dask.utils import format_bytes

    from riftline.job.capacity import MAX_EDGES, MAX_NODES, available_bytes, driver_bytes

    nodes, edges = sample.nodes, sample.edges
    needed, available = driver_bytes(nodes, edges), available_bytes()
    about = "" if is_whole else "about "
    yield "graph", f"{about}{nodes:,} nodes and up to {about}{edges:,} edges"
    yield "memory", f"about {format_bytes(needed)} on the driver; {format_bytes(available)} is free"
    # Only a run knows how many rows are merged, so these warn and do not refuse.
    if nodes > MAX_NODES or edges > MAX_EDGES:
        yield "warning", f"The limits are {MAX_NODES:,} nodes and {MAX_EDGES:,} edges."
    if needed > available:
        yield "warning", "Unless many rows repeat a pair, a run here will be refused for memory."
