"""From a graph store to the driver's compact arrays."""

from functools import partial

import numpy as np

from riftline.analyses.workspace import Workspace
from riftline.job.capacity import thread_count
from riftline.kernels.graph.csr import Oriented
from riftline.options import Options
from riftline.partitioning.stages.sharding import read_shard
from riftline.storage.store.graph_store import GraphStore


def load_workspace(store: GraphStore, options: Options) -> Workspace:
    count = store.manifest["edges"]
    offsets = np.zeros(store.nodes + 1, np.int64)
    targets, signs = np.empty(count, np.int32), np.empty(count, np.int8)
    for shard in store.each_shard(partial(read_shard, store)):
        start = offsets[shard.first_node]
        offsets[shard.first_node :][: len(shard.offsets)] = start + shard.offsets
        span = slice(start, start + len(shard.targets))
        targets[span], signs[span] = shard.targets, shard.signs
    weights = None
    if store.weighted:
        weights = np.concatenate(list(store.each_shard(partial(store.read_shard, name="weights"))))
    edges = Oriented(0, offsets, targets, signs)
    ids = store.read_ids()
    return Workspace(
        edges,
        ids.in_one_column(),
        options,
        thread_count(options),
        weights,
        store,
        ids.is_item,
        ids,
    )
