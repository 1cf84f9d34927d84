"""accounts.parquet: each account's ties to each side, and the partners that tell most about it."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.analyses.rows import Rows
from riftline.analyses.workspace import Workspace
from riftline.explaining.membership import Conflict
from riftline.kernels.arrays import Bools, Float32s, Float64s, Int8s, Int32s, Int64s
from riftline.kernels.graph.csr import Graph, edge_numbers, symmetrize
from riftline.kernels.graph.neighbours import heaviest_entries, tally_neighbours
from riftline.results.explanations import KINDS, WAYS, Reason
from riftline.storage.conversions import in_one_piece, table_of, to_arrow, to_numpy
from riftline.storage.exports.values.arrays import strings, with_nulls
from riftline.storage.location import Location
from riftline.storage.sorted_tables import write_sorted

_PARTNERS = 5
_CONFLICTS_NEAR = 8  # a bystander is set against one of the first so many
_NO_DIRECTIONS = np.empty(0, np.int8)


class _Layer(NamedTuple):
    rows: Rows
    directions: Int8s  # by entry; empty without direction

    def tally(self, nodes: Int32s, labels: Int8s, count: int) -> Int32s:
        return self.rows.by_node(
            lambda graph, own: tally_neighbours(graph, self.directions, own, labels, count), nodes
        )


class _Standings(NamedTuple):
    """The rows of one conflict, or of none. They take less room than their table."""

    rank: int
    nodes: Int32s  # ascending
    sides: Int8s  # the number of sides for a bystander
    factions: Int8s
    confidence: Float64s
    tallies: list[Int32s]  # by layer, as from `tally_neighbours`
    heaviest: Int32s  # as from `_heaviest_partners`
    leanings: Int8s  # by place in `heaviest`: the side that such a tie points to
    is_shunned: Bools
    is_neutral_only: Bools
    is_one_piece: Bools  # by side


class Evidence:
    """The rows of accounts.parquet, which become a table only a few at a time.

    An account has a row for each conflict that it is in. A bystander has one, for the conflict to
    which it has most ties.
    """

    def __init__(
        self, workspace: Workspace, conflicts: Sequence[Conflict], shunned: Int32s
    ) -> None:
        layers, count = _layers(workspace), len(workspace.ids)
        is_item = np.zeros(count, np.bool_) if workspace.is_item is None else workspace.is_item
        is_shunned = np.zeros(count, np.bool_)
        is_shunned[shunned] = True
        near = _nearest_conflict(workspace.rows, conflicts)
        self._workspace, self._parts = workspace, []
        for index, conflict in enumerate(conflicts or [None]):
            has_row = (near == index) | is_item
            has_row[conflict.nodes if conflict else []] = True
            nodes = np.flatnonzero(has_row).astype(np.int32)
            self._parts.append(_standings(layers, conflict, nodes, is_shunned))

    def of(self, is_chosen: Bools) -> pa.Table:
        """Return the rows of the chosen nodes, conflict by conflict, with numbers for ids."""
        return pa.concat_tables(
            _table(part, np.flatnonzero(is_chosen[part.nodes])) for part in self._parts
        )

    def write(self, location: Location) -> None:
        """Write all rows with the user's ids, in their order."""
        ids = pa.concat_arrays([self._workspace.account_ids(part.nodes) for part in self._parts])
        # Items have no account's id, so they come last.
        order = np.from_dlpack(pc.sort_indices(ids)).view(np.int64)[: len(ids) - ids.null_count]
        del ids
        write_sorted(location, len(order), lambda rows: self._with_ids(self._at(order[rows])))

    def _at(self, rows: Int64s) -> pa.Table:
        """Return these rows, which are counted through all conflicts."""
        if len(self._parts) == 1 or not len(rows):
            return _table(self._parts[0], rows)
        starts = np.cumsum([0, *(len(part.nodes) for part in self._parts)])
        part_of = starts.searchsorted(rows, "right") - 1
        tables = (
            _table(self._parts[each], rows[part_of == each] - starts[each])
            for each in np.unique(part_of)
        )
        return pa.concat_tables(tables).take(to_arrow(part_of.argsort(stable=True).argsort()))

    def _with_ids(self, table: pa.Table) -> pa.Table:
        workspace, partners = self._workspace, in_one_piece(table["partners"])
        named = workspace.account_ids if workspace.is_item is None else workspace.item_ids
        partners = pa.ListArray.from_arrays(partners.offsets, named(to_numpy(partners.values)))
        table = table.set_column(0, "node", workspace.account_ids(to_numpy(table["node"])))
        return table.set_column(table.column_names.index("partners"), "partners", partners)


def _layers(workspace: Workspace) -> list[_Layer]:
    """Return the signed layer, and the neutral one if there is one."""
    rows, directions, store = workspace.rows, workspace.directions, workspace.store
    layers = [_Layer(rows, _NO_DIRECTIONS)]
    if directions is not None:
        layers = [_Layer(rows, directions[edge_numbers(workspace.edges, rows.offsets)])]
    if workspace.neutral is not None:
        graph, by_entry = symmetrize(workspace.neutral), _NO_DIRECTIONS
        if store and store.is_directed:
            parts = store.each_shard(partial(store.read_shard, name="neutral_directions"))
            by_entry = np.concatenate(list(parts))[edge_numbers(workspace.neutral, graph.offsets)]
        layers.append(_Layer(Rows(graph), by_entry))
    return layers


def _nearest_conflict(rows: Rows, conflicts: Sequence[Conflict]) -> Int8s:
    """Return by node the conflict to which a bystander has most ties, and -1 for a member."""
    count = min(len(conflicts), _CONFLICTS_NEAR)
    labels = np.full(len(rows.offsets) - 1, count, np.int8)
    near = np.zeros(len(labels), np.int8)
    for index, conflict in reversed(list(enumerate(conflicts))):
        labels[conflict.nodes], near[conflict.nodes] = min(index, count), -1
    if count > 1:
        nodes = np.flatnonzero(near == 0).astype(np.int32)
        ties = _Layer(rows, _NO_DIRECTIONS).tally(nodes, labels, count + 1)
        near[nodes] = ties.sum(axis=(1, 2))[:, :count].argmax(axis=1)
    return near


def _standings(
    layers: list[_Layer], conflict: Conflict | None, nodes: Int32s, is_shunned: Bools
) -> _Standings:
    rows, side_count = layers[0].rows, conflict.side_count if conflict else 0
    count = len(rows.offsets) - 1
    sides, factions = np.full(count, side_count, np.int8), np.zeros(count, np.int8)
    confidence = np.zeros(count)
    if conflict:
        members = conflict.nodes
        sides[members], factions[members], confidence[members] = conflict[2:]
    is_one_piece = np.bincount(sides[factions > 0], minlength=side_count + 1) == 0
    confidence = confidence[nodes]
    tallies = [each.tally(nodes, sides, side_count + 1) for each in layers]
    weights, typical = np.zeros((count, 2), np.float32), np.zeros((count, 2), np.int8)
    if conflict:
        weights[nodes], typical[nodes] = _weights(tallies[0][:, :, 0, :-1])
    heaviest = rows.by_node(_heaviest_partners, nodes, weights)
    del weights
    leanings = np.empty(heaviest.shape, np.int8)
    for place, partners in enumerate(heaviest.T):
        leanings[:, place] = typical[np.abs(partners) - 1, (partners < 0).view(np.int8)]
    return _Standings(
        conflict.record["rank"] if conflict else 0,
        nodes,
        sides[nodes],
        factions[nodes],
        confidence,
        tallies,
        heaviest,
        leanings,
        is_shunned[nodes],
        (rows.offsets[1:] == rows.offsets[:-1])[nodes],
        is_one_piece,
    )


def _table(part: _Standings, rows: Int64s) -> pa.Table:
    sides, side_count = part.sides[rows], len(part.is_one_piece) - 1
    is_outside = sides == side_count
    columns = {
        "node": part.nodes[rows],
        "rank": np.full(len(rows), part.rank, np.int32),
        "side": with_nulls(to_arrow(sides), is_outside),
        "faction": with_nulls(to_arrow(part.factions[rows]), part.is_one_piece[sides]),
        "confidence": with_nulls(to_arrow(part.confidence[rows]), is_outside),
    }
    signed, *neutral = (each.take(rows, axis=0) for each in part.tallies)
    by_kind = signed[:, 0], signed[:, 1], *(each[:, 0] for each in neutral)
    offsets = to_arrow(np.arange(len(rows) + 1, dtype=np.int32) * (side_count + 1))
    for kind, counts in zip(KINDS, by_kind, strict=False):
        for way, by_side in zip(WAYS, counts.swapaxes(0, 1), strict=False):
            columns[kind + way] = pa.ListArray.from_arrays(offsets, to_arrow(by_side.ravel()))

    heaviest, leanings = part.heaviest.take(rows, axis=0), part.leanings.take(rows, axis=0)
    is_filled: Bools = heaviest != 0
    partners = heaviest[is_filled]
    offsets = to_arrow(np.r_[0, np.cumsum(is_filled.sum(axis=1))].astype(np.int32))
    lists = {
        "partners": np.abs(partners) - 1,
        "partner_signs": np.sign(partners).astype(np.int8),
        "partner_points_to": leanings[is_filled],
    }
    for name, values in lists.items():
        columns[name] = pa.ListArray.from_arrays(offsets, to_arrow(values))

    # The first of these that holds is why an account is on no side.
    reasons: dict[Reason, Bools] = {
        "shunned": part.is_shunned[rows],
        "no_conflict": np.full(len(rows), not side_count),
        "neutral_only": part.is_neutral_only[rows],
        "torn": (is_filled & (leanings != leanings[:, :1])).any(axis=1),
        "untied": ~is_filled[:, 0] & ~signed[:, :, 0, :-1].any(axis=(1, 2)),
        "weak": is_outside,
    }
    first = np.select(list(reasons.values()), range(len(reasons))).astype(np.int8)
    columns["reason"] = strings(list(reasons)).take(with_nulls(to_arrow(first), ~is_outside))
    return table_of(columns)


def _heaviest_partners(graph: Graph, nodes: Int32s, weights: Float32s) -> Int32s:
    """Return each node's most telling partners, plus 1 and times the tie's sign; or else 0."""
    places = heaviest_entries(graph, nodes, weights, _PARTNERS)
    entries = (graph.offsets[nodes, None] + places)[places >= 0]
    partners = np.zeros_like(places)
    partners[places >= 0] = (graph.neighbors[entries] + 1) * graph.signs[entries]
    return partners


def _weights(ties: Int32s) -> tuple[Float32s, Int8s]:
    """Return by partner and sign how typical such a tie is of one side, and of which.

    `ties` goes by partner, sign and side. The weight is the ratio of the tie's rate in that side
    to its rate in the others, after one more tie is spread over the sides by their volumes.
    """
    by_side = [ties[:, :, side].astype(np.float32) for side in range(ties.shape[2])]
    volumes = np.array([each.sum(dtype=np.float64) + 1 for each in by_side])
    total = sum(by_side)
    best, typical = np.ones(ties.shape[:2], np.float32), np.zeros(ties.shape[:2], np.int8)
    for side, share in enumerate((volumes / volumes.sum()).tolist()):
        ratio = (by_side[side] / share + 1) / ((total - by_side[side]) / (1 - share) + 1)
        typical[ratio > best] = side
        best = np.maximum(best, ratio)
    return np.log(best), typical
