"""`riftline backfill`: a chain of runs over the windows of one timed export."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace

from riftline.errors import InputError
from riftline.job.sources import open_source
from riftline.job.windows import Schedule, slots
from riftline.options import Options
from riftline.storage.exports.rows import Export
from riftline.storage.exports.values.times import Window
from riftline.storage.location import Location
from riftline.storage.store.graph_store import GraphStore

log = logging.getLogger("riftline")


def nightly_jobs(
    inputs: Sequence[str], results: Location, schedule: Schedule, options: Options
) -> Iterator[tuple[str, Options]]:
    """Yield each night's OUT and its options, which name the night before as --previous."""
    if options.time in (None, "none"):
        raise InputError("A backfill needs the rows' times. Name their column with --time.")
    # Rows keep their times only where the latest row of a pair is to count.
    source = open_source(inputs, replace(options, merge="latest"))
    if isinstance(source, GraphStore):
        raise InputError(
            f"{source.location} is a graph store, which has no times. Give the export."
        )
    nights = slots(schedule, Window.parse(options.since, options.until), *_time_span(source))
    previous = options.previous
    for number, (name, since, until) in enumerate(nights, start=1):
        log.info("night %d of %d: %s", number, len(nights), name)
        out = (results / name).url
        yield out, replace(options, since=since or options.since, until=until, previous=previous)
        previous = out


def _time_span(export: Export) -> tuple[int, int]:
    """Return the first and the last time of the usable rows, holding one piece at a time."""
    ends, tallies = [], []
    for piece in export.pieces:
        rows = piece.read()
        tallies.append(rows.tally)
        if rows.time is not None and len(rows.time):
            ends += [int(rows.time.min()), int(rows.time.max())]
    if corrected := export.corrected(tallies):
        return _time_span(corrected)
    export.settle(tallies)
    if not ends:
        raise InputError("No usable row has a time to backfill. Check --time, --since and --until.")
    return min(ends), max(ends)
