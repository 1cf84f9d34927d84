"""The members whose loss would disconnect the rest (Hopcroft and Tarjan), without recursion.

In a depth-first tree, a node other than the root is such a cut node when no edge leads from some
child's subtree to above it. The root is one when it has two children. The members must be
connected, and the time is that of reading their rows.
"""

from typing import NamedTuple

import numpy as np

from riftline.kernels.arrays import Int8s, Int32s, Int64s
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import kernel


class CutSearch(NamedTuple):
    """Scratch space, and the answer in `is_cut`."""

    is_cut: Int8s  # by node; holds for members only
    depth: Int32s  # by node, from 1; 0 for a member not yet reached
    path: Int32s  # by depth: the nodes from the root down
    low: Int32s  # by depth: the least depth that an edge from the subtree leads to
    resume: Int64s  # by depth: the next entry to read


def cut_search(nodes: int) -> CutSearch:
    depth, path, low = np.zeros((3, nodes + 1), np.int32)
    return CutSearch(np.zeros(nodes, np.int8), depth, path, low, np.zeros(nodes + 1, np.int64))


@kernel
def mark_cut_nodes(graph: Graph, spins: Int8s, members: Int32s, search: CutSearch) -> None:
    """`members` lists the nodes whose spin is not 0."""
    is_cut, depth, path, low, resume = search
    for node in members:
        is_cut[node] = depth[node] = 0
    root, level, children = members[0], 1, 0
    depth[root], path[1], low[1], resume[1] = 1, root, 1, graph.offsets[root]
    while level:
        node, least = path[level], low[level]
        for entry in range(resume[level], graph.offsets[node + 1]):
            neighbor = np.uint32(graph.neighbors[entry])
            if not spins[neighbor]:
                continue
            if not depth[neighbor]:
                low[level], resume[level] = least, entry + 1
                level += 1
                depth[neighbor] = low[level] = level
                path[level], resume[level] = neighbor, graph.offsets[neighbor]
                break
            least = min(least, depth[neighbor])
        else:
            level -= 1
            low[level] = min(low[level], least)
            children += level == 1
            if level > 1 and least >= level:
                is_cut[path[level]] = 1
    is_cut[root] = children > 1
