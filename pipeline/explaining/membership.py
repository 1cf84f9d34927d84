"""The members of each conflict, as arrays over the driver's nodes."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from riftline.analyses.accounts import find_members
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Float64s, Int8s, Int32s
from riftline.partitioning.stages.encoding import positions_in
from riftline.results.entries import member_spans
from riftline.results.records import GroupRecord, Summary
from riftline.storage.conversions import to_numpy


class Conflict(NamedTuple):
    """Its arrays go by member, in the order of members.parquet."""

    record: GroupRecord
    nodes: Int32s
    sides: Int8s
    factions: Int8s
    confidence: Float64s

    @property
    def side_count(self) -> int:
        return len(self.record["side_sizes"])


def conflicts_in(summary: Summary, members: pa.Table, workspace: Workspace) -> list[Conflict]:
    """Return the conflicts of a result, the weightiest first."""
    spans = zip(summary["results"], member_spans(summary["results"]), strict=True)
    found = [(entry, members[span]) for entry, span in spans if entry["analysis"] == "conflicts"]
    if not found:
        return []
    nodes = nodes_of(pa.concat_tables(rows for _, rows in found), workspace)
    conflicts = []
    for entry, rows in found:
        own, nodes = np.split(nodes, [len(rows)])
        sides = to_numpy(rows["side"])
        # Earlier releases wrote no factions.
        factions = to_numpy(rows["faction"]) if "faction" in rows.column_names else 0 * sides
        conflicts.append(Conflict(entry, own, sides, factions, to_numpy(rows["confidence"])))
    return conflicts


def nodes_of(rows: pa.Table | None, workspace: Workspace) -> Int32s:
    """Return the node of each row of one of the run's own tables."""
    if not rows:
        return np.empty(0, np.int32)
    if workspace.is_item is None:
        return positions_in(workspace.ids, *rows["node"].chunks)  # quicker, for one role
    return find_members(workspace, rows, "members.parquet")
