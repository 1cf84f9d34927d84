"""SPONGE (Cucuringu et al. 2019) and BNC (Chiang et al. 2012), which put every node in a camp.

Each relaxes a ratio of cuts to a generalized eigenproblem, and runs k-means on the eigenvectors
of its K - 1 lowest eigenvalues. A⁺ and A⁻ mark the positive and negative edges; D⁺, D⁻ and
D = D⁺ + D⁻ hold the degrees; L = D - A.

    BNC      (D⁺ - A⁺ + A⁻) x = λ D x
    SPONGE   (L⁺ + D⁻) x = λ (L⁻ + D⁺) x,   that is   (D - A⁺) x = λ (D - A⁻) x

SPONGE's right side is singular if a component has no positive edge. Adding the left side to it
cures that, and keeps the eigenvectors and their order.
"""

import re
import threading
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Float64s, Int8s, Int64s
from riftline.kernels.camps.spectral import add_neighbors
from riftline.kernels.graph.csr import kept_offsets, node_count

DENSE_NODES = 500  # up to here a dense solver is quicker, and LOBPCG lacks room for its basis
TOLERANCE = 1e-4  # of a residual, where all eigenvalues lie in [-1, 2]; k-means needs no more
# A step costs, for each vector, the graph's entries plus DENSE_COST for each entry of the basis.
# With more work, larger graphs converge.
EIGEN_WORK, DENSE_COST = 4e9, 5
FEWEST_STEPS, MOST_STEPS = 10, 200
ROWS_PER_PRODUCT = 16_384  # few enough that the hubs, which come last, are shared among threads
# k-means starts from the best of so many draws of k-means++, on a sample of so many nodes. Less of
# either is quicker, and more often splits a large camp or misses a small one.
SEEDINGS, SEEDING_SAMPLE = 10, 50_000
LLOYD_STEPS = 50  # later ones move only a few nodes
ROWS_PER_CHUNK = 250_000  # fixed, so that sums do not depend on the number of threads

# Dask's scheduler and the BLAS thread count are settings of the whole process.
_settings_lock = threading.Lock()

Product = Callable[[Float64s], Float64s]


class Partition(NamedTuple):
    camp: Int8s
    converged: bool  # False if the eigensolver's work ran out first


def sponge_camps(workspace: Workspace, count: int) -> Partition:
    degrees = np.diff(workspace.graph.offsets)
    left = _normalized(workspace, degrees, positive=-1.0, negative=0.0)
    right = _normalized(workspace, 2 * degrees, positive=-1.0, negative=-1.0)
    return _partition(workspace, count, left, right)


def bnc_camps(workspace: Workspace, count: int) -> Partition:
    graph = workspace.graph
    friends = np.diff(kept_offsets(graph.offsets, graph.signs > 0))
    left = _normalized(workspace, friends, positive=-1.0, negative=1.0)
    return _partition(workspace, count, left, None)


def _normalized(
    workspace: Workspace, diagonal: Int64s, positive: float, negative: float
) -> Product:
    """Multiplication by diagonal + positive A⁺ + negative A⁻, between two factors 1 / √D."""
    graph, scale = workspace.graph, _inverse_root_degrees(workspace)

    def multiply(block: Float64s) -> Float64s:
        scaled = np.multiply(scale, block, order="C")
        sums: Float64s = scaled * diagonal[:, None]

        def add(first: int) -> None:
            rows = sums[first : first + ROWS_PER_PRODUCT]
            add_neighbors(graph, (positive, negative), scaled, rows, first)

        workspace.map(add, range(0, len(sums), ROWS_PER_PRODUCT))
        sums *= scale
        return sums

    return multiply


def _inverse_root_degrees(workspace: Workspace) -> Float64s:
    return np.asarray(1 / np.sqrt(np.diff(workspace.graph.offsets)))[:, None]


def _partition(workspace: Workspace, count: int, left: Product, right: Product | None) -> Partition:
    import dask_ml.cluster  # noqa: F401  (only libraries that are loaded obey the thread limit)
    from threadpoolctl import threadpool_limits

    with _settings_lock, threadpool_limits(1):
        vectors, converged = _lowest_eigenvectors(workspace, count - 1, left, right)
        camp = _k_means(workspace, vectors * _inverse_root_degrees(workspace), count)
    return Partition(camp, converged)


def _lowest_eigenvectors(
    workspace: Workspace, wanted: int, left: Product, right: Product | None
) -> tuple[Float64s, bool]:
    from scipy.linalg import eigh
    from scipy.sparse.linalg import lobpcg

    nodes = node_count(workspace.graph)
    if nodes <= DENSE_NODES:
        identity = np.eye(nodes)
        return eigh(left(identity), right(identity) if right else None)[1][:, :wanted], True
    step_cost = wanted * (len(workspace.graph.neighbors) + DENSE_COST * nodes * wanted)
    steps = workspace.options.effort * np.clip(EIGEN_WORK / step_cost, FEWEST_STEPS, MOST_STEPS)
    start = workspace.rng("camps eigenvectors").standard_normal((nodes, wanted))
    # LOBPCG warns when it stops early, which the result says already.
    warnings.filterwarnings("ignore", category=UserWarning, module=re.escape(__name__))
    _, vectors, residuals = lobpcg(
        left, start, right, tol=TOLERANCE, maxiter=int(steps) + 1, largest=False,
        retResidualNormsHistory=True,
    )  # fmt: skip
    return vectors, bool(np.max(residuals[-1]) <= TOLERANCE)


def _k_means(workspace: Workspace, points: Float64s, count: int) -> Int8s:
    import dask
    import dask.array
    from dask_ml.cluster import KMeans

    points = np.ascontiguousarray(points / np.sqrt(np.square(points).mean()))  # `tol` is absolute
    centers = _seed_centers(workspace, points, count)
    with dask.config.set(scheduler="threads", num_workers=workspace.threads):
        chunked = dask.array.from_array(points, chunks=(ROWS_PER_CHUNK, -1))
        model = KMeans(count, init=centers, max_iter=LLOYD_STEPS).fit(chunked)
        return np.asarray(model.labels_.compute(), np.int8)


def _seed_centers(workspace: Workspace, points: Float64s, count: int) -> Float64s:
    """dask-ml starts only once, and from one start k-means often splits a camp."""
    from scipy.cluster.vq import vq
    from sklearn.cluster import kmeans_plusplus

    rng = workspace.rng("camps k-means")
    sample = rng.choice(points, min(len(points), SEEDING_SAMPLE), replace=False)
    seeds = rng.integers(2**32, size=SEEDINGS).tolist()
    drawn = (kmeans_plusplus(sample, count, random_state=seed)[0] for seed in seeds)
    return np.asarray(min(drawn, key=lambda centers: np.square(vq(sample, centers)[1]).sum()))
