"""A workspace whose graph stays in the scratch folder, so that the driver holds only its nodes."""

import uuid
from collections.abc import Callable
from copy import copy
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from riftline.analyses.lazy import lazy
from riftline.analyses.rows import Rows, Value
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int8s, Int32s, Int64s
from riftline.kernels.graph.blocks import Block
from riftline.kernels.graph.csr import Graph, Oriented, induce_rows, orient
from riftline.kernels.graph.layers import hide_ties_among
from riftline.options import Options
from riftline.partitioning.runtime.tasks import Scheduler
from riftline.partitioning.runtime.threads import LocalThreads
from riftline.partitioning.stages.mirroring import Mirrored, StoredBlock, read_block
from riftline.partitioning.stages.sharding import read_shard
from riftline.storage.conversions import table_of
from riftline.storage.location import Location
from riftline.storage.store.graph_store import GraphStore
from riftline.storage.store.parcels import Section, read_columns, write_parcel


class _Posted(NamedTuple):
    """An array that waits in the scratch folder, rather than travel with each task."""

    section: Section
    dtype: str
    shape: tuple[int, ...]


class StoredRows(Rows):
    """Rows whose blocks are read by tasks, on local threads or on a cluster."""

    def __init__(
        self, scratch: Location, mirrored: Mirrored, scheduler: Scheduler, threads: int
    ) -> None:
        self.scheduler, self.threads = scheduler, threads
        self._scratch, self._blocks = scratch, mirrored["blocks"]
        self.offsets = read_columns(scratch, [mirrored["offsets"]])["offsets"]
        self.cuts = [0, *(each["end"] for each in self._blocks)]
        self._hidden: tuple[Int8s, ...] = ()

    @lazy
    def graph(self) -> Graph:
        return self.among(np.arange(self.cuts[-1], dtype=np.int32))

    def map(self, function: Callable[..., Value], *arguments: Any) -> list[Value]:
        folder, sent = f"posted/{uuid.uuid4().hex}", [*self._hidden, *arguments]
        is_remote = not isinstance(self.scheduler, LocalThreads)
        for place, each in enumerate(sent):
            if is_remote and isinstance(each, np.ndarray):
                table = table_of({"bytes": each.ravel().view(np.uint8)})
                (section,) = write_parcel(self._scratch, f"{folder}/{place}", [table])
                sent[place] = _Posted(section, each.dtype.str, each.shape)
        shared = self._scratch, self.cuts[-1], function, len(self._hidden), sent
        calls = [(_on_block, block, *shared) for block in self._blocks]
        results = self.scheduler.run(calls, lambda: None)
        if is_remote:
            (self._scratch / folder).remove()
        return results

    def among(self, nodes: Int32s) -> Graph:
        lengths, neighbors, signs = map(np.concatenate, zip(*self.map(_among, nodes), strict=True))
        return Graph(np.r_[0, lengths.cumsum()], neighbors, signs)

    def without(self, side: Int8s) -> Rows:
        rows = copy(self)
        rows.__dict__.pop("graph", None)
        rows._hidden += (side,)
        return rows


class ShardedWorkspace(Workspace):
    """For a graph of plain signed edges. Whatever asks for all of them at once still gets them."""

    def __init__(self, store: GraphStore, rows: StoredRows, options: Options) -> None:
        lengths = store.each_shard(lambda shard: np.diff(store.read_shard(shard, "offsets")))
        offsets, ids = np.r_[0, np.concatenate(list(lengths)).cumsum()], store.read_ids()
        no_edges = Oriented(0, offsets, np.empty(0, np.int32), np.empty(0, np.int8))
        super().__init__(
            no_edges, ids.in_one_column(), options, rows.threads, None, store, None, ids
        )
        self._stored = rows

    @property
    def edges(self) -> Oriented:
        return self.shared(_oriented)

    @property
    def graph(self) -> Graph:
        return self._stored.graph

    @property
    def rows(self) -> Rows:
        return self._stored

    def subgraph(self, nodes: Int32s) -> Graph:
        return self._stored.among(nodes)

    def edges_among(self, nodes: Int32s) -> Oriented:
        return orient(self.subgraph(nodes))

    def edges_at(self, numbers: Int64s) -> tuple[Int32s, Int8s]:
        assert self.store
        targets, signs = np.empty(len(numbers), np.int32), np.empty(len(numbers), np.int8)
        for shard in self.store.each_shard(partial(read_shard, self.store)):
            places = numbers - self.edge_offsets[shard.first_node]
            here = (places >= 0) & (places < len(shard.targets))
            targets[here], signs[here] = shard.targets[places[here]], shard.signs[places[here]]
        return targets, signs

    def leave_cluster(self) -> None:
        self._stored.scheduler = LocalThreads(self.threads)


def _oriented(workspace: Workspace) -> Oriented:
    return orient(workspace.graph)


def _on_block(
    stored: StoredBlock,
    scratch: Location,
    nodes: int,
    function: Callable[..., Value],
    hidden: int,
    sent: list[Any],
) -> Value:
    """The first so many arrays that were `sent` are sides whose ties are `hidden`."""
    block, arguments = read_block(scratch, stored, nodes), [_fetched(scratch, e) for e in sent]
    for side in arguments[:hidden]:
        block = block._replace(graph=block.graph._replace(signs=block.graph.signs.copy()))
        hide_ties_among(block.graph, side)
    return function(block, *arguments[hidden:])


def _fetched(scratch: Location, sent: Any) -> Any:
    if not isinstance(sent, _Posted):
        return sent
    return read_columns(scratch, [sent.section])["bytes"].view(sent.dtype).reshape(sent.shape)


def _among(block: Block, nodes: Int32s) -> tuple[Int64s, Int32s, Int8s]:
    offsets, neighbors, signs = induce_rows(block.graph, nodes)
    first, end = nodes.searchsorted([block.first, block.end])
    return np.diff(offsets[first : end + 1]), neighbors.copy(), signs.copy()
