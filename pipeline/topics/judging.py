"""Stage `topics`: the workers run `conflicts` on each topic, a bucket of topics to a task."""

import math
from dataclasses import replace
from typing import TypedDict

import numpy as np
import pyarrow as pa

from riftline.analyses.conflicts.public import LEAST_P_VALUE, divide, finding_of, reading_of
from riftline.analyses.findings import Finding
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Float64s, Int8s
from riftline.options import Options
from riftline.partitioning.runtime.processes import in_processes
from riftline.partitioning.runtime.stages import Tasks
from riftline.partitioning.stages.grouping import FEWEST_TIES, GroupedRows, each_topic
from riftline.partitioning.stages.numbering import Numbering
from riftline.results.records import Evidence
from riftline.storage.conversions import table_of
from riftline.storage.location import Location
from riftline.storage.store.node_ids import NodeIds
from riftline.storage.store.parcels import Section, write_parcel
from riftline.topics.graphs import workspace_of

# Small topics spend most of their time in Python. So many repay the start of local processes.
_MANY_TOPICS = 50


class TopicConflict(TypedDict):
    p_values: dict[Evidence, float]  # of the tests that it passed, the strongest evidence first
    heat: float
    side_sizes: list[int]
    leaders: list[list[str]]
    first_member: int  # its first row in the bucket's `members`


class Judgement(TypedDict):
    """What a run on one topic's rows alone finds."""

    number: int
    accounts: int
    ties: int
    hostile_ties: int
    p_value: float
    index: float
    index_error: float
    evidence: Evidence
    conflicts: list[TopicConflict]


class JudgedBucket(TypedDict):
    topics: list[Judgement]  # of those with enough ties
    members: Section | None  # of all their conflicts


def judge_topics(tasks: Tasks, grouped: GroupedRows, options: Options) -> list[JudgedBucket]:
    """Return the verdicts of the topics, not yet corrected for their number."""
    portable = replace(options, scheduler=None, storage_options=None)
    arguments = (
        (tasks.scratch, index, bucket, grouped.numbering, portable)
        for index, bucket in enumerate(grouped.groups["buckets"])
    )
    if grouped.groups["topics"]["rows"] >= _MANY_TOPICS and len(grouped.groups["buckets"]) > 1:
        tasks = replace(tasks, scheduler=in_processes(tasks.scheduler, tasks.scratch))
    return tasks.map(_judge_bucket, arguments)


def member_table(workspace: Workspace, finding: Finding) -> pa.Table:
    """Return a conflict's members by side, the surest first."""
    assert finding.confidence is not None
    order = np.lexsort((-finding.confidence, finding.sides))
    columns: dict[str, Float64s | Int8s | None] = {
        "side": finding.sides,
        "confidence": finding.confidence,
        "position": finding.position,
        "faction": finding.factions,
    }
    ordered = {name: column[order] for name, column in columns.items() if column is not None}
    return table_of({"node": workspace.account_ids(finding.nodes[order])} | ordered)


def _judge_bucket(
    scratch: Location, index: int, bucket: list[Section], numbering: Numbering, options: Options
) -> JudgedBucket:
    ids = NodeIds.of_roles(*numbering.read(scratch))
    topics: list[Judgement] = []
    members: list[pa.Table] = []
    for number, rows in each_topic(scratch, bucket):
        workspace = workspace_of(rows, ids, options)
        del rows
        if len(workspace.edges.targets) >= FEWEST_TIES:
            judgement, tables = _judge(number, workspace, sum(map(len, members)))
            topics.append(judgement)
            members += tables
    if not members:
        return JudgedBucket(topics=topics, members=None)
    (section,) = write_parcel(scratch, f"judged/{index}", [pa.concat_tables(members)])
    return JudgedBucket(topics=topics, members=section)


def _judge(
    number: int, workspace: Workspace, first_member: int
) -> tuple[Judgement, list[pa.Table]]:
    """Return a topic's verdict, and the members of each of its conflicts."""
    division, conflicts, members = divide(workspace), [], []
    reading = reading_of(workspace, division)
    for conflict in division.conflicts:
        finding = finding_of(workspace, conflict, reading)
        members.append(member_table(workspace, finding))
        record = TopicConflict(
            p_values={name: max(p, LEAST_P_VALUE) for name, p in conflict.p_values.items()},
            heat=finding.details["heat"],
            side_sizes=conflict.members.sizes.tolist(),
            leaders=finding.details["leaders"],
            first_member=first_member,
        )
        conflicts.append(record)
        first_member += len(finding.nodes)
    accounts, signs = workspace.typed_ids.accounts, workspace.edges.signs
    unclear = [each for each in division.divides if each.evidence == "unclear"]
    judgement = Judgement(
        number=number,
        accounts=len(accounts) - accounts.null_count,
        ties=len(signs),
        hostile_ties=int(np.count_nonzero(signs < 0)),
        p_value=max(division.p_value, LEAST_P_VALUE),
        index=float(division.index.value),
        index_error=math.sqrt(division.index.variance),
        evidence=next((each.evidence for each in division.conflicts + unclear), "none"),
        conflicts=conflicts,
    )
    return judgement, members
