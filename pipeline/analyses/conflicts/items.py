"""How the sides voted on each item, and the picture of accounts against items."""

import numpy as np
from scipy.sparse import csr_array

from riftline.analyses.conflicts.votes.records import Items, VoteGrid
from riftline.analyses.conflicts.votes.table import Table, matrix_of
from riftline.kernels.arrays import Float64s, Int8s, Int32s, Int64s
from riftline.kernels.conflicts.ballots import IN_FAVOUR, tally

# Standard errors by which a side's support is doubted, so that an item with a handful of votes
# leads no list. More would favour the items with the most votes.
_DOUBT = 1.0
_TYPICAL = 0.2  # the divisiveness from which an item belongs to a side; less lets in noise
_ROWS, _COLUMNS = 60, 80  # of the grid; finer cells would hold too few votes to show a colour


def describe_items(table: Table, members: Float64s, likes_only: bool) -> Items:
    """`members` has a row for each account, with a 1 for its side if it has one."""
    counts = tally(table.ballots, members)
    voted = counts.any(axis=(1, 2))
    votes, in_favour = counts[voted].sum(axis=1), counts[voted, IN_FAVOUR]
    asked = np.broadcast_to(members.sum(axis=0), votes.shape) if likes_only else votes
    support = np.divide(in_favour, asked, out=np.full(votes.shape, np.nan), where=asked > 0)
    low, high = _wilson_interval(in_favour, asked)
    if likes_only:
        consensus = low.min(axis=1)
        # An active side likes more of everything, so sides are compared by shares of their likes.
        activity = np.maximum(in_favour.sum(axis=0) / np.maximum(asked[0], 1), 1e-9)
        low, high = low / activity, high / activity
        scale = low.max(axis=1) + high.min(axis=1)
    else:
        consensus = np.maximum(2 * low.min(axis=1) - 1, 0) + np.minimum(2 * high.max(axis=1) - 1, 0)
        scale = np.ones(len(low))
    divisiveness = np.maximum(low.max(axis=1) - high.min(axis=1), 0) / scale
    side = np.where(divisiveness >= _TYPICAL, low.argmax(axis=1), -1).astype(np.int8)
    first, second = ((low + high) / 2).T[:2]
    position = (second - first) / (first + second if likes_only else 1)
    nodes = table.items[voted]
    return Items(nodes, votes.astype(np.int64), support, divisiveness, side, consensus, position)


def _wilson_interval(hits: Float64s, draws: Float64s) -> tuple[Float64s, Float64s]:
    """From 0 to 1 without draws."""
    square = _DOUBT**2
    centre = hits + square / 2
    width = _DOUBT * np.sqrt(hits * (draws - hits) / np.maximum(draws, 1) + square / 4)
    return (centre - width) / (draws + square), (centre + width) / (draws + square)


def vote_grid(
    table: Table, rows: Int32s, sides: Int8s, position: Float64s, items: Items
) -> VoteGrid:
    """`rows` are those of the members. No band mixes sides."""
    order = np.lexsort((position, sides))
    even = np.arange(len(rows)) * (_ROWS - int(sides.max())) // len(rows)
    keys, band = np.unique(even + _ROWS * sides[order].astype(np.int64), return_inverse=True)
    by_row = _bands(band, rows[order], len(table.accounts))
    columns = np.searchsorted(table.items, items.nodes)[np.argsort(items.position, kind="stable")]
    column_band = np.arange(len(columns)) * min(_COLUMNS, len(columns)) // len(columns)
    by_column = _bands(column_band, columns, len(table.items)).T
    votes = table.ballots.votes
    in_favour, against = (
        (by_row @ matrix_of(table.ballots, cast.view(np.int8)) @ by_column).toarray()
        for cast in (votes > 0, votes < 0)
    )
    return VoteGrid(
        (keys // _ROWS).astype(np.int8),
        np.bincount(band),
        np.bincount(column_band),
        in_favour.astype(np.int64),
        against.astype(np.int64),
    )


def _bands(band: Int64s, members: Int32s | Int64s, count: int) -> csr_array:
    """The matrix that sums the members of each band."""
    places = band.astype(np.int32), members.astype(np.int32)
    return csr_array((np.ones(len(band), np.int32), places), shape=(band.max() + 1, count))
