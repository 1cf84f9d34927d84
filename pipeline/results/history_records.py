"""What `riftline history` gathers, for its table, its page and its text."""

import datetime
from dataclasses import dataclass
from typing import Literal, NamedTuple

from riftline.results.records import Evidence, Flow, IndexChange

Phase = Literal["born", "continued", "missed", "returned", "ended"]


@dataclass(frozen=True)
class NightFigures:
    """One run. What only `conflicts` gives is None where it did not run."""

    name: str
    date: datetime.date | None
    out: str
    nodes: int
    edges: int
    negative_edges: int
    polarity: float | None  # of the top polarity group, which the first release also gave
    polarized: bool | None
    p_value: float | None
    index: float | None
    index_error: float | None
    alarm: str | None  # the message, if it was raised
    other_settings: list[str]  # in which it differs from the last night that has an index


class Appearance(NamedTuple):
    group_id: str  # in that night's own result
    side_sizes: list[int]
    heat: float
    side_labels: list[str]
    flows: list[Flow]  # since the night before; a bloc's, since it left home

    @property
    def size(self) -> int:
        return sum(self.side_sizes)


@dataclass(frozen=True)
class Course:
    """One conflict. Nights go by their place in `Timeline.nights`."""

    name: str
    appearances: dict[int, Appearance]
    phases: dict[int, Phase]  # of each night that looked for conflicts, from its birth to its end

    @property
    def born(self) -> int:
        return min(self.appearances)

    @property
    def last_seen(self) -> int:
        return max(self.appearances)

    @property
    def ended(self) -> int | None:
        """The first night after its last appearance that looked for it."""
        last = max(self.phases)
        return last if self.phases[last] == "ended" else None


@dataclass(frozen=True)
class TopicNight:
    """These columns of a topic's row in one night's topics.parquet."""

    polarized: bool
    evidence: Evidence
    p_value: float
    q_value: float
    index: float
    index_error: float
    accounts: int
    ties: int


class TopicCourse(NamedTuple):
    name: str
    nights: dict[int, TopicNight]  # those on which it was tested

    @property
    def found(self) -> list[int]:
        """The nights on which it was polarized, in order."""
        return sorted(night for night, each in self.nights.items() if each.polarized)


class Trend(NamedTuple):
    """The index over the latest stretch of nights with the same settings."""

    first: int
    last: int
    change: IndexChange


class Event(NamedTuple):
    """One reason of a night's alarm. Events are ordered by their size."""

    accounts: float  # that came to a conflict or changed sides
    shift: float  # how far the index moved, if that is the reason
    night: int
    clause: str


@dataclass(frozen=True)
class Timeline:
    nights: list[NightFigures]  # the earliest first
    courses: list[Course]  # by birth
    trend: Trend | None
    events: list[Event]
    notes: list[str]
    topics: list[TopicCourse]  # with --by: the most lately polarized first
