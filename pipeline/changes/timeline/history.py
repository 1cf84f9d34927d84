"""`riftline.history`. docs/changes.md has the rules and the columns."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa

from riftline.changes.noise import index_change
from riftline.changes.settings import other_settings
from riftline.changes.timeline.courses import follow_conflicts
from riftline.changes.timeline.runs import Run, find_runs
from riftline.changes.timeline.topics import topic_courses, topic_table
from riftline.errors import InputError
from riftline.reporting.alarm_text import accounts_in, reason_clause
from riftline.reporting.changes_text import flow_text
from riftline.reporting.history_page import render_history
from riftline.reporting.history_text import headline
from riftline.results.entries import conflicts_run
from riftline.results.history_records import Event, NightFigures, Timeline, Trend
from riftline.results.records import Summary
from riftline.storage.location import Location
from riftline.storage.tables import without_formulas, write_csv, write_table

_COLUMNS = pa.schema(
    {
        "night": pa.string(), "date": pa.date32(), "out": pa.string(),
        "nodes": pa.int64(), "edges": pa.int64(), "negative_edges": pa.int64(),
        "polarity": pa.float64(), "polarized": pa.bool_(), "p_value": pa.float64(),
        "index": pa.float64(), "index_error": pa.float64(), "alarm": pa.string(),
        "conflict": pa.string(), "status": pa.string(), "born": pa.string(), "ended": pa.string(),
        "group_id": pa.string(), "size": pa.int64(), "sides": pa.int64(), "heat": pa.float64(),
        "flows": pa.string(),
    }
)  # fmt: skip
_FORMS = (".parquet", ".csv", ".html")


class History:
    """The index and each conflict over many nights. `riftline.history` returns one.

    Attributes:
        table: An Arrow table with a row for each conflict of each night, or one if it has none.
        headline: The largest event and the trend, in words.
        notes: Remarks, such as which runs were left out.
        topics: A table with a row for each night of each topic of `by` that was ever polarized.
    """

    def __init__(self, timeline: Timeline, storage_options: Mapping[str, Any] | None) -> None:
        self._timeline, self._storage_options = timeline, storage_options
        self.table = pa.Table.from_pylist(list(_rows(timeline)), _COLUMNS)
        self.topics = topic_table(timeline)
        self.headline = headline(timeline)
        self.notes = tuple(timeline.notes)

    def __repr__(self) -> str:
        return f"<riftline.History: {self.headline}>"

    def write(self, to: str | os.PathLike[str]) -> list[str]:
        """Write the table or the page, and return the URLs of the files.

        Any `topics` go beside the table, as in history_topics.parquet.

        Args:
            to: A .parquet, .csv or .html file, or a folder for history.parquet and history.html.
        """
        written = []
        for file in files_for(Location.parse(to, self._storage_options)):
            written.append(file)
            stem, _, form = file.url.rpartition(".")
            if form == "html":
                file.write_bytes(render_history(self._timeline).encode())
                continue
            write = write_csv if form == "csv" else write_table
            write(file, self.table)
            if len(self.topics):
                written.append(Location(f"{stem}_topics.{form}", file.options))
                topics = without_formulas(self.topics, "topic") if form == "csv" else self.topics
                write(written[-1], topics)
        return list(map(str, written))


def history(
    results: str | os.PathLike[str], storage_options: Mapping[str, Any] | None = None
) -> History:
    """Return the `History` of many finished runs, as `riftline history` does.

    Args:
        results: A folder with runs up to five folders below it, or a glob of runs.
        storage_options: The keywords of the store's fsspec filesystem, as for `run`.
    """
    return History(read_timeline(Location.parse(results, storage_options)), storage_options)


def files_for(target: Location) -> list[Location]:
    if target.url.endswith(_FORMS):
        return [target]
    if target.is_local and os.path.isfile(target.url):
        raise InputError(f"--to {target}: give a folder, or a .parquet, .csv or .html file.")
    return [target / "history.parquet", target / "history.html"]


def read_timeline(results: Location) -> Timeline:
    runs, notes = find_runs(results)
    # A night without ties is a failed export, and does not end a conflict.
    looked = [n for n, run in enumerate(runs) if "index" in (conflicts_run(run.summary) or {})]
    before = dict(zip(looked[1:], (runs[night].summary for night in looked), strict=False))
    nights = [_figures(run, before.get(night)) for night, run in enumerate(runs)]
    courses = follow_conflicts(runs, looked)
    trend, events = _trend(runs, nights), list(_events(runs))
    return Timeline(nights, courses, trend, events, notes, topic_courses(runs))


def _events(runs: Sequence[Run]) -> Iterator[Event]:
    for night, (_, _, summary, _) in enumerate(runs):
        for reason in summary["alarm"]["reasons"] if "alarm" in summary else ():
            shift = 0 if reason["group_id"] else abs(reason["current"] - (reason["previous"] or 0))
            yield Event(accounts_in(reason), shift, night, reason_clause(reason, summary))


def _figures(run: Run, before: Summary | None) -> NightFigures:
    summary = run.summary
    facts, graph, alarm = conflicts_run(summary), summary["graph"], summary.get("alarm")
    differences = other_settings(before, summary, facts) if before and facts else []
    polar = [each["objective"] for each in summary["results"] if each["analysis"] == "polarity"]
    return NightFigures(
        name=run.name,
        date=run.date,
        out=str(run.location),
        nodes=graph["nodes"],
        edges=graph["edges"],
        negative_edges=graph["negative_edges"],
        polarity=max(polar, default=None),
        polarized=summary["verdict"]["polarized"] if "verdict" in summary else None,
        p_value=facts.get("p_value") if facts else None,
        index=facts.get("index") if facts else None,
        index_error=facts.get("index_error") if facts else None,
        alarm=alarm["message"] if alarm and alarm["raised"] else None,
        other_settings=differences,
    )


def _trend(runs: Sequence[Run], nights: Sequence[NightFigures]) -> Trend | None:
    measured = [night for night, each in enumerate(nights) if each.index is not None]
    if not measured:
        return None
    first = max(night for night in measured if nights[night].other_settings or night == measured[0])
    change = index_change(runs[first].summary, runs[measured[-1]].summary)
    return Trend(first, measured[-1], change) if change and first < measured[-1] else None


def _rows(timeline: Timeline) -> Iterator[dict[str, Any]]:
    names = [night.name for night in timeline.nights]
    of_conflicts: list[list[dict[str, Any]]] = [[] for _ in names]
    for course in timeline.courses:
        ended = None if course.ended is None else names[course.ended]
        life = {"conflict": course.name, "born": names[course.born], "ended": ended}
        for night, phase in course.phases.items():
            row: dict[str, Any] = {**life, "status": phase}
            if seen := course.appearances.get(night):
                row |= {"group_id": seen.group_id, "size": seen.size, "heat": seen.heat}
                row["sides"] = len(seen.side_sizes)
                row["flows"] = "; ".join(map(flow_text, seen.flows)) or None
            of_conflicts[night].append(row)
    for figures, rows in zip(timeline.nights, of_conflicts, strict=True):
        yield from (vars(figures) | {"night": figures.name} | row for row in rows or [{}])
