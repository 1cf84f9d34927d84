"""The eigenvector of the signed adjacency matrix's largest eigenvalue, by restarted Lanczos."""

from collections.abc import Callable
from itertools import pairwise
from math import sqrt
from typing import NamedTuple

import numpy as np

from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Float32s, Float64s, Int8s, Int64s
from riftline.kernels.graph.csr import Graph, Oriented, orient
from riftline.kernels.graph.lanczos import (
    LONGEST_SUM,
    Part,
    add_multiple,
    inner_product,
    multiply_part,
)

TOLERANCE = 1e-5  # of |Av - λv| / λ; well above the rounding of float32 vectors
STEPS = 40  # before a restart: more converge sooner, but each keeps a vector
RESTARTS = 8  # only a nearly repeated eigenvalue needs more, and then any mixture serves as well
EDGES_PER_PART = 1_000_000  # a few milliseconds, which repays handing it to a thread
MOST_PARTS = 8  # each needs a copy of the vector

Product = Callable[[Float32s], Float32s]


class Eigenpair(NamedTuple):
    value: float  # a Ritz value: close to the largest eigenvalue, but no bound on it
    vector: Float64s  # of length 1; its largest entry is positive

    @property
    def spins(self) -> Int8s:
        """The side of every node, with 0 counted as positive."""
        return np.where(self.vector >= 0, np.int8(1), np.int8(-1))


def top_eigenvector(workspace: Workspace) -> Eigenpair:
    """Of the whole graph, for `workspace.shared`. It does not depend on the seed."""
    return _solve(workspace.edges, np.diff(workspace.graph.offsets), workspace)


def top_eigenvector_of(graph: Graph, workspace: Workspace) -> Eigenpair:
    """Of any graph with an edge, on the workspace's threads."""
    return _solve(orient(graph), np.diff(graph.offsets), workspace)


def _solve(edges: Oriented, degrees: Int64s, workspace: Workspace) -> Eigenpair:
    multiply = _product(edges, degrees, workspace)
    # A start from a dense part would save steps, but could settle on that part's lesser eigenvalue.
    vector = _unit(np.random.default_rng(0).standard_normal(len(degrees)) * degrees)
    for _ in range(RESTARTS):
        value, vector, converged = lanczos(multiply, vector.astype(np.float32))
        if converged:
            break
    return Eigenpair(value, vector * np.sign(vector[np.argmax(np.abs(vector))]))


def _product(edges: Oriented, degrees: Int64s, workspace: Workspace) -> Product:
    count = min(MOST_PARTS, 2 ** (len(edges.targets) // EDGES_PER_PART).bit_length())
    cuts = np.searchsorted(edges.offsets, np.linspace(0, len(edges.targets), count + 1))
    parts = []
    for start, stop in pairwise(cuts.tolist()):
        hubs = np.flatnonzero(degrees[start:] > LONGEST_SUM).astype(np.int32)
        parts.append(Part(start, stop, hubs, np.empty((len(degrees) - start, 2), np.float32)))

    def multiply(vector: Float32s) -> Float32s:
        if count == 1:
            multiply_part(edges, parts[0], vector)
        else:
            workspace.map(lambda part: multiply_part(edges, part, vector), parts)
        product = np.zeros_like(vector)
        for part in parts:
            product[part.start :] += part.pairs[:, 1]
        return product

    return multiply


def lanczos(
    multiply: Product, start: Float32s, tolerance: float = TOLERANCE, look_every: int = 1
) -> tuple[float, Float64s, bool]:
    """Return the top Ritz pair from a start of length 1, and whether it converged.

    The basis loses orthogonality to that pair only as it converges, so it needs no correction.
    """
    basis = [start]
    tridiagonal = np.zeros((STEPS + 1, STEPS + 1))
    for step in range(STEPS):
        residual = multiply(basis[step])
        if step:
            add_multiple(residual, -tridiagonal[step, step - 1], basis[step - 1])
        tridiagonal[step, step] = inner_product(residual, basis[step])
        add_multiple(residual, -tridiagonal[step, step], basis[step])
        length = sqrt(inner_product(residual, residual))
        # On a small graph, the look at the Ritz values costs more than a step.
        if (step + 1) % look_every == 0 or length <= tolerance * abs(tridiagonal).max():
            values, vectors = np.linalg.eigh(tridiagonal[: step + 1, : step + 1])
            converged = bool(length * abs(vectors[-1, -1]) <= tolerance * abs(values[-1]))
            if converged:
                break
        tridiagonal[step + 1, step] = length
        residual /= np.float32(length)
        basis.append(residual)
    ritz = np.zeros_like(start)
    for weight, vector in zip(vectors[:, -1], basis, strict=False):
        add_multiple(ritz, weight, vector)
    return float(values[-1]), _unit(ritz.astype(np.float64)), converged


def _unit(vector: Float64s) -> Float64s:
    return vector / sqrt(np.square(vector).sum())
