"""Stage `count`: signed triangle supports for each edge and each node.

A task owns one shard, reads the others one at a time, and counts for its own edges only. A
triangle that spans two shards is thus found twice, but no counts travel between pairs of shards:
all tasks together write the supports once, however many shards there are.
"""

from contextlib import closing
from functools import partial
from typing import TypedDict

import numpy as np

from riftline.kernels.graph.csr import Oriented
from riftline.kernels.graph.triangles import Supports, count_pair, no_supports, sum_at_nodes
from riftline.partitioning.runtime.stages import Tasks
from riftline.partitioning.stages.kept_shards import KEPT, room_to_keep
from riftline.partitioning.stages.sharding import read_shard
from riftline.partitioning.stages.shuffle import narrowed, sum_node_counts, write_node_counts
from riftline.storage.location import Location
from riftline.storage.store.graph_store import Checksums, GraphStore
from riftline.storage.store.parcels import Section

# Of the shards on a local disk, the driver keeps so many bytes, and reads the others again.
_MOST_KEPT_FROM_DISK = 1 << 30


class Counts(TypedDict):
    triangles: list[int]
    checksums: list[Checksums]


def count_triangles(tasks: Tasks, store: GraphStore) -> Counts:
    try:
        counted = tasks.map(_count_shard, ((tasks.scratch, store, shard) for shard in store.shards))
    finally:
        KEPT.release()  # where the tasks ran in this process
    shares = [share for _, share in counted]
    node_checksums, triangles = tasks.one(_sum_nodes, tasks.scratch, store, shares)
    return Counts(triangles=triangles, checksums=[node_checksums, *(each for each, _ in counted)])


def _count_shard(scratch: Location, store: GraphStore, shard: int) -> tuple[Checksums, Section]:
    if store.has_items:  # edges that all join an account to an item form no triangle
        supports, sums = no_supports(store.read_shard(shard, "offsets")[-1]), np.zeros(0, np.int64)
    else:
        own, supports = _supports(store, shard)
        sums = sum_at_nodes(own, supports, store.nodes)
    supports = narrowed(supports)
    checksums = store.write_shard(shard, supports=supports)
    del supports
    return checksums, write_node_counts(scratch, f"node-supports/{shard}", sums)


def _supports(store: GraphStore, shard: int) -> tuple[Oriented, Supports]:
    """Each task starts at its own shard, so that they do not all ask for the same one at once."""
    room = room_to_keep(store.location, _MOST_KEPT_FROM_DISK)

    def fetch(other: int) -> Oriented:
        key = store.location.url, store.shard_fingerprint(other)
        return KEPT.get(key, partial(read_shard, store, other), room)

    with KEPT.in_use(), closing(store.each_shard(fetch, first=shard)) as shards:
        own = next(shards)
        supports = no_supports(len(own.targets))
        count_pair(own, own, supports, supports)
        for other in shards:
            if other.first_node < own.first_node:
                count_pair(other, own, no_supports(), supports)
            else:
                count_pair(own, other, supports, no_supports())
    return own, supports


def _sum_nodes(
    scratch: Location, store: GraphStore, shares: list[Section]
) -> tuple[Checksums, list[int]]:
    supports = sum_node_counts(scratch, shares, (store.nodes, 4))
    supports //= 2
    return store.write(node_supports=supports), (supports.sum(axis=0) // 3).tolist()
