"""The accounts worth naming: those who lead a side, bridge the sides, or are shunned by all."""

import numpy as np
import pyarrow as pa

from riftline.analyses.conflicts.direction import direction_details, hostile_arcs
from riftline.analyses.conflicts.items import voter_positions
from riftline.analyses.conflicts.membership import Membership
from riftline.analyses.conflicts.records import LEAST_P_VALUE, Divide
from riftline.analyses.findings import Finding
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Float64s, Int32s, Int64s
from riftline.kernels.graph.csr import symmetrize
from riftline.kernels.graph.layers import FRIENDLY, HOSTILE, NEUTRAL, sum_by_side, ties_to_sides
from riftline.results.entries import id_texts
from riftline.results.records import DivideRecord, GroupDetails, Reading
from riftline.stats.hostility import has_many_foes
from riftline.storage.conversions import table_of, to_arrow

_LEADERS, _BRIDGES = 5, 10
_POSITION_BINS = 20
# A bridge has at least this many friends on each of two sides, and the fewer of them are this
# share of its friends in the conflict. Lower values would name accounts for a stray tie.
_BRIDGE_FRIENDS, _BRIDGE_SHARE = 2, 0.25


def finding_of(workspace: Workspace, conflict: Divide, reading: Reading) -> Finding:
    """Return the conflict as a group of the results."""
    members = conflict.members
    nodes, sides, ties = (
        members.nodes,
        members.sides,
        _ties_to_sides(workspace, members, members.nodes),
    )
    if workspace.is_item is None:
        position = _positions(members, ties)
    else:
        position = voter_positions(workspace.graph, members, likes_only=reading == "likes")
    between = sum_by_side(ties, sides)
    on_side = [sides == side for side in range(members.side_count)]
    details = GroupDetails(
        evidence=conflict.evidence,
        p_value=max(conflict.p_value, LEAST_P_VALUE),
        heat=float(conflict.heat),
        rim=conflict.rim,
        faction_sizes=[np.bincount(conflict.factions[own]).tolist() for own in on_side],
        friendly_ties=between[FRIENDLY].tolist(),
        hostile_ties=between[HOSTILE].tolist(),
        leaders=_leaders(workspace, members, ties, position),
        bridges=_names(workspace, _bridges(workspace, members, position)),
        position_counts=[
            np.histogram(position[own], _POSITION_BINS, (-1, 1))[0].tolist() for own in on_side
        ],
    )
    if workspace.neutral is not None:
        side = members.by_node(len(workspace.ids))
        neutral = ties_to_sides(symmetrize(workspace.neutral), nodes, side, members.side_count)
        details["neutral_ties"] = sum_by_side(neutral, sides)[FRIENDLY].tolist()
    if workspace.directions is not None and workspace.is_item is None:
        details.update(direction_details(workspace, members))
    index = conflict.index.value
    return Finding(
        nodes, sides, index, None, details, members.confidence, position, conflict.factions
    )


def divide_record(workspace: Workspace, rank: int, divide: Divide) -> DivideRecord:
    """Return the entry of summary.json's `divides`."""
    members = divide.members
    ties = _ties_to_sides(workspace, members, members.nodes)
    return DivideRecord(
        rank=rank,
        evidence=divide.evidence,
        side_sizes=members.sizes.tolist(),
        p_value=max(divide.p_value, LEAST_P_VALUE),
        heat=float(divide.heat),
        leaders=_leaders(workspace, members, ties, members.confidence),
    )


def _positions(members: Membership, ties: Int32s) -> Float64s:
    """Return the mean of each member's own leaning against side 0, and of that of its ties."""
    net = ties[:, FRIENDLY] - ties[:, HOSTILE]
    by_ties = (net[:, 1:].max(axis=1) - net[:, 0]) / np.maximum(np.einsum("usk->u", ties), 1)
    own = members.posterior[:, 1:].max(axis=1) - members.posterior[:, 0]
    return np.asarray((own + by_ties) / 2, np.float64)


def _leaders(
    workspace: Workspace, members: Membership, ties: Int32s, position: Float64s
) -> list[list[str]]:
    """Return those whom their own side backs and who fight the others; or the firmest voters."""
    nodes, sides = members.nodes, members.sides
    own = ties[np.arange(len(nodes)), :, sides]
    standing = 2 * (own[:, FRIENDLY] - own[:, HOSTILE])
    standing += np.einsum("uk->u", ties[:, HOSTILE] - ties[:, FRIENDLY])
    if workspace.is_item is not None:
        standing = np.diff(workspace.graph.offsets)[nodes] * np.abs(position)
    on_side = (sides == side for side in range(members.side_count))
    return [_names(workspace, _highest(nodes[m], standing[m], _LEADERS)) for m in on_side]


def shunned_accounts(workspace: Workspace, conflicts: list[Divide]) -> pa.Table:
    """Return accounts with far more foes than is usual, whom no side likes. Most foes first."""
    degrees = workspace.shared(signed_degrees_of)
    # A vote against says nothing of the voter.
    nodes = np.flatnonzero(has_many_foes(degrees) & (workspace.is_item is None)).astype(np.int32)
    for conflict in conflicts:
        nodes = np.setdiff1d(nodes, conflict.members.nodes, assume_unique=True)
        ties = _ties_to_sides(workspace, conflict.members, nodes)
        nodes = nodes[(ties[:, FRIENDLY] <= ties[:, HOSTILE]).all(axis=1)]
    nodes = _highest(nodes, degrees[nodes, HOSTILE], len(nodes))
    columns = {
        "node": workspace.account_ids(nodes),
        "positive_degree": to_arrow(degrees[nodes, FRIENDLY]),
        "negative_degree": to_arrow(degrees[nodes, HOSTILE]),
    }
    if workspace.directions is not None:
        sources, _ = workspace.shared(hostile_arcs)
        columns["hostile_sent"] = to_arrow(np.bincount(sources, minlength=len(degrees))[nodes])
    return table_of(columns)


def signed_degrees_of(workspace: Workspace) -> Int32s:
    return np.ascontiguousarray(workspace.rows.degrees()[:, :NEUTRAL])


def _ties_to_sides(workspace: Workspace, members: Membership, nodes: Int32s) -> Int32s:
    side = members.by_node(len(workspace.ids))
    return workspace.rows.ties_to_sides(nodes, side, members.side_count)


def _bridges(workspace: Workspace, members: Membership, position: Float64s) -> Int32s:
    """Return accounts with more friends than foes on two sides, or the most central voters."""
    if workspace.is_item is not None:
        votes = np.diff(workspace.graph.offsets)[members.nodes]
        central = (votes >= np.median(votes)) & (np.abs(position) < _BRIDGE_SHARE)
        return _highest(members.nodes[central], -np.abs(position[central]), _BRIDGES)
    friendly = workspace.shared(signed_degrees_of)[:, FRIENDLY]
    nodes = np.flatnonzero(friendly >= 2 * _BRIDGE_FRIENDS).astype(np.int32)
    ties = _ties_to_sides(workspace, members, nodes)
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
