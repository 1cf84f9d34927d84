"""--previous with --by: which topics have turned, sharpened or calmed since the earlier nights."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import pyarrow as pa

from riftline.changes.alarm import alarm_of
from riftline.changes.night import Previous
from riftline.changes.noise import FAINT, LEAST_INDEX_ERROR
from riftline.changes.settings import other_settings
from riftline.errors import InputError
from riftline.reporting.alarm_text import quiet_topics_sentence
from riftline.reporting.wording import listed
from riftline.results.records import AlarmReason, Evidence, Request, Summary, TopicChangesRecord
from riftline.results.topic_records import (
    CHANGE_COLUMNS,
    CHANGES_FILE,
    STRONGEST_FIRST,
    Topic,
    TopicChange,
    read_tested_topics,
    table_from,
)
from riftline.storage.location import Location
from riftline.storage.tables import read_table, write_table

_MEMORY_FILE = "topic_memory.parquet"
# A conflict that is back after this many runs is news again.
_NIGHTS_KEPT = 14
# The chance that a night has a false alarm on any topic, by Bonferroni's bound.
_FALSE_ALARMS = 0.01
# How far a topic's z-score must lie above its usual one. A lower value would announce topics that
# hover at the threshold, and a higher one would miss those that build up over many nights.
_LEAST_RISE = 3.0


@dataclass(frozen=True)
class Snapshot:
    """A topic on an earlier night. None is kept of a night on which its evidence was `none`."""

    topic: str
    age: int  # runs since then
    evidence: Evidence  # that which its p-value is of
    p_value: float
    index: float
    index_error: float


_MEMORY_COLUMNS = pa.schema(
    {
        "topic": pa.large_string(), "age": pa.int32(), "evidence": pa.string(),
        "p_value": pa.float64(), "index": pa.float64(), "index_error": pa.float64(),
    }
)  # fmt: skip


def follow_topics(previous: Previous, summary: Summary, out: Location) -> None:
    """Add the topics' reasons to tonight's alarm, and write their changes and their memory."""
    record, was = summary["topics"], previous.night and previous.night.summary
    try:
        last, memory, nights = _recall(previous, summary)
    except InputError as error:
        record["changes"] = TopicChangesRecord(nights=0, note=f"No topic was compared. {error}")
        return
    record["changes"] = TopicChangesRecord(nights=nights, note=None)
    tonight = read_tested_topics(out)
    level = min(FAINT, _FALSE_ALARMS / max(len(tonight), 1))
    reasons = list(topic_reasons(tonight, memory, nights, level))
    alarm = summary["alarm"] = alarm_of(was, summary, summary["alarm"]["reasons"] + reasons)
    if not alarm["raised"]:
        alarm["message"] = quiet_topics_sentence(summary)
    changes = _changes(last, tonight, reasons, level)
    write_table(out / CHANGES_FILE, table_from(changes, CHANGE_COLUMNS))
    write_table(out / _MEMORY_FILE, table_from(memory, _MEMORY_COLUMNS))


def topic_reasons(
    tonight: Sequence[Topic], memory: Sequence[Snapshot], nights: int, level: float
) -> Iterator[AlarmReason]:
    """Yield the topics that are plain tonight, at `level`, and unlike on the earlier `nights`."""
    pasts = defaultdict(list)
    for each in memory:
        pasts[each.topic].append(each)
    for topic in (each for each in tonight if each.polarized and each.p_value <= level):
        past = pasts[topic.topic]
        # An unclear night may have been a near miss of any kind of evidence.
        p_values = [each.p_value for each in past if each.evidence in (topic.evidence, "unclear")]
        # A night gives the p-value of its strongest evidence, which hides that of a weaker kind.
        stronger = STRONGEST_FIRST[: STRONGEST_FIRST.index(topic.evidence)]
        is_known = min(p_values, default=1.0) <= level or any(e.evidence in stronger for e in past)
        reason = AlarmReason(
            kind="topic",
            group_id=None,
            previous=None,
            current=sum(topic.side_sizes),
            topic=topic.topic,
            evidence=topic.evidence,
        )
        if not is_known:
            if _score(topic.p_value) - sum(map(_score, p_values)) / nights >= _LEAST_RISE:
                yield reason
        elif all(_rise(each, topic) > _score(level) for each in past):
            highest = max(each.index for each in past)
            yield reason | {"kind": "topic_index", "previous": highest, "current": topic.index}


def _recall(previous: Previous, summary: Summary) -> tuple[list[Topic], list[Snapshot], int]:
    """Return last night's topics, the snapshots of the latest nights, and how many those are.

    Raises InputError with the reason if there is nothing to compare with.
    """
    was = previous.night and previous.night.summary
    if not was or "topics" not in was or was["topics"]["column"] != summary["topics"]["column"]:
        raise InputError("There is no earlier run with the same --by.")
    if flags := other_settings(was, summary, Request(analysis="conflicts", method="best")):
        raise InputError(f"The previous run differs in {listed(flags)}.")
    nights = was["topics"]["changes"]["nights"] if "changes" in was["topics"] else 0
    try:
        last = read_tested_topics(previous.location)
        older = read_table(previous.location / _MEMORY_FILE).to_pylist() if nights else []
    except pa.ArrowInvalid:
        raise InputError(f"The topics in {previous.location} are damaged.") from None
    memory = [_snapshot(each) for each in last if each.evidence != "none"]
    kept = (Snapshot(**row) for row in older if row["age"] < _NIGHTS_KEPT)
    memory += [replace(each, age=each.age + 1) for each in kept]
    return last, memory, min(nights + 1, _NIGHTS_KEPT)


def _snapshot(topic: Topic) -> Snapshot:
    evidence = topic.evidence if topic.polarized else topic.lone_evidence
    return Snapshot(topic.topic, 1, evidence, topic.p_value, topic.index, topic.index_error)


def _changes(
    last: Sequence[Topic], tonight: Sequence[Topic], reasons: Sequence[AlarmReason], level: float
) -> Iterator[TopicChange]:
    """Yield the topics that are polarized on either night, tonight's first."""
    before, after = ({each.topic: each for each in night} for night in (last, tonight))
    kinds = {each["topic"]: each["kind"] for each in reasons}
    for name in dict.fromkeys(each.topic for each in (*tonight, *last) if each.polarized):
        old, new = before.get(name), after.get(name)
        change = TopicChange(
            name,
            None,
            old.evidence if old else None,
            new.evidence if new else None,
            old.index if old else None,
            new.index if new else None,
        )
        if name in kinds:
            change = replace(change, change="turned" if kinds[name] == "topic" else "sharpened")
        elif old and old.p_value <= level and change.evidence in (None, "none"):
            change = replace(change, change="calmed")
        yield change


def _score(p_value: float) -> float:
    from scipy.special import ndtri

    return max(0.0, float(-ndtri(p_value)))


def _rise(old: Snapshot, new: Topic) -> float:
    """Return how far the index has risen, in standard errors."""
    errors = (max(each, LEAST_INDEX_ERROR) for each in (old.index_error, new.index_error))
    return (new.index - old.index) / math.hypot(*errors)
