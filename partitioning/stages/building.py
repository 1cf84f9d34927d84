"""From an export to a finished graph store: the Dask stages in order."""

from collections.abc import Callable
from typing import Any, NamedTuple

from riftline.partitioning.runtime.stages import Stages
from riftline.partitioning.stages.accounting import account_for
from riftline.partitioning.stages.counting import count_triangles
from riftline.partitioning.stages.grouping import GroupedRows, group_rows
from riftline.partitioning.stages.joining import join_posts, read_posts
from riftline.partitioning.stages.merging import edges_in, merge_pairs
from riftline.partitioning.stages.numbering import (
    EncodedPiece,
    Numbering,
    number_nodes,
    read_pieces,
)
from riftline.partitioning.stages.sharding import default_shard_count, rank_nodes, write_shards
from riftline.storage.exports.options import ReadOptions
from riftline.storage.exports.rows import Export, Reading
from riftline.storage.location import Location
from riftline.storage.store.graph_store import TRIANGLE_TYPES, GraphStore


class BuildOptions(NamedTuple):
    reading: dict[str, Any]  # the options that the export was opened with
    shards: int | None
    check_size: Callable[[int, int], None]  # given nodes and edges, as soon as each is known


class Built(NamedTuple):
    store: GraphStore
    topics: GroupedRows | None = None  # with --by


def build_store(stages: Stages, export: Export, location: Location, options: BuildOptions) -> Built:
    merge, directed = options.reading["merge"], ReadOptions(**options.reading).keeps_direction
    pieces, reading = _read(stages, export, options.reading)
    ids = stages.run("number", number_nodes, pieces, reading.id_types)
    numbering = Numbering(ids, reading.id_types)
    options.check_size(numbering.nodes, 0)

    topics = None
    if any("topics" in piece for piece in pieces):
        groups = stages.run("group", group_rows, pieces, numbering, directed)
        topics = GroupedRows(groups, numbering)
    merged = stages.run("merge", merge_pairs, pieces, numbering, merge, directed)
    stages.discard("read", "pairs")
    edges, neutral = edges_in(merged["buckets"]), edges_in(merged["neutral_buckets"])
    options.check_size(numbering.nodes, edges + neutral)
    account = account_for(reading, merged, numbering.nodes, options.reading)

    store = GraphStore(
        location, {"input": account, "read_options": options.reading, "edges": edges}
    )
    if neutral or directed:
        store = store.extended(neutral_edges=neutral, directed=directed)
    threads = stages.scheduler.threads
    shards = options.shards or default_shard_count(edges + neutral, numbering.nodes, threads)
    ranking = stages.run("rank", rank_nodes, store, merged, numbering, shards)
    store = store.extended(
        ranking["checksums"], cuts=ranking["cuts"], negative_edges=ranking["negative_edges"]
    )
    if store.has_items:
        store = store.extended(items=ranking["items"])
    store = store.extended(*stages.run("shard", write_shards, store, merged, ranking))
    stages.discard("degrees", "merged", "oriented")
    counts = stages.run("count", count_triangles, store)
    triangles = dict(zip(TRIANGLE_TYPES, counts["triangles"], strict=True))
    return Built(store.extended(*counts["checksums"], triangles=triangles).finish(), topics)


def _read(
    stages: Stages, export: Export, options: dict[str, Any]
) -> tuple[list[EncodedPiece], Reading]:
    if options.get("post_id") is None:
        pieces = stages.run("read", read_pieces, export, options["merge"], options["items"])
        return pieces, export.settle([piece["tally"] for piece in pieces])
    spread = stages.run("read", read_posts, export)
    tallies = [piece["tally"] for piece in spread]
    id_type = export.settle(tallies).id_type
    pieces = stages.run("join", join_posts, spread, id_type, options["merge"])
    stages.discard("posts")
    return pieces, export.settle(tallies + [piece["tally"] for piece in pieces])
