"""SCG with minimum-angle rounding (Tzeng, Ordozgoiti and Gionis 2020).

With q + 1 camps still to find, one of them is ideally q on its members and -1 on those of the
others. So round the top eigenvector to {q, 0, -1}, take out the nodes at q, and repeat. The
last round gives two camps.
"""

import numpy as np

from riftline.analyses.spectrum import top_eigenvector, top_eigenvector_of
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Float64s, Int8s, Int64s
from riftline.kernels.camps.polarity import NEUTRAL
from riftline.kernels.camps.spectral import minimum_angle
from riftline.kernels.graph.csr import edge_count, induce, node_count


def scg_camps(workspace: Workspace, count: int) -> Int8s:
    camp = np.full(node_count(workspace.graph), NEUTRAL, np.int8)
    left, vector = np.arange(len(camp), dtype=np.int32), workspace.shared(top_eigenvector).vector
    for others in range(count - 1, 1, -1):
        taken, _ = _round(vector, others)
        if not len(taken):
            continue
        camp[left[taken]] = others
        left = np.delete(left, taken)
        graph = induce(workspace.graph, left)
        if not edge_count(graph):
            return camp
        vector = top_eigenvector_of(graph, workspace).vector
    first, second = _round(vector, 1)
    camp[left[first]], camp[left[second]] = 1, 0
    return camp


def _round(vector: Float64s, high: int) -> tuple[Int64s, Int64s]:
    """The nodes at `high` and those at -1, for the better of the eigenvector's two signs."""
    order = np.argsort(vector, kind="stable")
    roundings = [
        (*minimum_angle(sign * vector[falling], high), falling)
        for sign, falling in ((1, order[::-1]), (-1, order))
    ]
    _, front, back, falling = max(roundings, key=lambda rounding: rounding[0])
    return falling[:front], falling[len(falling) - back :]
