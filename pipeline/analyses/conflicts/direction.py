"""Which way hostility runs, where the rows have a direction."""

import numpy as np

from riftline.analyses.conflicts.membership import Membership
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int32s, Int64s
from riftline.kernels.graph.layers import NO_SIDE
from riftline.results.entries import id_texts
from riftline.results.records import GroupDetails

_NAMED = 5


def hostile_arcs(workspace: Workspace) -> tuple[Int32s, Int32s]:
    """Return the source and the target of each hostile tie. A mutual one is there both ways."""
    assert workspace.directions is not None
    _, offsets, targets, signs = workspace.edges
    edges = np.flatnonzero(signs < 0)
    low, high = (np.searchsorted(offsets, edges, "right") - 1).astype(np.int32), targets[edges]
    up, down = (workspace.directions[edges] & bit > 0 for bit in (1, 2))
    return np.r_[low[up], high[down]], np.r_[high[up], low[down]]


def direction_details(workspace: Workspace, members: Membership) -> GroupDetails:
    """Return the hostile ties from each side to each, and who sends and gets those across."""
    sources, targets = workspace.shared(hostile_arcs)
    side, count = members.by_node(len(workspace.ids)).astype(np.int64), members.side_count
    among = (side[sources] != NO_SIDE) & (side[targets] != NO_SIDE)
    cells = np.bincount(side[sources[among]] * count + side[targets[among]], minlength=count**2)
    across = among & (side[sources] != side[targets])
    sent, received = np.bincount(sources[across]), np.bincount(targets[across])
    return GroupDetails(
        hostile_from=cells.reshape(count, count).tolist(),
        most_attacking=_top(workspace, sent),
        most_attacked=_top(workspace, received),
        half_sent_by=_holding_half(sent),
        half_received_by=_holding_half(received),
    )


def _top(workspace: Workspace, ties: Int64s) -> list[str]:
    nodes = np.argsort(-ties, kind="stable")[: min(_NAMED, np.count_nonzero(ties))]
    return id_texts(workspace.account_ids(nodes.astype(np.int32)))


def _holding_half(ties: Int64s) -> int:
    """Return the fewest accounts that have half of the ties between them."""
    return int(np.searchsorted(np.r_[0, np.cumsum(np.sort(ties)[::-1])], ties.sum() / 2))
