"""From one topic's rows to the graph that a run on those rows alone would have."""

import numpy as np

from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int32s, Int64s
from riftline.kernels.graph.csr import Oriented
from riftline.kernels.structures.pairs import count_degrees, pack, unpack
from riftline.options import INPUT, Options
from riftline.partitioning.stages.encoding import encode
from riftline.partitioning.stages.merge_rules import merge_layers
from riftline.partitioning.stages.sharding import csr_arrays, order_by_degree, renumber
from riftline.storage.conversions import to_arrow, to_numpy
from riftline.storage.exports import ReadOptions
from riftline.storage.store.graph_store import CSR
from riftline.storage.store.node_ids import NodeIds
from riftline.storage.store.parcels import Columns


def workspace_of(rows: Columns, ids: NodeIds, options: Options) -> Workspace:
    """Return the graph of keyed rows, whose nodes are places in `ids`. This changes `rows`."""
    # Numbering the topic's own nodes first keeps all work in proportion to its size.
    nodes, rows["key"] = _own_numbers(rows["key"])
    directed = ReadOptions(**options.section(INPUT)).keeps_direction
    signed, *others = (edges for edges, _ in merge_layers(rows, options.merge, directed))
    layers = [signed, *(edges for edges in others if len(edges["key"]))]
    degrees = [count_degrees(each["key"], len(nodes)).sum(axis=1) for each in layers]
    by_rank, ranks = order_by_degree(degrees[0], degrees[1] if len(layers) > 1 else None)
    for edges in layers:
        renumber(edges, ranks)
    arrays = [csr_arrays(edges, 0, len(by_rank)) for edges in layers]
    graph, *neutral = (Oriented(0, *(each[name] for name in CSR)) for each in arrays)
    own = ids.take(to_arrow(nodes[by_rank]))
    return Workspace(
        graph,
        own.in_one_column(),
        options,
        threads=1,
        weights=arrays[0].get("weights"),
        is_item=own.is_item,
        typed_ids=own,
        neutral=next(iter(neutral), None),
        directions=arrays[0].get("directions"),
    )


def _own_numbers(keys: Int64s) -> tuple[Int32s, Int64s]:
    """Return the keys' nodes in ascending order, and the keys with positions among those."""
    low, high, signs = unpack(keys)
    codes, distinct = encode(to_arrow(low), to_arrow(high))
    nodes, positions = np.unique(to_numpy(distinct), return_inverse=True)
    return nodes, pack(codes[: len(keys)], codes[len(keys) :], signs, positions.astype(np.int32))
