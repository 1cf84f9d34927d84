"""What the page shows of one group: its leading members, its pictures, and where it lies."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int32s
from riftline.reporting import drawings
from riftline.reporting.overview import Core, Overview
from riftline.results.entries import request_of, side_labels
from riftline.results.records import GroupRecord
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


def card_of(
    entry: GroupRecord, members: pa.Table, nodes: Int32s, workspace: Workspace, overview: Overview
) -> Card:
    sizes, rng = entry["side_sizes"], workspace.rng(f"report {request_of(entry)}", entry["rank"])
    sides, net_degrees = to_numpy(members["side"]), to_numpy(members["net_degree"])
    rows = drawings.leading_members(sizes, _MEMBERS_LISTED)
    place_in_side = rows - np.searchsorted(sides, sides[rows])
    rows = rows[np.argsort(place_in_side, kind="stable")]
    top = members.take(to_arrow(rows))
    # The first release wrote no confidence and no position.
    columns = (
        top[name].to_pylist() if name in top.column_names else [None] * len(top)
        for name in Member._fields[1:]
    )
    return Card(
        entry,
        side_labels(entry),
        dict(zip(rows.tolist(), map(Member, node_texts(top), *columns), strict=True)),
        drawings.network(workspace, nodes, sizes, net_degrees),
        drawings.matrix(workspace, nodes, sizes, rng),
        None if entry["analysis"] == "conflicts" else overview.core_of(nodes, sizes),
    )


def sure_shares(members: pa.Table) -> list[float]:
    """For each side of a conflict."""
    sides, sure = to_numpy(members["side"]), to_numpy(members["confidence"]) >= SURE
    shares: list[float] = (np.bincount(sides, sure) / np.bincount(sides)).tolist()
    return shares
