"""The requests and bytes of `--find triangles` on object storage, from the size of the graph.

It follows the stages file by file, for integer ids and one row an edge. Nothing in it is fitted,
but the sizes of compressed files come from a run.
"""

import math
from typing import NamedTuple

from riftline.partitioning.stages.kept_shards import SHARE_TO_KEEP
from riftline.partitioning.stages.merging import bucket_count
from riftline.partitioning.stages.numbering import FAN_IN
from riftline.partitioning.stages.sharding import default_shard_count
from riftline.storage.exports.pieces import PIECE_ROWS
from riftline.storage.store.zarr_arrays import CHUNK_BYTES

# Checkpoints, listings, the report and summary.json.
_REQUESTS_OF_ANY_RUN = 80


class Traffic(NamedTuple):
    requests: float
    downloaded: float
    uploaded: float


class Graph(NamedTuple):
    nodes: float
    edges: float
    export_requests: float
    export_bytes: float
    row_bytes: float  # the shards' offsets, targets and signs, compressed
    other_bytes: float  # the rest of the store, and the tables

    def scaled_to(self, edges: float) -> "Graph":
        return Graph(*(figure * edges / self.edges for figure in self))


class Setup(NamedTuple):
    processes: int = 1
    threads: int = 2  # in all
    memory: float = math.inf  # of a process
    shards: int | None = None

    def shards_for(self, graph: Graph) -> int:
        return self.shards or default_shard_count(int(graph.edges), int(graph.nodes), self.threads)


def predict(graph: Graph, setup: Setup) -> Traffic:
    parts = _numbering(graph), _shuffles(graph, setup), _store(graph, setup)
    fixed = Traffic(_REQUESTS_OF_ANY_RUN + graph.export_requests, graph.export_bytes, 0)
    return Traffic(*map(sum, zip(fixed, *parts, strict=True)))


def _numbering(graph: Graph) -> Traffic:
    """Stages `read` and `number`, and reading the pieces again in `merge`."""
    pieces = files = math.ceil(graph.edges / PIECE_ROWS)
    own_ids = 8 * pieces * _nodes_met(graph, pieces)
    requests, united = 3 * pieces, 0.0
    while True:
        requests += files + (files := math.ceil(files / FAN_IN))
        united += 8 * files * _nodes_met(graph, files)
        if files == 1:
            rows = 9 * graph.edges
            return Traffic(requests, rows + 2 * own_ids + united, rows + own_ids + united)


def _shuffles(graph: Graph, setup: Setup) -> Traffic:
    """Stages `merge`, `rank` and `shard`. Each task that scatters reads all ids, or all ranks."""
    buckets = bucket_count(int(graph.edges), int(graph.nodes), setup.threads)
    senders = min(buckets, math.ceil(graph.edges / PIECE_ROWS))
    requests = senders * (2 + buckets) + buckets * (6 + setup.shards_for(graph))
    moved = 3 * 8 * graph.edges + 5 * buckets * _nodes_met(graph, buckets)
    return Traffic(requests, moved + (8 * senders + 4 * buckets) * graph.nodes, moved)


def _store(graph: Graph, setup: Setup) -> Traffic:
    """Stage `count`, the driver's loading, the tables, and the copy of each file into place."""
    shards, nodes, edges = setup.shards_for(graph), graph.nodes, graph.edges
    row_files = sum(_files(size / shards) for size in (8 * nodes, 4 * edges, edges))
    other_files = _files(4 * edges / shards) + 2
    kept = min(1, SHARE_TO_KEEP * setup.memory / (8 * nodes + 5 * edges))
    fetches = kept * min(setup.processes, shards) + (1 - kept) * shards
    per_shard = (4 + fetches) * row_files + 3 * other_files + _files(8 * nodes)
    shares = 6 * shards * _nodes_met(graph, shards)
    downloaded = (2 + fetches) * graph.row_bytes + shares + 8 * nodes * (shards + 2)
    uploaded = graph.row_bytes + graph.other_bytes + shares
    return Traffic(shards * per_shard + 4 * _files(48 * nodes), downloaded, uploaded)


def _nodes_met(graph: Graph, parts: int) -> float:
    """By one of so many parts of the edges, if every node were as likely as any other."""
    return -graph.nodes * math.expm1(-2 * graph.edges / parts / graph.nodes)


def _files(size: float) -> int:
    return 1 + math.ceil(size / CHUNK_BYTES)
