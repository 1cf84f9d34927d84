"""The tables of a run with --by. docs/topics.md says what each column means."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

import pyarrow as pa

from riftline.results.records import Evidence
from riftline.storage.location import Location
from riftline.storage.tables import read_table

TOPICS_FILE, MEMBERS_FILE = "topics.parquet", "topic_members.parquet"
ALIGNMENT_FILE, CHANGES_FILE = "topic_alignment.parquet", "topic_changes.parquet"
STRONGEST_FIRST: tuple[Evidence, ...] = get_args(Evidence)

Relation = Literal["aligned", "crosscutting", "unclear"]

_TEXT, _REAL, _WHOLE = pa.large_string(), pa.float64(), pa.int64()


@dataclass(frozen=True)
class Topic:
    """The row of a tested topic in topics.parquet."""

    topic: str
    polarized: bool
    evidence: Evidence
    headline: str
    p_value: float
    q_value: float
    index: float
    index_error: float
    rows: int
    accounts: int
    ties: int
    hostile_ties: int
    conflicts: int
    lone_evidence: Evidence  # before the correction for the number of topics
    heat: float | None  # this and the next two are of its main conflict
    side_sizes: list[int]
    leaders: list[list[str]]
    alignment: Relation | None = None  # with the whole graph


TOPIC_COLUMNS = pa.schema(
    {
        "topic": _TEXT, "polarized": pa.bool_(), "evidence": _TEXT, "headline": _TEXT,
        "p_value": _REAL, "q_value": _REAL, "index": _REAL, "index_error": _REAL,
        "rows": _WHOLE, "accounts": _WHOLE, "ties": _WHOLE, "hostile_ties": _WHOLE,
        "conflicts": _WHOLE, "lone_evidence": _TEXT, "heat": _REAL, "side_sizes": pa.list_(_WHOLE),
        "leaders": pa.list_(pa.list_(_TEXT)), "alignment": _TEXT, "skipped": _TEXT,
    }
)  # fmt: skip


@dataclass(frozen=True)
class Alignment:
    """A row of topic_alignment.parquet."""

    topic: str
    other: str | None  # None for the whole graph
    other_rank: int  # of the conflict, within the other topic or the whole graph
    shared: int
    kappa: float
    nmi: float
    q_value: float
    relation: Relation


ALIGNMENT_COLUMNS = pa.schema(
    {
        "topic": _TEXT, "other": _TEXT, "other_rank": _WHOLE, "shared": _WHOLE, "kappa": _REAL,
        "nmi": _REAL, "q_value": _REAL, "relation": _TEXT,
    }
)  # fmt: skip


@dataclass(frozen=True)
class TopicChange:
    """A row of topic_changes.parquet. A night on which the topic was not tested gives None."""

    topic: str
    change: Literal["turned", "sharpened", "calmed"] | None  # None within the noise
    previous_evidence: Evidence | None
    evidence: Evidence | None
    previous_index: float | None
    index: float | None


CHANGE_COLUMNS = pa.schema(
    {
        "topic": _TEXT, "change": _TEXT, "previous_evidence": _TEXT, "evidence": _TEXT,
        "previous_index": _REAL, "index": _REAL,
    }
)  # fmt: skip


def table_from(records: Iterable[object], columns: pa.Schema) -> pa.Table:
    """Return dataclass records as a table. A column that they lack is null."""
    return pa.Table.from_pylist(list(map(vars, records)), columns)


def read_tested_topics(out: Location) -> list[Topic]:
    """Return the tested topics of a run, in the order of their ranks."""
    table = read_table(out / TOPICS_FILE, TOPIC_COLUMNS.names)
    tested = table[: table["skipped"].null_count].drop_columns("skipped")
    return [Topic(**row) for row in tested.to_pylist()]
