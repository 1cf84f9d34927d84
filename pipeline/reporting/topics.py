"""What the report shows of --by: the leading topics, their alignment, their plot and changes."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import pyarrow as pa

from riftline.reporting.alarm_text import alarm_sentence
from riftline.reporting.anonymous import account_names
from riftline.reporting.labels import Labels
from riftline.reporting.wording import printable, shortened
from riftline.results.records import Summary
from riftline.results.topic_records import (
    ALIGNMENT_FILE,
    CHANGES_FILE,
    Alignment,
    Topic,
    TopicChange,
    read_tested_topics,
)
from riftline.storage.location import Location
from riftline.storage.tables import read_table

# These trade what the page shows against its size.
_LISTED, _PLOTTED, _CARDS, _CHANGES, _NAME_LENGTH = 500, 2000, 12, 40, 60
# The most letters of a label in the plot, and a letter's size in percent of the plot's.
_LABEL_LENGTH, _LETTER_WIDTH, _LETTER_HEIGHT = 20, 0.8, 4.5
_ONE_WORD = re.compile(r"#?[^\s@/:,;|#.]+")


class Dot(NamedTuple):
    topic: Topic
    x: float  # in percent, from the left
    y: float  # from the top
    label_length: int  # 0 without a label

    def collides(self, other: "Dot") -> bool:
        """Return whether their labels would overlap."""
        width = _LETTER_WIDTH * (self.label_length + other.label_length) / 2
        return abs(self.x - other.x) < width and abs(self.y - other.y) < _LETTER_HEIGHT


class Plot(NamedTuple):
    dots: list[Dot]
    ticks: list[tuple[int, float]]  # accounts, and x


@dataclass(frozen=True)
class TopicSection:
    tested: list[Topic]
    cards: list[Topic]
    alignments: list[Alignment]  # all that concern a topic with a card, and claim something
    changes: list[TopicChange]  # beyond the noise
    titles: dict[str, str]  # what the page calls each topic

    @property
    def listed(self) -> list[Topic]:
        return self.tested[:_LISTED]

    @cached_property
    def plot(self) -> Plot:
        return _plot(self.tested[:_PLOTTED], self.titles)

    @property
    def leaders(self) -> list[str]:
        return [account for topic in self.cards for account in chain(*topic.leaders)]

    def with_whole(self, topic: Topic) -> Alignment | None:
        return next((a for a in self.alignments if (a.topic, a.other) == (topic.topic, None)), None)

    def partners(self, topic: Topic, relation: str) -> list[str]:
        """Return the titles of the topics in this relation to it, by the accounts in common."""
        pairs = sorted(self.alignments, key=lambda each: -each.shared)
        return [
            self.titles[each.topic if each.other == topic.topic else each.other]
            for each in pairs
            if each.other and each.relation == relation and topic.topic in (each.topic, each.other)
        ]


def topic_section(summary: Summary, out: Location) -> TopicSection | None:
    """Return what the page shows of the topics in `out`; None for a run without --by."""
    if "topics" not in summary:
        return None
    topics = read_tested_topics(out)
    cards = [each for each in topics[:_CARDS] if each.polarized]
    carded = {each.topic for each in cards}
    alignments = [
        Alignment(**row)
        for row in read_table(out / ALIGNMENT_FILE).to_pylist()
        if row["relation"] != "unclear" and row["topic"] in carded
    ]
    has_changes = "changes" in summary["topics"] and summary["topics"]["changes"]["nights"]
    rows = read_table(out / CHANGES_FILE).to_pylist() if has_changes else []
    changes = [TopicChange(**row) for row in rows if row["change"]]
    names = (each.topic for each in chain[Topic | TopicChange](topics, changes))
    titles = {name: shortened(printable(name), _NAME_LENGTH) for name in names}
    return TopicSection(topics, cards, alignments, changes[:_CHANGES], titles)


def without_accounts(
    section: TopicSection, summary: Summary, accounts: pa.Array, labels: Labels | None
) -> TopicSection:
    """Number the topics that may name or quote an account, also in the alarm of `summary`."""
    names = account_names(list(section.titles), accounts, labels)
    titles = {
        topic: title if _ONE_WORD.fullmatch(topic) and topic not in names else f"Topic {rank}"
        for rank, (topic, title) in enumerate(section.titles.items(), start=1)
    }
    reasons = summary["alarm"]["reasons"]
    for reason in (each for each in reasons if "topic" in each):
        reason["topic"] = titles[reason["topic"]]
    if reasons:
        summary["alarm"]["message"] = alarm_sentence(reasons, summary)
    return replace(section, titles=titles)


def _plot(topics: Sequence[Topic], titles: dict[str, str]) -> Plot:
    """Return the index against the number of accounts, which has a logarithmic axis."""
    powers = [math.log10(each.accounts) for each in topics] or [1]
    low, high = math.floor(min(powers)), math.floor(max(powers)) + 1
    dots: list[Dot] = []
    labelled: list[Dot] = []
    for topic, power in zip(topics, powers, strict=False):
        x, y = round(100 * (power - low) / (high - low), 1), round(100 * (1 - topic.index), 1)
        dot = Dot(topic, x, y, len(shortened(titles[topic.topic], _LABEL_LENGTH)))
        if topic.polarized and not any(map(dot.collides, labelled)):
            labelled.append(dot)
        else:
            dot = dot._replace(label_length=0)
        dots.append(dot)
    ticks = [(10**power, 100 * (power - low) / (high - low)) for power in range(low, high + 1)]
    return Plot(dots, ticks)
