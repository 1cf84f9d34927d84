"""The axis along which friends agree and foes disagree most, beyond what degrees explain."""

import numpy as np

from riftline.kernels.arrays import Float32s, Int32s
from riftline.kernels.conflicts.ties import FRIENDLY, HOSTILE
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import kernel


@kernel
def relax_axis(graph: Graph, degrees: Int32s, places: Float32s, sweeps: int) -> None:
    """Power iteration, in place, on the signed modularity matrix with regularized degrees.

    Each new value is used at once, which halves the sweeps and keeps two sides from swapping
    back and forth. The mean degree is added to each degree, or small dense knots would win.
    """
    count = len(places)
    friendly = hostile = 1.0
    for u in range(count):
        friendly += degrees[u, FRIENDLY]
        hostile += degrees[u, HOSTILE]
    for _ in range(sweeps):
        friends_mean = foes_mean = length = 0.0
        for u in range(count):
            friends_mean += degrees[u, FRIENDLY] * places[u] / friendly
            foes_mean += degrees[u, HOSTILE] * places[u] / hostile
        for u in range(count):
            friends, foes, pull = degrees[u, FRIENDLY], degrees[u, HOSTILE], np.float32(0)
            for entry in range(graph.offsets[u], graph.offsets[u + 1]):
                pull += graph.signs[entry] * places[graph.neighbors[entry]]
            place = pull - friends * friends_mean + foes * foes_mean
            place /= friends + foes + (friendly + hostile) / count
            friends_mean += friends * (place - places[u]) / friendly
            foes_mean += foes * (place - places[u]) / hostile
            places[u] = place
            length += place * place
        for u in range(count):
            places[u] /= np.sqrt(length / count) + 1e-30
