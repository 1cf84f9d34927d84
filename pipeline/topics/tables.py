"""The tables of --by, and what summary.json says of them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.analyses.findings import Finding
from riftline.analyses.workspace import Workspace
from riftline.explaining.membership import Conflict
from riftline.partitioning.stages.grouping import FEWEST_TIES, Groups
from riftline.results import topic_records as records
from riftline.results.records import LeadingTopic, TopicsRecord
from riftline.results.topic_records import Topic
from riftline.stats.discoveries import FALSE_DISCOVERY_RATE
from riftline.storage.conversions import repeat_text, table_of, to_arrow, to_numpy
from riftline.storage.exports.values import arrays
from riftline.storage.location import Location
from riftline.storage.store.parcels import read_section
from riftline.storage.tables import write_table
from riftline.topics.alignment import align
from riftline.topics.judging import JudgedBucket, member_table
from riftline.topics.verdicts import Verdict, ranked_verdicts

_LEADING = 10  # summary.json and the XCom name this many
_REASONS = f"fewer than {FEWEST_TIES} rows", f"fewer than {FEWEST_TIES} friendly or hostile ties"


def write_topics(
    scratch: Location,
    groups: Groups,
    judged: list[JudgedBucket],
    conflicts: list[Conflict],
    workspace: Workspace,
    out: Location,
) -> TopicsRecord:
    """Write the topics, their members and their alignment. `conflicts` are the whole graph's."""
    sizes = read_section(scratch, groups["topics"])
    verdicts = ranked_verdicts([each for bucket in judged for each in bucket["topics"]], sizes)
    members = _members(scratch, judged, [each for each in verdicts if each.conflicts])
    write_table(out / records.MEMBERS_FILE, pa.concat_tables(_labelled(members, workspace)))

    whole = [
        member_table(workspace, Finding(each.nodes, each.sides, 0, confidence=each.confidence))
        for each in conflicts
    ]
    pairs = align({name: tables[0] for name, tables in members.items()}, whole)
    write_table(out / records.ALIGNMENT_FILE, records.table_from(pairs, records.ALIGNMENT_COLUMNS))

    with_whole = {each.topic: each.relation for each in pairs if each.other is None}
    tested = [replace(each.topic, alignment=with_whole.get(each.topic.topic)) for each in verdicts]
    skipped = _skipped(sizes, [each.number for each in verdicts])
    parts = records.table_from(tested, records.TOPIC_COLUMNS), skipped
    table = pa.concat_tables(parts, promote_options="permissive")
    write_table(
        out / records.TOPICS_FILE, table.add_column(1, "rank", to_arrow(np.arange(len(table)) + 1))
    )
    return _record(str(workspace.options.by), tested, skipped)


def _members(
    scratch: Location, judged: list[JudgedBucket], found: list[Verdict]
) -> dict[str, list[pa.Table]]:
    """Return the members of each conflict of these topics."""
    wanted = {each.number for each in found}
    table_of_topic: dict[int, pa.Table] = {}
    for bucket in judged:
        numbers = wanted.intersection(each["number"] for each in bucket["topics"])
        if numbers and bucket["members"]:
            table_of_topic |= dict.fromkeys(numbers, read_section(scratch, bucket["members"]))
    return {
        topic.topic: [
            table_of_topic[number].slice(each["first_member"], sum(each["side_sizes"]))
            for each in conflicts
        ]
        for number, topic, conflicts in found
    }


def _labelled(members: dict[str, list[pa.Table]], workspace: Workspace) -> Iterator[pa.Table]:
    """Yield the parts of topic_members.parquet. The first is empty, so it always has columns."""
    nodes, sides, reals = np.empty(0, np.int32), np.empty(0, np.int8), np.empty(0)
    nobody = Finding(nodes, sides, 0, confidence=reals, position=reals, factions=sides)
    for name, tables in ({"": [member_table(workspace, nobody)]} | members).items():
        for rank, table in enumerate(tables, start=1):
            table = table.add_column(0, "rank", to_arrow(np.full(len(table), rank, np.int32)))
            yield table.add_column(
                0, "topic", repeat_text(name, len(table)).cast(pa.large_string())
            )


def _skipped(sizes: pa.Table, tested: list[int]) -> pa.Table:
    """Return the rows of the topics that were too small to test. There may be millions."""
    is_skipped = np.ones(len(sizes), np.bool_)
    is_skipped[tested] = False
    small = sizes.filter(to_arrow(is_skipped))
    reason = to_arrow((to_numpy(small["rows"]) >= FEWEST_TIES).view(np.int8))
    headlines = arrays.strings([f"Too small to test: {each}." for each in _REASONS])
    return table_of(
        {
            "topic": small["topic"],
            "polarized": np.zeros(len(small), np.bool_),
            "evidence": repeat_text("none", len(small)),
            "headline": headlines.cast(pa.large_string()).take(reason),
            "rows": small["rows"],
            "skipped": arrays.strings(_REASONS).cast(pa.large_string()).take(reason),
        }
    )


def _record(column: str, tested: list[Topic], skipped: pa.Table) -> TopicsRecord:
    found = [each for each in tested if each.polarized]
    reasons = pc.value_counts(skipped["skipped"])
    return TopicsRecord(
        column=column,
        count=len(tested) + len(skipped),
        skipped={each["values"]: each["counts"] for each in reasons.to_pylist()},
        tested=len(tested),
        polarized=len(found),
        evidence=dict(Counter(each.evidence for each in tested)),
        false_discovery_rate=FALSE_DISCOVERY_RATE,
        leading=[
            LeadingTopic(
                topic=each.topic,
                evidence=each.evidence,
                index=each.index,
                q_value=each.q_value,
                side_sizes=each.side_sizes,
                alignment=each.alignment,
            )
            for each in found[:_LEADING]
        ],
    )
