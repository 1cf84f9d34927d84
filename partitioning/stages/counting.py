"""Stage `count`: signed triangle supports for each edge and each node.

A task owns one shard, reads the others one at a time, and counts for its own edges only. A
triangle that spans two shards is thus found twice, but no counts travel between pairs of shards:
all tasks together write the supports once, however many shards there are.
"""

from typing import TypedDict

from riftline.kernels.graph.triangles import count_pair, no_supports, sum_at_nodes
from riftline.partitioning.runtime.stages import Tasks
from riftline.partitioning.stages.sharding import read_shard
from riftline.partitioning.stages.shuffle import narrowed, sum_node_counts, write_node_counts
from riftline.storage.location import Location
from riftline.storage.store.graph_store import Checksums, GraphStore
from riftline.storage.store.parcels import Section


class Counts(TypedDict):
    triangles: list[int]
    checksums: list[Checksums]


def count_triangles(tasks: Tasks, store: GraphStore) -> Counts:
    counted = tasks.map(_count_shard, ((tasks.scratch, store, shard) for shard in store.shards))
    shares = [share for _, share in counted]
    node_checksums, triangles = tasks.one(_sum_nodes, tasks.scratch, store, shares)
    return Counts(triangles=triangles, checksums=[node_checksums, *(each for each, _ in counted)])


def _count_shard(scratch: Location, store: GraphStore, shard: int) -> tuple[Checksums, Section]:
    own = read_shard(store, shard)
    supports = no_supports(len(own.targets))
    # Edges that all join an account to an item form no triangle.
    for other in () if store.has_items else store.shards:
        if other < shard:
            count_pair(read_shard(store, other), own, no_supports(), supports)
        elif other > shard:
            count_pair(own, read_shard(store, other), supports, no_supports())
        else:
            count_pair(own, own, supports, supports)
    sums = sum_at_nodes(own, supports, store.nodes)
    return (
        store.write_shard(shard, supports=narrowed(supports)),
        write_node_counts(scratch, f"node-supports/{shard}", sums),
    )


def _sum_nodes(
    scratch: Location, store: GraphStore, shares: list[Section]
) -> tuple[Checksums, list[int]]:
    supports = sum_node_counts(scratch, shares, (store.nodes, 4)) // 2
    return store.write(node_supports=supports), (supports.sum(axis=0) // 3).tolist()
