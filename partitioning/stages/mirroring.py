"""Stage `mirror`: each node's whole row, in blocks that the sweeps of `conflicts` read.

A shard has each edge only in the row of its lower end. Here it goes to the rows of both its ends.
"""

from functools import partial
from itertools import pairwise
from typing import NamedTuple, TypedDict

import numpy as np

from riftline.kernels.arrays import Int8s, Int32s, Int64s
from riftline.kernels.graph.blocks import Block, block_cuts
from riftline.kernels.graph.csr import Graph
from riftline.kernels.structures.pairs import mirrored_keys
from riftline.partitioning.runtime.stages import Tasks
from riftline.partitioning.stages.kept_shards import KEPT, room_to_keep
from riftline.partitioning.stages.sharding import read_shard
from riftline.partitioning.stages.shuffle import by_bucket, sum_node_counts, write_node_counts
from riftline.storage.conversions import table_of
from riftline.storage.location import Location
from riftline.storage.store.graph_store import GraphStore
from riftline.storage.store.parcels import Section, read_columns, write_parcel

SHUFFLED = "mirrored"  # the scratch folder that only this stage reads


class StoredBlock(TypedDict):
    first: int
    end: int
    offsets: Section
    entries: Section


class Mirrored(TypedDict):
    offsets: Section  # of all rows
    blocks: list[StoredBlock]


class _OwnRows(NamedTuple):
    offsets: Int64s
    neighbors: Int32s
    signs: Int8s


def mirror(tasks: Tasks, store: GraphStore) -> Mirrored:
    shares = tasks.map(_count_ends, ((tasks.scratch, store, shard) for shard in store.shards))
    offsets = np.r_[0, sum_node_counts(tasks.scratch, shares, (store.nodes, 1)).cumsum()]
    cuts = block_cuts(offsets)
    sent = tasks.map(_send_ends, ((tasks.scratch, store, shard, cuts) for shard in store.shards))
    parts = zip(cuts, cuts[1:], by_bucket(sent), strict=False)
    return Mirrored(
        blocks=tasks.map(_write_block, ((tasks.scratch, *each) for each in parts)),
        offsets=write_parcel(tasks.scratch, "blocks/all", [table_of({"offsets": offsets})])[0],
    )


def read_block(scratch: Location, stored: StoredBlock, nodes: int) -> Block:
    """Return the block, as a graph in which all other rows are empty. Callers must not change it.

    A worker keeps what it has room for. The driver keeps nothing that it can read from disk.
    """
    room = room_to_keep(scratch, from_disk=0)
    key = scratch.url, stored["entries"]["checksum"]
    with KEPT.in_use():
        own = KEPT.get(key, partial(_read_rows, scratch, stored), room)
    first, end = stored["first"], stored["end"]
    offsets = np.pad(own.offsets, (first, nodes - end), "edge")
    return Block(Graph(offsets, own.neighbors, own.signs), first, end)


def _read_rows(scratch: Location, stored: StoredBlock) -> _OwnRows:
    offsets, entries = (read_columns(scratch, [e]) for e in (stored["offsets"], stored["entries"]))
    return _OwnRows(**offsets, **entries)


def _count_ends(scratch: Location, store: GraphStore, shard: int) -> Section:
    first, offsets, targets, _ = read_shard(store, shard)
    ends = np.bincount(targets, minlength=store.nodes)
    ends[first:][: len(offsets) - 1] += np.diff(offsets)
    return write_node_counts(scratch, f"{SHUFFLED}/ends-{shard}", ends)


def _send_ends(scratch: Location, store: GraphStore, shard: int, cuts: list[int]) -> list[Section]:
    """A key holds a row, a neighbour and a sign, so that keys sort as the entries do."""
    block_of = np.repeat(np.arange(len(cuts) - 1, dtype=np.int32), np.diff(cuts))
    keys, starts = mirrored_keys(read_shard(store, shard), block_of, len(cuts) - 1)
    tables = (table_of({"key": keys[start:end]}) for start, end in pairwise(starts))
    return write_parcel(scratch, f"{SHUFFLED}/{shard}", tables)


def _write_block(scratch: Location, first: int, end: int, parts: list[Section]) -> StoredBlock:
    keys = read_columns(scratch, parts)["key"]
    keys.sort()
    offsets, words = keys.searchsorted(np.arange(first, end + 1) << 32), keys.astype(np.uint32)
    neighbors, signs = (words >> 1).view(np.int32), (words & 1).astype(np.int8) * 2 - 1
    tables = table_of({"offsets": offsets}), table_of({"neighbors": neighbors, "signs": signs})
    stored_offsets, stored_entries = write_parcel(scratch, f"blocks/{first}-{end}", tables)
    return StoredBlock(first=first, end=end, offsets=stored_offsets, entries=stored_entries)
