"""The accounts worth naming: those who lead a side, bridge the sides, or are shunned by all."""

import numpy as np
import pyarrow as pa

from riftline.analyses.conflicts.records import LEAST_P_VALUE, Conflict
from riftline.analyses.findings import Finding
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Float64s, Int32s, Int64s
from riftline.kernels.conflicts.ties import (
    FRIENDLY,
    HOSTILE,
    NO_SIDE,
    signed_degrees,
    sum_by_side,
    ties_to_sides,
)
from riftline.results.entries import id_texts
from riftline.results.records import GroupDetails
from riftline.storage.conversions import table_of, to_arrow

_LEADERS, _BRIDGES = 5, 10
_POSITION_BINS = 20
# A bridge has at least this many friends on each of two sides, and the fewer of them are this
# share of its friends in the conflict. Lower values would name accounts for a stray tie.
_BRIDGE_FRIENDS, _BRIDGE_SHARE = 2, 0.25
# How far a shunned account's hostile share must lie above the graph's, as a log likelihood ratio.
# At 7, fewer than one ordinary account in a thousand gets there by chance.
_SHUNNED_SURPRISE = 7.0


def finding_of(workspace: Workspace, conflict: Conflict, part_of_index: float) -> Finding:
    nodes, sides = conflict.nodes, conflict.sides
    count = int(sides.max()) + 1
    ties = _ties_to_sides(workspace, conflict, nodes)
    own = np.take_along_axis(ties, sides.astype(np.intp)[:, None, None], axis=2)[:, :, 0]
    # Those whom their own side backs, and who take the fight to the others.
    standing = 2 * (own[:, FRIENDLY] - own[:, HOSTILE]) + np.einsum("uk->u", ties[:, HOSTILE])
    standing -= np.einsum("uk->u", ties[:, FRIENDLY])
    if workspace.is_item is not None:
        standing = np.diff(workspace.graph.offsets)[nodes] * np.abs(conflict.position)
    between = sum_by_side(ties, sides)
    members = [sides == side for side in range(count)]
    details = GroupDetails(
        p_value=max(conflict.p_value, LEAST_P_VALUE),
        heat=conflict.heat,
        friendly_ties=between[FRIENDLY].tolist(),
        hostile_ties=between[HOSTILE].tolist(),
        leaders=[_names(workspace, _highest(nodes[m], standing[m], _LEADERS)) for m in members],
        bridges=_names(workspace, _bridges(workspace, conflict)),
        position_counts=[
            np.histogram(conflict.position[m], _POSITION_BINS, (-1, 1))[0].tolist() for m in members
        ],
    )
    return Finding(
        nodes, sides, part_of_index, None, details, conflict.confidence, conflict.position
    )


def shunned_accounts(workspace: Workspace, conflicts: list[Conflict]) -> pa.Table:
    """Accounts with far more foes than is usual, whom no side likes. Most foes first."""
    degrees = workspace.shared(_degrees)
    usual = degrees[:, HOSTILE].sum() / degrees.sum()
    nodes = np.flatnonzero(degrees[:, HOSTILE] > degrees[:, FRIENDLY]).astype(np.int32)
    if workspace.is_item is not None or usual == 1:  # a vote against says nothing of the voter
        nodes = nodes[:0]
    friends, foes = degrees[nodes].T
    share = foes / (friends + foes)
    surprise = foes * np.log(share / usual)
    surprise += friends * np.log(np.maximum(1 - share, 1e-12) / (1 - usual))
    nodes = nodes[(share > usual) & (surprise >= _SHUNNED_SURPRISE)]
    for conflict in conflicts:
        nodes = np.setdiff1d(nodes, conflict.nodes, assume_unique=True)
        ties = _ties_to_sides(workspace, conflict, nodes)
        nodes = nodes[(ties[:, FRIENDLY] <= ties[:, HOSTILE]).all(axis=1)]
    nodes = _highest(nodes, degrees[nodes, HOSTILE], len(nodes))
    return table_of(
        {
            "node": workspace.account_ids(nodes),
            "positive_degree": to_arrow(degrees[nodes, FRIENDLY]),
            "negative_degree": to_arrow(degrees[nodes, HOSTILE]),
        }
    )


def _degrees(workspace: Workspace) -> Int32s:
    return signed_degrees(workspace.graph)


def _ties_to_sides(workspace: Workspace, conflict: Conflict, nodes: Int32s) -> Int32s:
    side = np.full(len(workspace.ids), NO_SIDE, np.int8)
    side[conflict.nodes] = conflict.sides
    return ties_to_sides(workspace.graph, nodes, side, int(conflict.sides.max()) + 1)


def _bridges(workspace: Workspace, conflict: Conflict) -> Int32s:
    """Members or not, they have more friends than foes on two sides; or are central voters."""
    degrees = np.diff(workspace.graph.offsets)
    if workspace.is_item is not None:
        active = degrees[conflict.nodes] >= np.median(degrees[conflict.nodes])
        central = active & (np.abs(conflict.position) < _BRIDGE_SHARE)
        return _highest(conflict.nodes[central], -np.abs(conflict.position[central]), _BRIDGES)
    friendly = workspace.shared(_degrees)[:, FRIENDLY]
    nodes = np.flatnonzero(friendly >= 2 * _BRIDGE_FRIENDS).astype(np.int32)
    ties = _ties_to_sides(workspace, conflict, nodes)
    liked = np.sort(np.maximum(ties[:, FRIENDLY] - ties[:, HOSTILE], 0), axis=1)
    second = liked[:, -2]
    bridging = (second >= _BRIDGE_FRIENDS) & (second >= _BRIDGE_SHARE * liked.sum(axis=1))
    # A hub has friends everywhere, so the share of its friends who are here counts too.
    weight = second * liked.sum(axis=1) / friendly[nodes]
    return _highest(nodes[bridging], weight[bridging], _BRIDGES)


def _highest(nodes: Int32s, values: Int32s | Int64s | Float64s, count: int) -> Int32s:
    return nodes[np.argsort(-values, kind="stable")[:count]]


def _names(workspace: Workspace, nodes: Int32s) -> list[str]:
    return id_texts(workspace.account_ids(nodes))
