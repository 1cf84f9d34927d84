"""Stages `tables` and `copy`: what is written from a finished store, shard by shard."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from riftline.kernels.arrays import Int32s, Int64s
from riftline.partitioning.runtime.stages import Tasks
from riftline.storage.conversions import table_of
from riftline.storage.fetching import at_once
from riftline.storage.location import Location
from riftline.storage.store.graph_store import (
    CSR,
    DOWNWARD,
    SIGNED,
    TRIANGLE_TYPES,
    UPWARD,
    GraphStore,
    shard_arrays,
)
from riftline.storage.store.node_ids import NodeIds
from riftline.storage.tables import write_part, write_part_in_groups

_NODES = "nodes.parquet"
# Parquet's usual row group. Only so many edges at a time are held with their ids.
_ROWS_PER_GROUP = 1 << 20


def table_names(store: GraphStore) -> list[str]:
    return [_NODES, *map(_edge_table, store.layers)]


def write_tables(tasks: Tasks, store: GraphStore, folder: Location) -> None:
    """Write the table of nodes and that of each layer's edges, with a part for each shard."""
    at_once(folder, Location.remove, [folder / name for name in table_names(store)])
    tasks.map(_write_parts, ((store, shard, folder) for shard in (None, *store.shards)))


def copy_store(tasks: Tasks, store: GraphStore, target: Location) -> str:
    """Check every array on the way, and return the copy's fingerprint."""
    names, count = sorted(store.manifest["checksums"]), len(store.shards)
    tasks.map(GraphStore.copy_arrays, ((store, names[i::count], target) for i in range(count)))
    return GraphStore(target, store.manifest).finish().fingerprint


def _write_parts(store: GraphStore, shard: int | None, folder: Location) -> None:
    """A shard's edges, or else all nodes, whose arrays are stored whole and so are read once."""
    if shard is None:
        _write_nodes(store, folder / _NODES)
        return
    for layer in store.layers:
        write_part_in_groups(folder / _edge_table(layer), shard, _edge_rows(store, shard, layer))


def _edge_table(layer: str) -> str:
    return f"{layer}edges.parquet"


def _write_nodes(store: GraphStore, folder: Location) -> None:
    stream, degrees, supports = store.read_all("node_ids", "node_degrees", "node_supports")
    ids = NodeIds.from_bytes(stream)
    column, cuts = ids.in_one_column(), store.manifest["cuts"]

    def write(shard: int) -> None:
        rows = slice(cuts[shard], cuts[shard + 1])
        negative, positive = degrees[rows].T
        columns = {
            "node": column[rows],
            "degree": positive + negative,
            "positive_degree": positive,
            "negative_degree": negative,
            **dict(zip(TRIANGLE_TYPES, supports[rows].T, strict=True)),
        }
        if ids.is_item is not None:
            columns["is_item"] = ids.is_item[rows]
        write_part(folder, shard, table_of(columns))

    at_once(folder, write, store.shards)


def _row_of_each(offsets: Int64s, entries: slice) -> Int32s:
    first, end = offsets[:-1].searchsorted([entries.start + 1, entries.stop])
    first = max(first - 1, 0)
    lengths = np.diff(offsets[first : end + 1].clip(entries.start, entries.stop))
    return np.repeat(np.arange(first, end, dtype=np.int32), lengths)


def _edge_rows(store: GraphStore, shard: int, layer: str) -> Iterator[pa.Table]:
    names = ["supports", *["weights"] * store.weighted] if layer == SIGNED else []
    names += ["directions"] * store.is_directed
    stored = shard_arrays(shard, *(layer + name for name in (*CSR, *names)))
    stream, offsets, targets, signs, *others = store.read_all("node_ids", *stored)
    ids, first = NodeIds.from_bytes(stream), store.manifest["cuts"][shard]
    for start in range(0, len(targets) or 1, _ROWS_PER_GROUP):
        rows = slice(start, start + _ROWS_PER_GROUP)
        part = {name: array[rows] for name, array in zip(names, others, strict=True)}
        columns = ids.of_ends(first + _row_of_each(offsets, rows), targets[rows])
        if layer == SIGNED:
            columns["sign"] = signs[rows]
            for name, supports in zip(TRIANGLE_TYPES, part["supports"].T, strict=True):
                columns[name] = supports.astype("int32")
        if "weights" in part:
            columns["weight"] = part["weights"]
        if "directions" in part:
            columns["src_to_dst"] = part["directions"] & UPWARD > 0
            columns["dst_to_src"] = part["directions"] & DOWNWARD > 0
        yield table_of(columns)
