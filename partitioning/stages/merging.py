"""Stage `merge`: bring the rows of each pair together and make one edge of them."""

from typing import TypedDict

import numpy as np

from riftline.kernels.arrays import Int64s
from riftline.kernels.structures.pairs import count_degrees, spread_pairs
from riftline.kernels.structures.sorting import sort_keys
from riftline.partitioning.runtime.stages import Tasks
from riftline.partitioning.stages.numbering import EncodedPiece, Numbering
from riftline.partitioning.stages.shuffle import (
    by_bucket,
    rows_per_task,
    scatter,
    write_node_counts,
)
from riftline.storage.conversions import table_of
from riftline.storage.location import Location
from riftline.storage.store.parcels import Columns, Section, read_columns, write_parcel

_ROWS_PER_BUCKET = 2_000_000
# Ratings such as 0.1 + 0.2 - 0.3 cancel only up to the rounding of single precision.
_CANCELLED = 1e-7


class MergedBucket(TypedDict):
    edges: Section
    degrees: Section
    cancelled_rows: int


def merge_pairs(
    tasks: Tasks, pieces: list[EncodedPiece], numbering: Numbering
) -> list[MergedBucket]:
    rows = sum(piece["rows"]["rows"] for piece in pieces)
    buckets = -(-rows // rows_per_task(rows, numbering.nodes, _ROWS_PER_BUCKET)) or 1
    if buckets > tasks.scheduler.threads:
        buckets += -buckets % tasks.scheduler.threads  # so that no thread idles in the last round
    groups = [pieces[i::buckets] for i in range(min(buckets, len(pieces)))]
    scattered = tasks.map(
        _scatter_pieces,
        ((tasks.scratch, i, group, numbering, buckets) for i, group in enumerate(groups)),
    )
    return tasks.map(
        _merge_bucket,
        (
            (tasks.scratch, i, parts, numbering.nodes)
            for i, parts in enumerate(by_bucket(scattered))
        ),
    )


def merge_rows(rows: Columns) -> tuple[Columns, int]:
    """One edge for each pair, and the number of rows in pairs whose ratings sum to zero.

    A `value` column asks for the sign of the sum, a `time` column for the latest row; otherwise,
    and between rows of the same time, a negative row wins. Weights add up.
    """
    rows = _sorted(rows)
    keys = rows["key"]
    is_first = np.ones(len(keys), np.bool_)
    is_first[1:] = (keys[1:] ^ keys[:-1]) > 1
    edges = {"key": keys[is_first]}
    if len(rows) == 1 or not len(keys):
        return edges | {name: rows[name] for name in rows.keys() & {"weight"}}, 0
    starts = np.flatnonzero(is_first)
    sizes = np.diff(starts, append=len(keys))
    if "weight" in rows:
        edges["weight"] = np.add.reduceat(rows["weight"], starts)
    if "time" in rows:
        is_latest = rows["time"] == np.repeat(np.maximum.reduceat(rows["time"], starts), sizes)
        edges["key"] = np.minimum.reduceat(np.where(is_latest, keys, keys | 1), starts)
    if "value" not in rows:
        return edges, 0
    total = np.add.reduceat(rows["value"], starts)
    edges["key"] = edges["key"] & ~1 | (total > 0)
    kept = np.abs(total) > _CANCELLED * np.maximum.reduceat(np.abs(rows["value"]), starts)
    return {name: column[kept] for name, column in edges.items()}, int(sizes[~kept].sum())


def _sorted(rows: Columns) -> Columns:
    """By key and then by every other column, so that sums do not depend on the rows' order."""
    if len(rows) == 1:
        return {"key": sort_keys(rows["key"])}
    order: Int64s = np.argsort(rows["key"])
    repeats = np.diff(rows["key"][order]) == 0
    tied = np.flatnonzero(np.r_[repeats, False] | np.r_[False, repeats])
    columns = [rows[name][order[tied]] for name in sorted(rows, key=lambda name: name == "key")]
    order[tied] = order[tied][np.lexsort(columns)]
    return {name: column[order] for name, column in rows.items()}


def _scatter_pieces(
    scratch: Location, index: int, pieces: list[EncodedPiece], numbering: Numbering, buckets: int
) -> list[Section]:
    rows = numbering.keyed_rows(scratch, pieces)
    return scatter(scratch, f"pairs/{index}", rows, spread_pairs(rows["key"], buckets), buckets)


def _merge_bucket(scratch: Location, index: int, parts: list[Section], nodes: int) -> MergedBucket:
    edges, cancelled_rows = merge_rows(read_columns(scratch, parts))
    return MergedBucket(
        edges=write_parcel(scratch, f"merged/{index}", [table_of(edges)])[0],
        degrees=write_node_counts(scratch, f"degrees/{index}", count_degrees(edges["key"], nodes)),
        cancelled_rows=cancelled_rows,
    )
