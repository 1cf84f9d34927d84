"""The previous night's groups in tonight's node numbers."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.analyses.earlier import EarlierGroup
from riftline.changes.night import Night
from riftline.kernels.arrays import Int32s
from riftline.results.entries import member_spans, request_of
from riftline.results.roles import item_rows, positions_among
from riftline.storage.conversions import to_arrow, to_numpy
from riftline.storage.store.node_ids import NodeIds

_GONE = -1


def earlier_groups(night: Night, ids: NodeIds) -> dict[str, list[EarlierGroup]]:
    """By `analysis:method`, in rank order. A group with no member left is not among them."""
    nodes, entries = _nodes_of(night.members, ids), night.summary["results"]
    groups: dict[str, list[EarlierGroup]] = {}
    for entry, span in zip(entries, member_spans(entries), strict=True):
        rows, order = night.members[span], np.argsort(nodes[span])
        order = order[nodes[span][order] != _GONE]
        if not len(order):
            continue
        group = EarlierGroup(entry, nodes[span][order], to_numpy(rows["side"])[order])
        groups.setdefault(request_of(entry), []).append(group)
    return groups


def _nodes_of(members: pa.Table, ids: NodeIds) -> Int32s:
    nodes, is_item = np.full(len(members), _GONE, np.int32), item_rows(members)
    for rows, known in (~is_item, ids.accounts), (is_item, ids.items):
        if known is not None and rows.any():
            wanted = members["node"].filter(to_arrow(rows))
            in_role = to_numpy(pc.indices_nonzero(known.is_valid()))
            found = positions_among(wanted, pa.chunked_array([known.drop_null()]))
            present = to_numpy(pc.indices_nonzero(found.is_valid()))
            nodes[np.flatnonzero(rows)[present]] = in_role[to_numpy(found.drop_null())]
    return nodes
