"""The topics of --by in words, for their table, the terminal and the page."""

from riftline.reporting.plain_text import table, wrapped
from riftline.reporting.wording import (
    counted,
    listed,
    number,
    p_value,
    percent,
    printable,
    shortened,
    sides_in_words,
)
from riftline.results.history_records import Timeline, TopicCourse
from riftline.results.records import Evidence, Summary, TopicsRecord
from riftline.results.topic_records import STRONGEST_FIRST

_NAME_LENGTH, _COURSES_SHOWN = 32, 10
_HEADLINES: dict[Evidence, str] = {
    "hostile": "Polarized: {} oppose each other.",
    "contested": "Polarized: {} talk to each other, but endorse only their own.",
    "separate": "Divided: {} keep apart.",
    "unclear": "Unclear: its sides may be chance.",
    "none": "No polarization was found.",
}
COURSE_COLUMNS = ("topic", "first found", "last found", "evidence then", "index then", "nights")


def topic_headline(evidence: Evidence, side_sizes: list[int]) -> str:
    """Return one topic's verdict in a sentence."""
    return _HEADLINES[evidence].format(side_sizes and sides_in_words(side_sizes, "sides"))


def topics_headline(topics: TopicsRecord) -> str:
    """Return how many topics have sides, and of which kinds."""
    tested, found = counted(topics["tested"], "tested topic"), topics["polarized"]
    if not topics["count"]:
        return f"No usable row has a topic in the column {topics['column']!r}."
    if not topics["tested"]:
        return "No topic is large enough to test."
    if not found:
        return f"No sides were found in {tested}."
    counts = topics["evidence"]
    kinds = listed(f"{counts[kind]:,} {kind}" for kind in STRONGEST_FIRST[:3] if kind in counts)
    return f"{found:,} of {tested} {'has' if found == 1 else 'have'} sides: {kinds}."


def topics_caveats(topics: TopicsRecord) -> str:
    """Return how sure the finds are, and which topics were not tested or not compared."""
    sentences = []
    if topics["polarized"]:
        rate = percent(topics["false_discovery_rate"])
        sentences.append(f"At most {rate} of the finds are expected to be chance.")
    if unclear := topics["evidence"].get("unclear"):
        sentences.append(f"Unclear: {counted(unclear, 'topic')}.")
    if skipped := [f"{counted(n, 'topic')} with {why}" for why, n in topics["skipped"].items()]:
        sentences.append(f"Too small to test: {', and '.join(skipped)}.")
    if "changes" in topics and (note := topics["changes"]["note"]):
        sentences.append(note)
    return " ".join(sentences)


def q_value(value: float) -> str:
    """Return it in the digits of a p-value, for a table's cell."""
    return p_value(value).removeprefix("p ").removeprefix("= ")


def run_blocks(summary: Summary) -> list[list[str]]:
    """Return what `riftline run` prints of the topics."""
    if not (topics := summary.get("topics")):
        return []
    rows = [
        (
            _name(each["topic"]),
            each["evidence"],
            " / ".join(map(number, each["side_sizes"])),
            f"{each['index']:.2f}",
            q_value(each["q_value"]),
            each["alignment"] or "-",
        )
        for each in topics["leading"]
    ]
    heading = "topic", "evidence", "sides", "index", "q", "with the whole graph"
    return [
        [topics_headline(topics), *wrapped(topics_caveats(topics))],
        table(heading, rows, left=(0, 1, 5)) + _more(topics["polarized"] - len(rows), "topics"),
    ]


def history_lines(timeline: Timeline) -> list[str]:
    """Return what `riftline history` prints of the topics."""
    rows = [course_row(timeline, each) for each in timeline.topics[:_COURSES_SHOWN]]
    more = _more(len(timeline.topics) - len(rows), "history_topics")
    return table(COURSE_COLUMNS, rows, left=(0, 1, 2, 3)) + more


def course_row(timeline: Timeline, course: TopicCourse) -> tuple[str, ...]:
    """Return the cells under COURSE_COLUMNS."""
    found, last = course.found, course.nights[course.found[-1]]
    first_night, last_night = (timeline.nights[found[end]].name for end in (0, -1))
    figures = last.evidence, f"{last.index:.2f}", number(len(found))
    return _name(course.name), first_night, last_night, *figures


def _name(topic: str) -> str:
    return shortened(printable(topic), _NAME_LENGTH)


def _more(count: int, table_name: str) -> list[str]:
    return [f"and {count:,} more in the table {table_name}"] if count else []
