"""Many nights in words, for the terminal and the history page."""

import itertools
import statistics
from collections.abc import Sequence

from riftline.reporting import plain_text, topic_text
from riftline.reporting.wording import counted, listed, number, percent
from riftline.results.history_records import Course, NightFigures, Timeline
from riftline.results.records import Flow

_NIGHTS_SHOWN, _CONFLICTS_SHOWN, _FLOWS_SHOWN = 14, 10, 6
CONFLICT_COLUMNS = ("conflict", "born", "ended", "size", "largest", "heat", "nights missed")


def history_text(timeline: Timeline, files: Sequence[str]) -> str:
    nights, courses = timeline.nights[-_NIGHTS_SHOWN:], leading_courses(timeline)
    rows = [
        (each.name, index_text(each), number(each.edges), hostile_share(each), each.alarm or "")
        for each in nights
    ]
    heading = ("night", "index", "ties", "hostile", "alarm")
    conflicts = [conflict_row(timeline, each) for each in courses[:_CONFLICTS_SHOWN]]
    return plain_text.joined(
        [
            [headline(timeline), *plain_text.wrapped(" ".join(coverage(timeline)))],
            plain_text.table(heading, rows, left=(0, 4)) + _more(timeline.nights, rows),
            plain_text.table(CONFLICT_COLUMNS, conflicts, left=(0, 1, 2))
            + _more(courses, conflicts),
            topic_text.history_lines(timeline),
            timeline.notes,
            [f"{'Page' if file.endswith('.html') else 'Table'}: {file}" for file in files],
        ]
    )


def headline(timeline: Timeline) -> str:
    """Return the largest event, after the index's trend if that is beyond the noise."""
    if not timeline.events:
        return _trend_sentence(timeline)
    event = max(timeline.events)
    sentence = f"The largest event was on {label(timeline.nights[event.night])}: {event.clause}."
    has_trend = timeline.trend and timeline.trend.change["beyond_noise"]
    return f"{_trend_sentence(timeline)} {sentence}" if has_trend else sentence


def _trend_sentence(timeline: Timeline) -> str:
    if timeline.trend is None:
        if measured := [night for night in timeline.nights if night.index is not None]:
            return f"The index is {index_text(measured[-1])}; a trend needs more nights like this."
        return "None of these runs has an index, which needs ties and the analysis conflicts."
    first, last, change = timeline.trend
    before, after = change["previous"], change["current"]
    span = f"between {label(timeline.nights[first])} and {label(timeline.nights[last])}"
    course = f"from {before:.2f} to {after:.2f} {span}"
    if change["beyond_noise"]:
        return f"Polarization {'rose' if after > before else 'fell'}: the index went {course}."
    indexes = [each.index for each in timeline.nights[first : last + 1] if each.index is not None]
    low, high = min(indexes), max(indexes)
    if high - low > 2 * change["noise"]:
        return (
            f"The index is back near its start, after ranging from {low:.2f} to {high:.2f} {span}."
        )
    return f"No change beyond the noise: the index went {course}."


def coverage(timeline: Timeline) -> list[str]:
    """What the nights are, and what is lacking in them."""
    nights = timeline.nights
    span = f", from {label(nights[0])} to {label(nights[-1])}" if len(nights) > 1 else ""
    sentences = [f"{counted(len(nights), 'run')}{span}."]
    if missing := _missing_nights(nights):
        sentences.append(f"{counted(missing, 'night')} in between {_have(missing)} no run.")
    if 0 < (blind := sum(night.index is None for night in nights)) < len(nights):
        sentences.append(
            f"{counted(blind, 'run')} {_have(blind)} no index: no ties, or no search for conflicts."
        )
    if breaks := [night for night in nights if night.other_settings]:
        last = breaks[-1]
        sentences.append(
            f"The run of {label(last)} differs from the one before in "
            f"{listed(last.other_settings)}, so the trend starts there."
        )
    if courses := timeline.courses:
        going = sum(course.ended is None for course in courses)
        sentences.append(f"{counted(len(courses), 'conflict')} in all, {going:,} still going on.")
    return sentences


def leading_courses(timeline: Timeline) -> list[Course]:
    """Those still going on, then the most lately ended; of those alike, the largest first."""
    return sorted(
        timeline.courses, key=lambda each: (-each.last_seen, -each.appearances[each.last_seen].size)
    )


def conflict_row(timeline: Timeline, course: Course) -> tuple[str, ...]:
    """Under CONFLICT_COLUMNS."""
    nights, last = timeline.nights, course.appearances[course.last_seen]
    was_looked_for = any(night.index is not None for night in nights[: course.born])
    return (
        course.name,
        f"{'' if was_looked_for else 'by '}{label(nights[course.born])}",
        "-" if course.ended is None else label(nights[course.ended]),
        number(last.size),
        number(max(each.size for each in course.appearances.values())),
        f"{last.heat:.2f}",
        number(sum(phase == "missed" for phase in course.phases.values())),
    )


def leading_flows(course: Course) -> list[tuple[int, Flow]]:
    """Return the largest flows with their nights, the latest first."""
    flows = [(night, flow) for night, each in course.appearances.items() for flow in each.flows]
    largest = sorted(flows, key=lambda pair: -pair[1]["accounts"])[:_FLOWS_SHOWN]
    return sorted(largest, key=lambda pair: -pair[0])


def label(night: NightFigures) -> str:
    return night.date.isoformat() if night.date else night.name


def index_text(night: NightFigures) -> str:
    if night.index is None:
        return "-"
    return f"{night.index:.3f} ± {night.index_error or 0:.3f}"


def hostile_share(night: NightFigures) -> str:
    return percent(night.negative_edges / max(1, night.edges))


def days_of(nights: Sequence[NightFigures]) -> list[int] | None:
    """None unless each night has a date of its own."""
    days = [night.date.toordinal() for night in nights if night.date]
    return days if len(set(days)) == len(nights) else None


def usual_step(days: Sequence[int]) -> int:
    """So that weekly runs are not said to miss six nights each."""
    return statistics.median_low([b - a for a, b in itertools.pairwise(days)] or [1])


def _missing_nights(nights: Sequence[NightFigures]) -> int:
    days = sorted({night.date.toordinal() for night in nights if night.date})
    return days[-1] - days[0] + 1 - len(days) if days and usual_step(days) == 1 else 0


def _have(count: int) -> str:
    return "has" if count == 1 else "have"


def _more(everything: Sequence[object], shown: Sequence[object]) -> list[str]:
    more = len(everything) - len(shown)
    return [f"and {more:,} more in the table and on the page"] if more else []
