"""history.html: one file, with no script and nothing to fetch."""

from typing import NamedTuple

from riftline.reporting import history_text
from riftline.reporting.changes_text import flow_text
from riftline.reporting.history_lanes import Lanes, lanes_of
from riftline.reporting.rendering import environment
from riftline.reporting.time_charts import Chart, TimeAxis
from riftline.results.history_records import Course, Timeline

_CONFLICTS_DRAWN = 12
_BAND = 2  # standard errors


class _Drawn(NamedTuple):
    course: Course
    size: Chart
    heat: Chart
    sides: Lanes


def render_history(timeline: Timeline) -> str:
    nights, axis = dict(enumerate(timeline.nights)), TimeAxis(timeline.nights)
    indexes = {n: each.index for n, each in nights.items() if each.index is not None}
    errors = {n: _BAND * (nights[n].index_error or 0.0) for n in indexes}
    breaks = {n for n, each in nights.items() if each.other_settings}
    hostile = {n: each.negative_edges / max(1, each.edges) for n, each in nights.items()}
    polarity = {n: each.polarity for n, each in nights.items() if each.polarity is not None}
    courses = history_text.leading_courses(timeline)
    drawn = [
        _Drawn(
            course,
            axis.chart({n: each.size for n, each in course.appearances.items()}),
            axis.chart({n: each.heat for n, each in course.appearances.items()}),
            lanes_of(course, axis.xs),
        )
        for course in courses[:_CONFLICTS_DRAWN]
    ]
    return (
        environment()
        .get_template("history.html")
        .render(
            timeline=timeline,
            text=history_text,
            flow_text=flow_text,
            axis=axis,
            index=axis.chart(indexes, errors, breaks, ceiling=1),
            hostile=axis.chart(hostile),
            polarity=axis.chart(polarity),
            courses=courses,
            drawn=drawn,
        )
    )
