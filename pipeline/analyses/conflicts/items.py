"""How the sides voted on each item, and the picture of accounts against items."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.sparse import csr_array

from riftline.analyses.conflicts.membership import Membership
from riftline.analyses.matrices import shared_matrix
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Bools, Float64s, Int8s, Int32s, Int64s
from riftline.kernels.conflicts.ballots import tally_votes
from riftline.kernels.graph.csr import Graph
from riftline.kernels.graph.layers import FRIENDLY
from riftline.stats.crossover import support_gaps
from riftline.storage.conversions import table_of, to_arrow

# Standard errors by which a side's support is doubted, so that an item with a handful of votes
# leads no list. More would favour the items with the most votes.
_DOUBT = 1.0
_TYPICAL = 0.2  # the divisiveness from which an item belongs to a side; less lets in noise
_ROWS, _COLUMNS = 60, 80  # of the grid; finer cells would hold too few votes to show a colour


def item_tables(workspace: Workspace, members: Membership, likes_only: bool) -> dict[str, pa.Table]:
    """Return items.parquet, with the most divisive first, and vote_grid.parquet."""
    counts = _tally(workspace.graph, members)
    items = np.flatnonzero(counts.any(axis=(1, 2))).astype(np.int32)
    votes, in_favour = counts[items].sum(axis=1), counts[items, FRIENDLY]
    asked = np.broadcast_to(members.sizes * 1.0, votes.shape) if likes_only else votes
    low, high = _wilson_interval(in_favour, asked)
    if likes_only:
        consensus = low.min(axis=1)
        # An active side likes more of everything, so sides are compared by shares of their likes.
        activity = np.maximum(in_favour.sum(axis=0) / members.sizes, 1e-9)
        low, high = low / activity, high / activity
        scale = low.max(axis=1) + high.min(axis=1)
    else:
        consensus = np.maximum(2 * low.min(axis=1) - 1, 0) + np.minimum(2 * high.max(axis=1) - 1, 0)
        scale = np.ones(len(low))
    divisiveness = np.maximum(low.max(axis=1) - high.min(axis=1), 0) / scale
    first, second = ((low + high) / 2).T[:2]
    position = (second - first) / (first + second if likes_only else 1)
    support = _null_unless(asked.ravel() > 0, (in_favour / np.maximum(asked, 1)).ravel())
    table = table_of(
        {
            "item": workspace.item_ids(items),
            "divisiveness": divisiveness,
            "side": _null_unless(divisiveness >= _TYPICAL, low.argmax(axis=1).astype(np.int8)),
            "consensus": consensus,
            "position": position,
            "votes": _lists(to_arrow(votes.astype(np.int64).ravel()), members.side_count),
            "support": _lists(support, members.side_count),
        }
    )
    columns = items[np.argsort(position, kind="stable")]
    return {
        "items": table.take(to_arrow(np.argsort(-divisiveness, kind="stable"))),
        "vote_grid": _vote_grid(workspace.graph, members, columns, likes_only),
    }


def voter_positions(graph: Graph, members: Membership, likes_only: bool) -> Float64s:
    """Return each member's mean vote less the midpoint of sides 0 and 1, from -1 to 1.

    An item counts by how far those sides differ on it. Of likes, it is the mean leaning of the
    items that the member likes.
    """
    counts = _tally(graph, members)[:, :, :2]
    matrix = shared_matrix(*graph, len(counts))[members.nodes]
    if likes_only:
        shares = counts[:, FRIENDLY] / np.maximum(counts[:, FRIENDLY].sum(axis=0), 1)
        leaning = (shares[:, 1] - shares[:, 0]) / np.maximum(shares.sum(axis=1), 1e-12)
        total, scale = matrix @ leaning, abs(matrix) @ np.abs(leaning)
    else:
        gap, weight = support_gaps(counts)
        gap *= weight / (weight + 1)
        middle = (-np.diff(counts, axis=1)[:, 0] / np.maximum(counts.sum(axis=1), 1)).mean(axis=1)
        total, scale = matrix @ gap - abs(matrix) @ (gap * middle), abs(matrix) @ np.abs(gap)
    return np.asarray(np.clip(total / np.maximum(scale, 1e-9), -1, 1))


def _tally(graph: Graph, members: Membership) -> Float64s:
    columns = np.eye(members.side_count, dtype=np.float32)[members.sides]
    return tally_votes(graph, members.nodes, columns).astype(np.float64)


def _wilson_interval(hits: Float64s, draws: Float64s) -> tuple[Float64s, Float64s]:
    """Return the bounds of a share, which are 0 and 1 without draws."""
    square = _DOUBT**2
    centre = hits + square / 2
    width = _DOUBT * np.sqrt(hits * (draws - hits) / np.maximum(draws, 1) + square / 4)
    return (centre - width) / (draws + square), (centre + width) / (draws + square)


def _vote_grid(graph: Graph, members: Membership, items: Int32s, likes_only: bool) -> pa.Table:
    """Return a row for each cell. Bands of accounts go by side and position, and mix no sides."""
    nodes, sides, count = len(graph.offsets) - 1, members.sides, len(members.nodes)
    order = np.lexsort((voter_positions(graph, members, likes_only), sides))
    even = np.arange(count) * (_ROWS - int(sides.max())) // count
    keys, band = np.unique(even + _ROWS * sides[order].astype(np.int64), return_inverse=True)
    item_band = np.arange(len(items)) * min(_COLUMNS, len(items)) // len(items)
    by_row, by_column = _bands(band, members.nodes[order], nodes), _bands(item_band, items, nodes).T
    in_favour, against = (
        (by_row @ shared_matrix(*graph[:2], cast.view(np.int8), nodes) @ by_column).toarray()
        for cast in (graph.signs > 0, graph.signs < 0)
    )
    row, column = np.indices(in_favour.shape, np.int32).reshape(2, -1)
    return table_of(
        {
            "row": row,
            "column": column,
            "side": (keys // _ROWS).astype(np.int8)[row],
            "accounts": np.bincount(band)[row],
            "items": np.bincount(item_band)[column],
            "in_favour": in_favour.ravel().astype(np.int64),
            "against": against.ravel().astype(np.int64),
        }
    )


def _bands(band: Int64s, members: Int32s, count: int) -> csr_array:
    """Return the matrix that sums the members of each band."""
    places = band.astype(np.int32), members
    return csr_array((np.ones(len(band), np.int32), places), shape=(band.max() + 1, count))


def _null_unless(valid: Bools, values: Int8s | Float64s) -> pa.Array:
    array = to_arrow(values)
    return pc.if_else(to_arrow(valid), array, pa.nulls(len(array), array.type))


def _lists(values: pa.Array, length: int) -> pa.Array:
    offsets = np.arange(0, len(values) + 1, length, dtype=np.int32)
    return pa.ListArray.from_arrays(to_arrow(offsets), values)
