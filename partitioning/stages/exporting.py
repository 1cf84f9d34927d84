"""Stages `tables` and `copy`: what is written from a finished store, shard by shard."""

from riftline.kernels.graph.csr import row_of_each_entry
from riftline.partitioning.runtime.stages import Tasks
from riftline.partitioning.stages.sharding import read_shard
from riftline.storage.conversions import table_of
from riftline.storage.location import Location
from riftline.storage.store.graph_store import TRIANGLE_TYPES, GraphStore
from riftline.storage.tables import write_part


def write_tables(tasks: Tasks, store: GraphStore, folder: Location) -> int:
    """Write nodes.parquet/ and edges.parquet/, and return how many parts each has."""
    for name in ("nodes.parquet", "edges.parquet"):
        (folder / name).remove()
    return len(tasks.map(_write_parts, ((store, shard, folder) for shard in store.shards)))


def copy_store(tasks: Tasks, store: GraphStore, target: Location) -> str:
    """Check every array on the way, and return the copy's fingerprint."""
    tasks.map(
        GraphStore.copy_array, ((store, name, target) for name in store.manifest["checksums"])
    )
    return GraphStore(target, store.manifest).finish().fingerprint


def _write_parts(store: GraphStore, shard: int, folder: Location) -> None:
    ids, edges = store.read_ids(), read_shard(store, shard)
    rows = slice(*store.manifest["cuts"][shard : shard + 2])

    negative, positive = store.read("node_degrees")[rows].T
    nodes = {
        "node": ids.in_one_column()[rows],
        "degree": positive + negative,
        "positive_degree": positive,
        "negative_degree": negative,
        **dict(zip(TRIANGLE_TYPES, store.read("node_supports")[rows].T, strict=True)),
    }
    if (is_item := ids.is_item()) is not None:
        nodes["is_item"] = is_item[rows]
    write_part(folder / "nodes.parquet", shard, table_of(nodes))

    supports = store.read_shard(shard, "supports")
    columns = {
        **ids.of_ends(edges.first_node + row_of_each_entry(edges), edges.targets),
        "sign": edges.signs,
        **{name: supports[:, kind].astype("int32") for kind, name in enumerate(TRIANGLE_TYPES)},
    }
    if store.weighted:
        columns["weight"] = store.read_shard(shard, "weights")
    write_part(folder / "edges.parquet", shard, table_of(columns))
