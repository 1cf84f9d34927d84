"""What the report shows of the items that accounts vote on."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from riftline.kernels.arrays import Float64s
from riftline.reporting import drawings
from riftline.results.entries import id_texts
from riftline.results.roles import item_name
from riftline.storage.conversions import to_arrow, to_numpy

_LISTED = 6


class Item(NamedTuple):
    name: str  # as --labels knows it
    votes: list[int]  # by side
    support: list[float | None]


class ItemLists(NamedTuple):
    divisive: list[Item]
    typical: list[list[Item]]  # by side
    all_for: list[Item]
    all_against: list[Item]

    def names(self) -> list[str]:
        lists = self.divisive, *self.typical, self.all_for, self.all_against
        return [item.name for items in lists for item in items]


class Grid(NamedTuple):
    png: str  # base64, a pixel for each cell
    spans: list[tuple[int, float, float]]  # each side, and its first and last row from 0 to 100


def item_lists(items: pa.Table, sides: int) -> ItemLists:
    """From items.parquet."""
    divisiveness, consensus = (to_numpy(items[name]) for name in ("divisiveness", "consensus"))
    side = to_numpy(items["side"].fill_null(-1))

    def highest(scores: Float64s) -> list[Item]:
        rows = np.flatnonzero(scores > 0)
        top = items.take(to_arrow(rows[np.argsort(-scores[rows], kind="stable")[:_LISTED]]))
        columns = map(item_name, id_texts(top["item"])), top["votes"].to_pylist()
        return list(map(Item, *columns, top["support"].to_pylist()))

    typical = [highest(divisiveness * (side == each)) for each in range(sides)]
    return ItemLists(highest(divisiveness), typical, highest(consensus), highest(-consensus))


def grid(cells: pa.Table) -> Grid:
    """From vote_grid.parquet."""
    row, column = to_numpy(cells["row"]), to_numpy(cells["column"])
    shape = int(row.max()) + 1, int(column.max()) + 1

    def spread(name: str) -> Float64s:
        values = np.zeros(shape)
        values[row, column] = to_numpy(cells[name])
        return values

    in_favour, against = spread("in_favour"), spread("against")
    if against.any():
        lean = (in_favour - against) / (in_favour + against).clip(1)
    else:
        # Popular items would outshine all others, so each column has a scale of its own.
        density = in_favour / (spread("accounts") * spread("items")).clip(1)
        lean = density / density.max(axis=0).clip(1e-12)
    sides, firsts = np.unique(spread("side")[:, 0].astype(int), return_index=True)
    cuts = (100 * np.r_[firsts, shape[0]] / shape[0]).round(2).tolist()
    spans = list(zip(sides.tolist(), cuts[:-1], cuts[1:], strict=True))
    return Grid(drawings.leanings_png(lean), spans)
