"""The two ways that data moves between tasks: edges by bucket, and counts by node."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riftline.kernels.arrays import Int32s, Int64s
from riftline.kernels.structures.pairs import group_by_bucket
from riftline.storage.conversions import table_of
from riftline.storage.location import Location
from riftline.storage.store.parcels import Columns, Section, each_section, write_parcel

# A shuffle of N tasks takes N² requests, so tasks grow once there would be more than this many,
_MOST_TASKS = 32
# but only up to this many rows, which take about a gibibyte.
_MOST_ROWS = 16_000_000


def rows_per_task(rows: int, nodes: int, usual: int) -> int:
    """Each task pays for arrays with an entry for every node, so it takes at least as many rows.

    Otherwise that cost would grow with nodes times rows.
    """
    return max(usual, nodes, min(rows // _MOST_TASKS, _MOST_ROWS))


def scatter(
    scratch: Location, file: str, columns: Columns, bucket: Int32s, buckets: int
) -> list[Section]:
    """Write columns of 8-byte values, or of small integers, as one section for each bucket."""
    grouped = {}
    for name, column in columns.items():
        convert = np.ndarray.view if column.itemsize == 8 else np.ndarray.astype
        bits, starts = group_by_bucket(convert(column, np.int64), bucket, buckets)
        grouped[name] = convert(bits, column.dtype)
    tables = (
        table_of({name: column[start:end] for name, column in grouped.items()})
        for start, end in pairwise(starts)
    )
    return write_parcel(scratch, file, tables)


def by_bucket(scattered: list[list[Section]]) -> list[list[Section]]:
    return [list(sections) for sections in zip(*scattered, strict=True)]


def write_node_counts(scratch: Location, file: str, counts: NDArray[Any]) -> Section:
    """Keep the nonzero cells of a (nodes, k) array, so all tasks' shares grow with the edges."""
    cells = np.flatnonzero(counts.ravel() != 0)
    table = table_of({"cell": narrowed(cells), "count": narrowed(counts.ravel()[cells])})
    return write_parcel(scratch, file, [table])[0]


def sum_node_counts(scratch: Location, sections: list[Section], shape: tuple[int, int]) -> Int64s:
    total = np.zeros(shape, np.int64)
    for share in each_section(scratch, sections):
        np.add.at(total.ravel(), share["cell"].astype(np.intp), share["count"].astype(np.int64))
    return total


def narrowed(counts: NDArray[Any]) -> NDArray[Any]:
    """In the smallest unsigned type that holds them."""
    return counts.astype(np.min_scalar_type(counts.max(initial=0)))
