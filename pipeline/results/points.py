"""Reading map.parquet, which has the point of every node."""

import numpy as np
import pyarrow as pa

from riftline.kernels.arrays import Float32s
from riftline.results.roles import item_rows, positions_among
from riftline.storage.conversions import to_arrow, to_numpy
from riftline.storage.exports.values import arrays
from riftline.storage.location import Location
from riftline.storage.tables import read_table

MAP_FILE = "map.parquet"


def read_map(out: Location) -> pa.Table | None:
    """Return None if the result has no map that can be read."""
    try:
        return read_table(out / MAP_FILE) if (out / MAP_FILE).exists() else None
    except pa.ArrowInvalid:
        return None


def points_of(table: pa.Table, ids: pa.Array, is_item: bool) -> Float32s:
    """Return x and y for each of the distinct ids, and NaN for those that the map lacks."""
    table = table.filter(to_arrow(item_rows(table) == is_item))
    places = arrays.plain(positions_among(table["node"], pa.chunked_array([ids])))
    rows, points = table.filter(places.is_valid()), np.full((len(ids), 2), np.nan, np.float32)
    points[to_numpy(places.drop_null())] = np.c_[to_numpy(rows["x"]), to_numpy(rows["y"])]
    return points
