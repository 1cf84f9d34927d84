"""From the topics' own verdicts to those that allow for how many topics were tested."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from riftline.reporting.topic_text import topic_headline
from riftline.results.topic_records import STRONGEST_FIRST, Topic
from riftline.stats.discoveries import FALSE_DISCOVERY_RATE, q_values
from riftline.storage.conversions import to_arrow
from riftline.topics.judging import Judgement, TopicConflict


class Verdict(NamedTuple):
    number: int
    topic: Topic
    conflicts: list[TopicConflict]  # those that stand after the correction


def ranked_verdicts(judgements: list[Judgement], sizes: pa.Table) -> list[Verdict]:
    """Return the verdicts by evidence and then by index. `sizes` has `topic` and `rows`."""
    q = q_values([min(1.0, _tries(each) * _least_p_value(each)) for each in judgements])
    # Benjamini and Hochberg's critical value. It also holds for each of a topic's conflicts.
    finds = np.count_nonzero(q <= FALSE_DISCOVERY_RATE)
    level = FALSE_DISCOVERY_RATE * finds / max(len(judgements), 1)
    known = sizes.take(to_arrow(np.array([each["number"] for each in judgements], np.int64)))
    facts = zip(judgements, known[0].to_pylist(), known[1].to_pylist(), q.tolist(), strict=True)
    verdicts = [_verdict(*each, level) for each in facts]
    return sorted(
        verdicts,
        key=lambda each: (STRONGEST_FIRST.index(each.topic.evidence), -each.topic.index, each[0]),
    )


def _tries(found: Judgement) -> int:
    """Return the ways to pass: by keeping apart, as contested sides must too, or by hostility."""
    return 2 if found["hostile_ties"] else 1


def _least_p_value(found: Judgement) -> float:
    """Return 1 without a conflict, as a near miss is no find and must not help others to pass."""
    return min((min(each["p_values"].values()) for each in found["conflicts"]), default=1.0)


def _verdict(found: Judgement, name: str, rows: int, q_value: float, level: float) -> Verdict:
    level /= _tries(found)
    # Rounding may put the p-value of a find just above the level.
    highest = max(level, _least_p_value(found)) if q_value <= FALSE_DISCOVERY_RATE else 0
    conflicts = [each for each in found["conflicts"] if min(each["p_values"].values()) <= highest]
    evidence = "unclear" if found["conflicts"] else found["evidence"]
    p_value = found["p_value"]
    if main := next(iter(conflicts), None):
        evidence, p_value = next(test for test in main["p_values"].items() if test[1] <= highest)
    sides = main["side_sizes"] if main else []
    topic = Topic(
        topic=name,
        polarized=main is not None,
        evidence=evidence,
        headline=topic_headline(evidence, sides),
        p_value=p_value,
        q_value=q_value,
        index=found["index"],
        index_error=found["index_error"],
        rows=rows,
        accounts=found["accounts"],
        ties=found["ties"],
        hostile_ties=found["hostile_ties"],
        conflicts=len(conflicts),
        lone_evidence=found["evidence"],
        heat=main["heat"] if main else None,
        side_sizes=sides,
        leaders=main["leaders"] if main else [],
    )
    return Verdict(found["number"], topic, conflicts)
