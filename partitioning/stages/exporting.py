"""Stages `tables` and `copy`: what is written from a finished store, shard by shard."""

from collections.abc import Iterator

import pyarrow as pa

from riftline.kernels.graph.csr import Oriented, row_of_each_entry
from riftline.partitioning.runtime.stages import Tasks
from riftline.storage.conversions import table_of
from riftline.storage.fetching import at_once
from riftline.storage.location import Location
from riftline.storage.store.graph_store import CSR, TRIANGLE_TYPES, GraphStore, shard_arrays
from riftline.storage.store.node_ids import NodeIds
from riftline.storage.tables import write_part, write_part_in_groups

_NODES, _EDGES = "nodes.parquet", "edges.parquet"
# Parquet's usual row group. Only so many edges at a time are held with their ids.
_ROWS_PER_GROUP = 1 << 20


def write_tables(tasks: Tasks, store: GraphStore, folder: Location) -> None:
    """Write nodes.parquet/ and edges.parquet/, with a part for each shard."""
    at_once(folder, Location.remove, [folder / _NODES, folder / _EDGES])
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
    else:
        write_part_in_groups(folder / _EDGES, shard, _edge_rows(store, shard))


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


def _edge_rows(store: GraphStore, shard: int) -> Iterator[pa.Table]:
    names = shard_arrays(shard, *CSR, "supports", *(["weights"] if store.weighted else []))
    stream, offsets, targets, signs, supports, *weights = store.read_all("node_ids", *names)
    ids, first = NodeIds.from_bytes(stream), store.manifest["cuts"][shard]
    sources = first + row_of_each_entry(Oriented(first, offsets, targets, signs))
    for start in range(0, len(targets) or 1, _ROWS_PER_GROUP):
        rows = slice(start, start + _ROWS_PER_GROUP)
        columns = {
            **ids.of_ends(sources[rows], targets[rows]),
            "sign": signs[rows],
            **{name: supports[rows, i].astype("int32") for i, name in enumerate(TRIANGLE_TYPES)},
        }
        if weights:
            columns["weight"] = weights[0][rows]
        yield table_of(columns)
