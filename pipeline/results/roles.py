"""Telling accounts from items in the tables of a run with --items, where both may be called 7."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.kernels.arrays import Bools
from riftline.results.entries import id_texts, ids_as_text
from riftline.storage.conversions import to_arrow, to_numpy

IS_ITEM = "is_item"  # a column of every table that can list both


def item_rows(table: pa.Table) -> Bools:
    if IS_ITEM not in table.column_names:
        return np.zeros(len(table), np.bool_)
    return to_numpy(table[IS_ITEM].cast(pa.uint8())).view(np.bool_)


def item_name(id_text: str) -> str:
    """What pages and graph files call an item, and --labels knows it by."""
    return f"item {id_text}"


def node_texts(table: pa.Table) -> list[str]:
    """The column `node` as it is shown."""
    rows = zip(id_texts(table["node"]), item_rows(table), strict=True)
    return [item_name(text) if is_item else text for text, is_item in rows]


def positions_among(ids: pa.ChunkedArray, known: pa.ChunkedArray) -> pa.ChunkedArray:
    """Null where an id is not known. Ids of different types are compared as text."""
    if ids.type != known.type:
        ids, known = ids_as_text(ids), ids_as_text(known)
    return pc.index_in(ids, known)


def edges_of(members: pa.Table, edges: pa.Table) -> pa.Table:
    """Those between the members; or, for accounts without any item, all their votes."""
    is_item = item_rows(members)
    ends = {"src": members["node"].filter(to_arrow(~is_item))}
    if IS_ITEM not in members.column_names:
        ends["dst"] = members["node"]
    elif is_item.any():
        ends["dst"] = members["node"].filter(to_arrow(is_item))
    for end, known in ends.items():
        edges = edges.filter(positions_among(edges[end], known).is_valid())
    return edges


def rows_of_ends(members: pa.Table, edges: pa.Table) -> tuple[pa.Array, pa.Array, pa.Array]:
    """The row of each `src` and of each `dst`, and the items that get rows after the members'."""
    is_item = item_rows(members)

    def rows(end: str, in_role: Bools) -> pa.Array:
        positions = positions_among(edges[end], members["node"].filter(to_arrow(in_role)))
        return to_arrow(np.flatnonzero(in_role)).take(positions.combine_chunks())

    sources, no_items = rows("src", ~is_item), pa.nulls(0, edges["dst"].type)
    if is_item.any() or IS_ITEM not in members.column_names:
        return sources, rows("dst", is_item if is_item.any() else ~is_item), no_items
    voted_on = pc.dictionary_encode(edges["dst"].combine_chunks())
    return sources, to_arrow(len(members) + to_numpy(voted_on.indices)), voted_on.dictionary
