"""The signed graph in CSR form, and ways to build one from another.

Every graph uses the same dtypes and writable, contiguous arrays, so each kernel compiles once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from riftline.kernels.arrays import Bools, Int8s, Int32s, Int64s
from riftline.kernels.jit import inlined, kernel
from riftline.kernels.prefetch import AHEAD, prefetch

# Below this share of the nodes, reading half of each row and mirroring beats reading all of it.
_FEW = 0.1


class Graph(NamedTuple):
    """A simple undirected graph. Each edge is in the rows of both its ends; rows are sorted."""

    offsets: Int64s  # (nodes + 1,)
    neighbors: Int32s  # (2 * edges,)
    signs: Int8s  # (2 * edges,), +1 or -1


class Oriented(NamedTuple):
    """Each edge once, in the sorted row of its lower end. An edge's number is its position.

    A shard is the rows from `first_node` on; a whole graph has `first_node` 0.
    """

    first_node: int
    offsets: Int64s  # (rows + 1,)
    targets: Int32s  # (edges,)
    signs: Int8s  # (edges,)


def node_count(graph: Graph | Oriented) -> int:
    return len(graph.offsets) - 1


def edge_count(graph: Graph) -> int:
    return len(graph.neighbors) // 2


def row_of_each_entry(graph: Graph | Oriented) -> Int32s:
    return np.repeat(np.arange(node_count(graph), dtype=np.int32), np.diff(graph.offsets))


def from_edges(nodes: int, first: Int32s, second: Int32s, signs: Int8s) -> Graph:
    """The graph of distinct, loop-free edges given in any order."""
    low, high = np.minimum(first, second), np.maximum(first, second)
    order = np.lexsort((high, low))
    offsets = np.searchsorted(low[order], np.arange(nodes + 1))
    return symmetrize(
        Oriented(0, offsets, high[order].astype(np.int32), signs[order].astype(np.int8))
    )


def symmetrize(edges: Oriented) -> Graph:
    offsets = symmetric_offsets(edges)
    # A node number and a sign travel as one word, so each edge costs one random write, not two.
    words = np.empty(offsets[-1], np.uint32)
    _mirror(edges, offsets.copy(), words, as_numbers=False)
    signs = np.empty(len(words), np.int8)
    _split_signs(words, signs)
    return Graph(offsets, words.view(np.int32), signs)


def edge_numbers(edges: Oriented, offsets: Int64s) -> Int32s:
    """For each entry of `symmetrize(edges)`, whose offsets are given, the edge that it shows."""
    numbers = np.empty(offsets[-1], np.uint32)
    _mirror(edges, offsets.copy(), numbers, as_numbers=True)
    return numbers.view(np.int32)


@kernel
def symmetric_offsets(edges: Oriented) -> Int64s:
    arriving = np.zeros(len(edges.offsets), np.int32)
    for target in edges.targets:
        arriving[target] += 1
    offsets = np.zeros(len(edges.offsets), np.int64)
    for u in range(len(offsets) - 1):
        offsets[u + 1] = offsets[u] + arriving[u] + edges.offsets[u + 1] - edges.offsets[u]
    return offsets


@kernel
def _mirror(edges: Oriented, free: Int64s, words: NDArray[np.uint32], as_numbers: bool) -> None:
    """Fill both entries of each edge, with its number or with its other end and sign."""
    targets, last = edges.targets, len(edges.targets) - 1
    for u in range(len(free) - 1):
        own = free[u]
        for edge in range(edges.offsets[u], edges.offsets[u + 1]):
            prefetch(free, targets[min(edge + 2 * AHEAD, last)])
            prefetch(words, free[targets[min(edge + AHEAD, last)]])
            v, positive = targets[edge], edges.signs[edge] > 0
            words[own] = edge if as_numbers else 2 * v + positive
            words[free[v]] = edge if as_numbers else 2 * u + positive
            own += 1
            free[v] += 1


@kernel
def _split_signs(words: NDArray[np.uint32], signs: Int8s) -> None:
    for entry in range(len(words)):
        signs[entry] = 2 * (words[entry] & 1) - 1
        words[entry] >>= 1


def orient(graph: Graph) -> Oriented:
    upward = graph.neighbors > row_of_each_entry(graph)
    return Oriented(0, *keep_entries(graph, upward))


def keep_edges(edges: Oriented, keep: Bools) -> Oriented:
    """The same nodes with only the marked edges."""
    return Oriented(edges.first_node, *keep_entries(Graph(*edges[1:]), keep))


def keep_entries(graph: Graph, keep: Bools) -> Graph:
    """The same nodes with only the marked entries."""
    return Graph(kept_offsets(graph.offsets, keep), graph.neighbors[keep], graph.signs[keep])


@kernel
def kept_offsets(offsets: Int64s, keep: Bools) -> Int64s:
    """The offsets of a CSR matrix once only the marked entries are left."""
    kept = np.zeros(len(offsets), np.int64)
    for row in range(len(offsets) - 1):
        count = 0
        for entry in range(offsets[row], offsets[row + 1]):
            count += keep[entry]
        kept[row + 1] = kept[row] + count
    return kept


def are_few(nodes: Int32s, graph: Graph | Oriented) -> bool:
    """Whether mirroring the edges among them is quicker than reading their whole rows."""
    return len(nodes) < _FEW * node_count(graph)


def induce(graph: Graph, nodes: Int32s) -> Graph:
    """The subgraph on the ascending `nodes`; its node i is `nodes[i]`."""
    if are_few(nodes, graph):
        return symmetrize(induce_edges(graph, nodes))
    return induce_rows(graph, nodes)


def induce_rows(graph: Graph, nodes: Int32s) -> Graph:
    """The same by reading whole rows, which also keeps signs other than +1 and -1."""
    return _induce(graph, nodes, upward=False)


def induce_edges(graph: Graph | Oriented, nodes: Int32s) -> Oriented:
    """The same, oriented. It reads only the end of each row, which for a hub is short."""
    rows = graph if isinstance(graph, Graph) else Graph(*graph[1:])
    return Oriented(0, *_induce(rows, nodes, upward=True))


def edges_among(edges: Oriented, nodes: Int32s) -> Oriented:
    """All nodes, with only the edges between the ascending `nodes`."""
    _, offsets, targets, signs = induce_edges(edges, nodes)
    rows_before = np.zeros(len(edges.offsets), np.int64)
    rows_before[nodes + 1] = 1
    return Oriented(0, offsets[np.cumsum(rows_before)], nodes[targets], signs)


def _induce(graph: Graph, nodes: Int32s, upward: bool) -> Graph:
    label = np.full(node_count(graph), -1, np.int32)
    label[nodes] = np.arange(len(nodes), dtype=np.int32)
    return Graph(*_copy_labelled(graph, nodes.astype(np.int32), label, upward))


@inlined
def upper_start(graph: Graph, u: int) -> int:
    """Where the higher neighbours of u begin."""
    entry: int = graph.offsets[u + 1]
    while entry > graph.offsets[u] and graph.neighbors[entry - 1] > u:
        entry -= 1
    return entry


@kernel
def _copy_labelled(
    graph: Graph, nodes: Int32s, label: Int32s, upward: bool
) -> tuple[Int64s, Int32s, Int8s]:
    room = 1
    for u in nodes:  # in a graph with layers, a pair may have two entries
        room += min(graph.offsets[u + 1] - graph.offsets[u], 2 * len(nodes))
    offsets = np.zeros(len(nodes) + 1, np.int64)
    neighbors = np.empty(room, np.int32)
    signs = np.empty(room, np.int8)
    size = 0
    for row, u in enumerate(nodes):
        first = upper_start(graph, u) if upward else graph.offsets[u]
        for entry in range(first, graph.offsets[u + 1]):
            neighbors[size], signs[size] = label[graph.neighbors[entry]], graph.signs[entry]
            size += neighbors[size] >= 0
        offsets[row + 1] = size
    return offsets, neighbors[:size], signs[:size]


@kernel
def components(graph: Graph, member: Bools) -> Int32s:
    """Connected components among the members, numbered by their lowest node; -1 for the rest."""
    # Union-find reads the rows in order, where a search would jump. A parent is the lower node.
    parent = np.full(len(member), -1, np.int32)
    for u in range(len(member)):
        if not member[u]:
            continue
        own = parent[u] = u
        for entry in range(np.uint64(graph.offsets[u]), np.uint64(graph.offsets[u + 1])):
            root = int(np.int64(graph.neighbors[entry]))
            if root > u:
                break
            if not member[np.uint64(root)]:
                continue
            while parent[root] != root:
                parent[root] = parent[parent[root]]
                root = parent[root]
            if root != own:
                parent[max(root, own)] = min(root, own)
                own = min(root, own)
    count = 0
    for u in range(len(member)):  # each parent's own has already become its component's number
        if parent[u] == u:
            parent[u], count = count, count + 1
        elif member[u]:
            parent[u] = parent[parent[u]]
    return parent


@kernel
def signed_sums(graph: Graph, spins: Int8s) -> Int32s:
    """A x for x in {-1, 0, 1}: times its own spin, a node's agreeing minus disagreeing edges."""
    sums = np.empty(len(spins), np.int32)
    for u in range(len(spins)):
        total = 0
        for entry in range(graph.offsets[u], graph.offsets[u + 1]):
            total += graph.signs[entry] * spins[graph.neighbors[entry]]
        sums[u] = total
    return sums
