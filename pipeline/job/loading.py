"""From a graph store to the driver's compact arrays."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riftline.analyses.sharded import ShardedWorkspace, StoredRows
from riftline.analyses.workspace import Workspace
from riftline.job.capacity import check_size, needs_all_edges, thread_count
from riftline.kernels.graph.csr import Oriented
from riftline.options import Options
from riftline.partitioning.runtime.stages import Stages
from riftline.partitioning.stages.mirroring import SHUFFLED, mirror
from riftline.partitioning.stages.sharding import read_shard
from riftline.storage.store.graph_store import NEUTRAL, SIGNED, GraphStore


def workspace_for(stages: Stages, store: GraphStore, options: Options) -> Workspace:
    """Return the workspace of a run.

    Where `conflicts` runs alone on many edges that have nothing but a sign, it does not hold them.
    """
    has_more = store.has_items or store.weighted or store.is_directed or store.neutral_edges
    if has_more or needs_all_edges(options) or _is_searched_whole(store, options):
        check_size(store.nodes, store.all_edges)
        with stages.monitor.watch("load"):
            return load_workspace(store, options)
    mirrored = stages.run("mirror", mirror, store)
    stages.discard(SHUFFLED)
    with stages.monitor.watch("load"):
        rows = StoredRows(stages.scratch, mirrored, stages.scheduler, thread_count(options))
        return ShardedWorkspace(store, rows, options)


def load_workspace(store: GraphStore, options: Options) -> Workspace:
    edges, ids = _read_layer(store, SIGNED, store.manifest["edges"]), store.read_ids()
    return Workspace(
        edges,
        ids.in_one_column(),
        options,
        thread_count(options),
        _by_edge(store, "weights") if store.weighted else None,
        store,
        ids.is_item,
        ids,
        neutral=_read_layer(store, NEUTRAL, store.neutral_edges) if store.neutral_edges else None,
        directions=_by_edge(store, "directions") if store.is_directed else None,
    )


def _is_searched_whole(store: GraphStore, options: Options) -> bool:
    # Other analyses should not pay for importing this one.
    from riftline.analyses.conflicts.public import is_searched_whole

    # The hubs settle only what is hostile.
    has_foes = store.manifest["negative_edges"]
    return not has_foes or is_searched_whole(store.all_edges, options.effort)


def _read_layer(store: GraphStore, layer: str, count: int) -> Oriented:
    offsets = np.zeros(store.nodes + 1, np.int64)
    targets, signs = np.empty(count, np.int32), np.empty(count, np.int8)
    for shard in store.each_shard(partial(read_shard, store, layer=layer)):
        start = offsets[shard.first_node]
        offsets[shard.first_node :][: len(shard.offsets)] = start + shard.offsets
        span = slice(start, start + len(shard.targets))
        targets[span], signs[span] = shard.targets, shard.signs
    return Oriented(0, offsets, targets, signs)


def _by_edge(store: GraphStore, name: str) -> NDArray[Any]:
    return np.concatenate(list(store.each_shard(partial(store.read_shard, name=name))))
