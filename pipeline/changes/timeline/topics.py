"""Following the topics of --by through the nights."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.changes.timeline.runs import Run
from riftline.errors import InputError
from riftline.results.history_records import Timeline, TopicCourse, TopicNight
from riftline.results.topic_records import TOPIC_COLUMNS, TOPICS_FILE
from riftline.storage.conversions import to_arrow
from riftline.storage.fetching import at_once
from riftline.storage.tables import read_table

_READ = ["topic", *TopicNight.__annotations__]
_COLUMNS = pa.schema(
    [("night", pa.string()), ("date", pa.date32()), *map(TOPIC_COLUMNS.field, _READ)]
)


def topic_courses(runs: Sequence[Run]) -> list[TopicCourse]:
    """Return the topics that were ever polarized, by their last such night and their rank on it.

    Only the runs with the same --by as the latest count.
    """
    columns = {
        n: r.summary["topics"]["column"] for n, r in enumerate(runs) if "topics" in r.summary
    }
    nights = [n for n in reversed(columns) if columns[n] == columns[max(columns)]]
    if not nights:
        return []
    table = pa.concat_tables(at_once(runs[0].location, lambda n: _tested(runs[n], n), nights))
    names = pc.unique(table["topic"].filter(table["polarized"]))
    courses: dict[str, dict[int, TopicNight]] = defaultdict(dict)
    for row in table.filter(pc.is_in(table["topic"], names)).to_pylist():
        name, night = row.pop("topic"), row.pop("night")
        courses[name][night] = TopicNight(**row)
    return [TopicCourse(name, courses[name]) for name in names.to_pylist()]


def topic_table(timeline: Timeline) -> pa.Table:
    """Return a row for each of those topics and each night on which it was tested."""
    rows = [
        {"night": night.name, "date": night.date, "topic": course.name} | vars(course.nights[at])
        for at, night in enumerate(timeline.nights)
        for course in timeline.topics
        if at in course.nights
    ]
    return pa.Table.from_pylist(rows, _COLUMNS)


def _tested(run: Run, night: int) -> pa.Table:
    try:
        table = read_table(run.location / TOPICS_FILE, _READ)
    except (InputError, pa.ArrowInvalid):  # old runs are often cut down to their summaries
        table = TOPIC_COLUMNS.empty_table().select(_READ)
    table = table.filter(table["index"].is_valid())
    return table.append_column("night", to_arrow(np.full(len(table), night)))
