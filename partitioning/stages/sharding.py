"""Stages `rank` and `shard`: order the nodes by degree and write oriented CSR shards."""

from typing import TypedDict

import numpy as np

from riftline.kernels.arrays import Bools, Float64s, Int32s, Int64s
from riftline.kernels.graph.csr import Oriented
from riftline.kernels.structures.pairs import LOW_SHIFT, pack, unpack
from riftline.kernels.structures.sorting import sort_keys
from riftline.partitioning.runtime.stages import Tasks
from riftline.partitioning.stages.merging import Merged, MergedBucket
from riftline.partitioning.stages.numbering import Numbering
from riftline.partitioning.stages.shuffle import by_bucket, rows_per_task, scatter, sum_node_counts
from riftline.storage.conversions import table_of, to_arrow
from riftline.storage.location import Location
from riftline.storage.store.graph_store import (
    CSR,
    DOWNWARD,
    NEUTRAL,
    SIGNED,
    UPWARD,
    Checksums,
    GraphStore,
    shard_arrays,
)
from riftline.storage.store.node_ids import NodeIds
from riftline.storage.store.parcels import (
    Columns,
    Section,
    each_section,
    read_columns,
    write_parcel,
)

_EDGES_PER_SHARD = 4_000_000
# Below this, one more shard costs more than another thread saves.
_FEWEST_EDGES_PER_SHARD = 250_000
# Fetching a row misses the cache, which takes about as long as scanning this many entries.
_STEPS_PER_EDGE = 40


class Ranking(TypedDict):
    ranks: Section
    cuts: list[int]
    negative_edges: int
    items: int
    checksums: Checksums


def default_shard_count(edges: int, nodes: int, threads: int) -> int:
    """A multiple of the thread count where the graph is large enough, so no thread idles."""
    rounds = -(-edges // (rows_per_task(edges, nodes, _EDGES_PER_SHARD) * threads))
    return max(1, min(rounds * threads, edges // _FEWEST_EDGES_PER_SHARD))


def cut_by_work(
    degrees: Int64s, shards: int, is_item: Bools | None = None, neutral: Int64s | None = None
) -> list[int]:
    """Where to cut nodes of ascending degree so that each shard's tasks take equally long.

    Rows are not yet known, so their lengths are those expected if edges joined at random.
    `neutral` has the degrees in that layer, each of whose ties counts as an average signed edge.
    """
    if not len(degrees):
        return [0, 0]
    work = np.zeros(len(degrees))
    if degrees.any():
        work = np.cumsum(
            _counting_work(degrees) if is_item is None else _vote_rows(degrees, is_item)
        )
        work *= degrees.sum() / 2 / work[-1]
    if neutral is not None:
        work += np.cumsum(neutral * _share_above(neutral))
    inner = np.searchsorted(work, work[-1] * np.arange(1, shards) / shards)
    return sorted({0, *inner.tolist(), len(degrees)})


def _vote_rows(degrees: Int64s, is_item: Bools) -> Float64s:
    """With no triangles to count, the work is a node's edges to higher nodes of the other role."""
    other_below = np.where(is_item, np.cumsum(degrees * ~is_item), np.cumsum(degrees * is_item))
    return np.asarray(degrees * (1 - 2 * other_below / degrees.sum()))


def _share_above(degrees: Int64s) -> Float64s:
    return np.asarray(1 - (np.cumsum(degrees) - degrees / 2) / degrees.sum())


def _counting_work(degrees: Int64s) -> Float64s:
    share_above = _share_above(degrees)
    outgoing = degrees * share_above
    typical_row = (outgoing * outgoing).sum() / outgoing.sum()
    as_lowest = outgoing * (_STEPS_PER_EDGE + outgoing / 2)
    as_middle = (degrees - outgoing) * (_STEPS_PER_EDGE + typical_row) * share_above
    return np.asarray(as_lowest + as_middle)


def rank_nodes(
    tasks: Tasks, store: GraphStore, merged: Merged, numbering: Numbering, shards: int
) -> Ranking:
    store.location.remove()  # an earlier try may have cut it another way
    return tasks.one(_rank, tasks.scratch, store, merged, numbering, shards)


def write_shards(
    tasks: Tasks, store: GraphStore, merged: Merged, ranking: Ranking
) -> list[Checksums]:
    checksums = []
    for layer, buckets in (SIGNED, merged["buckets"]), (NEUTRAL, merged["neutral_buckets"]):
        if buckets:
            scattered = tasks.map(
                _orient_bucket,
                (
                    (tasks.scratch, f"oriented/{layer}{i}", bucket["edges"], ranking)
                    for i, bucket in enumerate(buckets)
                ),
            )
            parts = enumerate(by_bucket(scattered))
            checksums += tasks.map(
                _write_shard, ((tasks.scratch, store, layer, *each) for each in parts)
            )
    return checksums


def read_shard(store: GraphStore, shard: int, layer: str = SIGNED) -> Oriented:
    arrays = store.read_all(*shard_arrays(shard, *(layer + name for name in CSR)))
    return Oriented(store.manifest["cuts"][shard], *arrays)


def order_by_degree(degrees: Int64s, neutral: Int64s | None) -> tuple[Int64s, Int32s]:
    """Return the nodes by ascending degree, and each node's rank, which is -1 without an edge."""
    # A node whose only pairs cancelled has no edge, and leaves the graph.
    nodes = np.flatnonzero(degrees if neutral is None else degrees + neutral)
    by_rank = sort_keys(degrees[nodes] << 32 | nodes) & 0xFFFFFFFF
    ranks = np.full(len(degrees), -1, np.int32)
    ranks[by_rank] = np.arange(len(by_rank))
    return by_rank, ranks


def renumber(edges: Columns, numbers: Int32s) -> None:
    """Give the ends of the edges their new numbers, and turn their directions to match."""
    low, high, signs = unpack(edges["key"])
    edges["key"] = pack(low, high, signs, numbers)
    if "direction" in edges:
        is_turned = numbers[low] > numbers[high]
        is_one_way = edges["direction"] != UPWARD | DOWNWARD
        edges["direction"][is_turned & is_one_way] ^= UPWARD | DOWNWARD


def csr_arrays(edges: Columns, first: int, end: int) -> Columns:
    """Return the arrays of a shard with the rows from `first` to `end`. This uses up `edges`."""
    keys, arrays = edges.pop("key"), {}
    if edges:  # a weight or a direction
        order = np.argsort(keys)
        arrays = {f"{name}s": column[order] for name, column in edges.items()}
    sources, targets, signs = unpack(sort_keys(keys))
    offsets = np.searchsorted(sources, np.arange(first, end + 1, dtype=np.int32))
    return arrays | {"offsets": offsets, "targets": targets, "signs": signs}


def _rank(
    scratch: Location, store: GraphStore, merged: Merged, numbering: Numbering, shards: int
) -> Ranking:
    def degrees_in(buckets: list[MergedBucket]) -> Int64s:
        shares = [bucket["degrees"] for bucket in buckets]
        return sum_node_counts(scratch, shares, (numbering.nodes, 2))

    by_sign = degrees_in(merged["buckets"])
    neutral = degrees_in(merged["neutral_buckets"])[:, 1] if store.neutral_edges else None
    degrees = by_sign[:, 0] + by_sign[:, 1]
    by_rank, ranks = order_by_degree(degrees, neutral)
    ids = NodeIds.of_roles(*numbering.read(scratch)).take(to_arrow(by_rank))
    return Ranking(
        ranks=write_parcel(scratch, "ranks", [table_of({"rank": ranks})])[0],
        cuts=cut_by_work(
            degrees[by_rank], shards, ids.is_item, None if neutral is None else neutral[by_rank]
        ),
        negative_edges=int(by_sign[:, 0].sum()) // 2,
        items=int(np.count_nonzero(by_rank >= numbering.ids[0]["rows"])),
        checksums=store.write(
            node_ids=ids.to_bytes(), node_degrees=by_sign[by_rank].astype(np.int32)
        ),
    )


def _orient_bucket(scratch: Location, file: str, part: Section, ranking: Ranking) -> list[Section]:
    edges, ranks = each_section(scratch, [part, ranking["ranks"]])
    renumber(edges, ranks["rank"])
    sizes = np.diff(ranking["cuts"])
    shard_of_node = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
    shard = shard_of_node[edges["key"] >> LOW_SHIFT]
    return scatter(scratch, file, edges, shard, len(sizes))


def _write_shard(
    scratch: Location, store: GraphStore, layer: str, shard: int, parts: list[Section]
) -> Checksums:
    arrays = csr_arrays(read_columns(scratch, parts), *store.manifest["cuts"][shard : shard + 2])
    return store.write_shard(shard, **{layer + name: array for name, array in arrays.items()})
