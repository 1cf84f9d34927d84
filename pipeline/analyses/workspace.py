"""The driver's graph and all that the analyses of one run share."""

import threading
import zlib
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
import pyarrow as pa

from riftline.analyses.earlier import EarlierGroup
from riftline.analyses.rows import Rows
from riftline.kernels.arrays import Bools, Float64s, Int8s, Int32s, Int64s
from riftline.kernels.graph.csr import Graph, Oriented, are_few, induce, induce_edges, symmetrize
from riftline.options import Options
from riftline.storage.conversions import to_arrow
from riftline.storage.store.node_ids import NodeIds

if TYPE_CHECKING:
    from riftline.storage.store.graph_store import GraphStore

Item = TypeVar("Item")
Value = TypeVar("Value")


class Workspace:
    """Nodes are numbered by ascending degree in `edges`, then role and id.

    Each has an edge, except that those with neutral ties alone come first.
    """

    def __init__(
        self,
        edges: Oriented,
        ids: pa.Array,
        options: Options,
        threads: int,
        weights: Float64s | None = None,
        store: "GraphStore | None" = None,
        is_item: Bools | None = None,
        typed_ids: NodeIds | None = None,
        neutral: Oriented | None = None,
        directions: Int8s | None = None,
    ) -> None:
        self._edges, self.edge_offsets = edges, edges.offsets
        self.ids = ids  # the user's id of each node; an account and an item may have the same
        self.is_item = is_item  # by node; None without --items
        # `ids` again, with each role in its own type.
        self.typed_ids = typed_ids or NodeIds.of_one_column(ids, is_item)
        self.options = options
        self.threads = threads
        self.weights = weights  # by edge of `edges`; None without --weight
        self.neutral = neutral  # the neutral ties, each with the sign +1; None without any
        # By edge of `edges`: bit 1 if it ran from the lower node to the higher, and bit 2 if it
        # ran back. None without direction.
        self.directions = directions
        self.store = store  # where the supports are; None for a graph made in memory
        # The groups of --previous by `analysis:method`, in rank order; empty without them.
        self.earlier: dict[str, list[EarlierGroup]] = {}
        self._values: dict[Callable[..., Any], Any] = {}
        self._locks: dict[Callable[..., Any], threading.Lock] = {}

    @property
    def edges(self) -> Oriented:
        return self._edges

    @property
    def graph(self) -> Graph:
        return self.shared(_symmetric_graph)

    @property
    def rows(self) -> Rows:
        return Rows(self.graph, self.threads)

    @property
    def signed(self) -> "Workspace":
        """The same without the nodes that have only neutral ties, so each has an edge."""
        return self if self.neutral is None else self.shared(_with_signed_nodes)

    def account_ids(self, nodes: Int32s) -> pa.Array:
        """In the accounts' own type, which `ids` gives up if the items have another."""
        return self.typed_ids.accounts.take(to_arrow(nodes))

    def item_ids(self, nodes: Int32s) -> pa.Array:
        """In the items' own type."""
        assert self.typed_ids.items is not None
        return self.typed_ids.items.take(to_arrow(nodes))

    def subgraph(self, nodes: Int32s) -> Graph:
        """On the ascending `nodes`. For a small one, the whole `graph` is never built."""
        if are_few(nodes, self.edges):
            return symmetrize(self.edges_among(nodes))
        return induce(self.graph, nodes)

    def edges_among(self, nodes: Int32s) -> Oriented:
        """Return the same, with each edge once."""
        return induce_edges(self.edges, nodes)

    def edges_at(self, numbers: Int64s) -> tuple[Int32s, Int8s]:
        """Return the higher end and the sign of the edges with these numbers."""
        return self.edges.targets[numbers], self.edges.signs[numbers]

    def leave_cluster(self) -> None:
        """Do all further work on the driver's threads."""

    def shared(self, compute: Callable[["Workspace"], Value]) -> Value:
        """`compute(self)`, worked out once a run. Callers must not change the value."""
        with self._locks.setdefault(compute, threading.Lock()):
            if compute not in self._values:
                self._values[compute] = compute(self)
        return cast(Value, self._values[compute])

    def rng(self, purpose: str, index: int = 0) -> np.random.Generator:
        """A stream that depends on the seed and the arguments, not on what else has run."""
        return np.random.default_rng([self.options.seed, zlib.crc32(purpose.encode()), index])

    def map(self, function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
        """Apply `function` on all threads. How work is cut must never depend on their number."""
        if self.threads == 1:
            return list(map(function, items))
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(function, items))


def _with_signed_nodes(whole: Workspace) -> Workspace:
    _, offsets, targets, signs = whole.edges
    # The lowest node that has an edge has all of them in its own row.
    first = int(np.searchsorted(offsets, 0, "right")) - 1
    if not first:
        return whole
    return Workspace(
        Oriented(0, offsets[first:], targets - first, signs),
        pa.concat_arrays([whole.ids[first:]]),
        whole.options,
        whole.threads,
        whole.weights,
        whole.store,
        directions=whole.directions,
    )


def _symmetric_graph(workspace: Workspace) -> Graph:
    return symmetrize(workspace.edges)
