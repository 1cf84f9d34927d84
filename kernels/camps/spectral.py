"""The inner loops of the spectral methods for K camps.

The product needs the symmetric graph. Each call writes only its own rows, so threads can share it.
"""

import math

import numpy as np

from riftline.kernels.arrays import Float64s
from riftline.kernels.graph.csr import Graph
from riftline.kernels.jit import kernel
from riftline.kernels.prefetch import AHEAD, prefetch


@kernel
def add_neighbors(
    graph: Graph, factors: tuple[float, float], block: Float64s, sums: Float64s, first: int
) -> None:
    """To `sums`, which is the rows from `first` on, add each node's neighbours' rows of `block`.

    They count with the first of the `factors` across a positive edge, else with the second.
    """
    offsets, neighbors, signs = graph
    width, last = block.shape[1], len(neighbors) - 1
    middle, half_spread = (factors[0] + factors[1]) / 2, (factors[0] - factors[1]) / 2
    for row in range(len(sums)):
        for entry in range(offsets[first + row], offsets[first + row + 1]):
            prefetch(block, neighbors[min(entry + AHEAD, last)] * width)
            factor = middle + half_spread * signs[entry]  # a branch would often be mispredicted
            v = np.uint64(neighbors[entry])  # unsigned, to spare the test for a negative index
            for column in range(width):
                sums[row, column] += factor * block[v, column]


@kernel
def minimum_angle(falling: Float64s, high: int) -> tuple[float, int, int]:
    """SCG's rounding of a sorted vector to the values `high`, 0 and -1.

    Take the next entry from whichever end narrows the angle more, until neither does. Returns
    the cosine times the vector's length, and how many were taken from the front and the back.
    """
    cosine = dot = 0.0
    front = back = 0
    while front + back < len(falling):
        square = front * high * high + back
        front_dot, back_dot = dot + high * falling[front], dot - falling[-1 - back]
        with_front = front_dot / math.sqrt(square + high * high)
        with_back = back_dot / math.sqrt(square + 1)
        if max(with_front, with_back) <= cosine:
            break
        if with_front >= with_back:
            cosine, dot, front = with_front, front_dot, front + 1
        else:
            cosine, dot, back = with_back, back_dot, back + 1
    return cosine, front, back
