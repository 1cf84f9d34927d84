"""What the page shows of one group: its leading members, its pictures, and where it lies."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from riftline.analyses.workspace import Workspace
from riftline.explaining.membership import Conflict, nodes_of
from riftline.kernels.arrays import Int32s
from riftline.reporting import drawings
from riftline.reporting.overview import Core, Overview
from riftline.results.entries import member_spans, request_of, side_labels
from riftline.results.records import GroupRecord, Summary
from riftline.results.roles import node_texts
from riftline.storage.conversions import to_arrow, to_numpy

SURE = 0.9  # the confidence from which the page counts an account as surely placed
_MEMBERS_LISTED = 150


class Member(NamedTuple):
    id: str
    side: int
    net_degree: int
    confidence: float | None
    position: float | None


class Card(NamedTuple):
    entry: GroupRecord
    sides: list[str]
    members: dict[int, Member]  # the leading ones, by row
    network: drawings.Network
    matrix: drawings.Matrix
    core: Core | None  # of a paper's group


class Roster(NamedTuple):
    """All that the page needs of a group's rows in members.parquet."""

    nodes: Int32s
    leading: dict[int, Member]  # by row
    sure: list[float]  # of a conflict: the share of each side that is surely placed


def rosters_of(
    summary: Summary, members: pa.Table, conflicts: list[Conflict], workspace: Workspace
) -> list[Roster]:
    """Return one for each of the `results`. The conflicts' nodes are not looked up again."""
    entries = summary["results"]
    tables = [members[span] for span in member_spans(entries)]
    others = [t for e, t in zip(entries, tables, strict=True) if e["analysis"] != "conflicts"]
    nodes = nodes_of(pa.concat_tables(others) if others else None, workspace)
    rosters, known = [], iter(conflicts)
    for entry, rows in zip(entries, tables, strict=True):
        if entry["analysis"] == "conflicts":
            conflict = next(known)
            own, sure = conflict.nodes, _sure_shares(conflict)
        else:
            (own, nodes), sure = np.split(nodes, [len(rows)]), []
        rosters.append(Roster(own, _leading(rows, entry["side_sizes"]), sure))
    return rosters


def card_of(entry: GroupRecord, roster: Roster, workspace: Workspace, overview: Overview) -> Card:
    sizes, rng = entry["side_sizes"], workspace.rng(f"report {request_of(entry)}", entry["rank"])
    net_degrees = {row: member.net_degree for row, member in roster.leading.items()}
    return Card(
        entry,
        side_labels(entry),
        roster.leading,
        drawings.network(workspace, roster.nodes, sizes, net_degrees),
        drawings.matrix(workspace, roster.nodes, sizes, rng),
        None if entry["analysis"] == "conflicts" else overview.core_of(roster.nodes, sizes),
    )


def _leading(members: pa.Table, side_sizes: list[int]) -> dict[int, Member]:
    sides = to_numpy(members["side"])
    rows = drawings.leading_members(side_sizes, _MEMBERS_LISTED)
    place_in_side = rows - np.searchsorted(sides, sides[rows])
    rows = rows[np.argsort(place_in_side, kind="stable")]
    top = members.take(to_arrow(rows))
    # The first release wrote no confidence and no position.
    columns = (
        top[name].to_pylist() if name in top.column_names else [None] * len(top)
        for name in Member._fields[1:]
    )
    return dict(zip(rows.tolist(), map(Member, node_texts(top), *columns), strict=True))


def _sure_shares(conflict: Conflict) -> list[float]:
    sides, sure = conflict.sides, conflict.confidence >= SURE
    shares: list[float] = (np.bincount(sides, sure) / np.bincount(sides)).tolist()
    return shares
