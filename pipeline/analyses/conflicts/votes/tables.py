"""items.parquet and vote_grid.parquet."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.analyses.conflicts.votes.records import Items, VoteGrid
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Bools, Float64s, Int8s, Int64s
from riftline.storage.conversions import table_of, to_arrow


def item_table(workspace: Workspace, items: Items) -> pa.Table:
    """The most divisive first."""
    table = table_of(
        {
            "item": workspace.item_ids(items.nodes),
            "divisiveness": items.divisiveness,
            "side": _null_unless(items.side >= 0, items.side),
            "consensus": items.consensus,
            "position": items.position,
            "votes": _lists(to_arrow(items.votes.ravel()), items.votes.shape[1]),
            "support": _lists(
                _null_unless(~np.isnan(items.support.ravel()), items.support.ravel()),
                items.support.shape[1],
            ),
        }
    )
    return table.take(to_arrow(np.argsort(-items.divisiveness, kind="stable")))


def grid_table(grid: VoteGrid) -> pa.Table:
    """A row for each cell."""
    row, column = np.indices(grid.in_favour.shape, np.int32).reshape(2, -1)
    return table_of(
        {
            "row": row,
            "column": column,
            "side": grid.row_sides[row],
            "accounts": grid.row_accounts[row],
            "items": grid.column_items[column],
            "in_favour": grid.in_favour.ravel(),
            "against": grid.against.ravel(),
        }
    )


def _null_unless(valid: Bools, values: Int8s | Int64s | Float64s) -> pa.Array:
    array = to_arrow(values)
    return pc.if_else(to_arrow(valid), array, pa.nulls(len(array), array.type))


def _lists(values: pa.Array, length: int) -> pa.Array:
    offsets = np.arange(0, len(values) + 1, length, dtype=np.int32)
    return pa.ListArray.from_arrays(to_arrow(offsets), values)
