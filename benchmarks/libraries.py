"""Library peers, each as a process that prints its kernel's seconds and its answer.

python -m benchmarks.libraries networkit|igraph|eigsh|leiden EDGE_LIST
"""

import ctypes
import ctypes.util
import sys
import time
from collections.abc import Callable

import numpy as np
import pyarrow.csv as csv
from numpy.typing import NDArray

Rows = NDArray[np.int64]
Kernel = Callable[[], float]
_OPAQUE_BYTES = 1024  # room for any of igraph's structs


def networkit(rows: Rows) -> Kernel:
    """Unsigned triangles on each edge, on all cores. The answer is their total."""
    import networkit as nk

    graph = nk.GraphFromCoo((rows[:, 0].copy(), rows[:, 1].copy()), n=int(rows.max()) + 1)
    graph.indexEdges()
    return lambda: sum(nk.sparsification.TriangleEdgeScore(graph).run().scores()) / 3


def igraph(rows: Rows) -> Kernel:
    """The highest truss number. igraph's PyPI package lacks it, so this calls the C library."""
    library = ctypes.CDLL(ctypes.util.find_library("igraph"))
    library.igraph_vector_int_max.restype = ctypes.c_int64
    ends = np.ascontiguousarray(rows[:, :2])
    view, graph, trussness = (ctypes.create_string_buffer(_OPAQUE_BYTES) for _ in range(3))
    library.igraph_vector_int_view(view, ends.ctypes, ctypes.c_int64(ends.size))
    library.igraph_create(graph, view, ctypes.c_int64(0), False)
    library.igraph_vector_int_init(trussness, ctypes.c_int64(0))

    def kernel() -> float:
        library.igraph_trussness(graph, trussness)
        return float(library.igraph_vector_int_max(trussness) - 2)  # it counts an edge's own ends

    return kernel


def eigsh(rows: Rows) -> Kernel:
    """The top eigenvalue, at SciPy's default tolerance."""
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import eigsh

    nodes = int(rows.max()) + 1
    ends = rows[:, 0].astype(np.int32), rows[:, 1].astype(np.int32)
    upper = coo_array((rows[:, 2].astype(float), ends), (nodes, nodes)).tocsr()
    matrix = upper + upper.T
    return lambda: float(eigsh(matrix, k=1, which="LA", rng=0)[0][0])


def leiden(rows: Rows) -> Kernel:
    """Signed communities: the friendly ties' modularity less the hostile ties'. It counts them."""
    import leidenalg
    from igraph import Graph

    nodes = int(rows[:, :2].max()) + 1
    graphs = [Graph(nodes, rows[rows[:, 2] == sign, :2].tolist()) for sign in (1, -1)]

    def kernel() -> float:
        layers = [leidenalg.ModularityVertexPartition(graph) for graph in graphs]
        optimiser = leidenalg.Optimiser()
        optimiser.set_rng_seed(0)
        optimiser.optimise_partition_multiplex(layers, layer_weights=[1, -1])
        return len(layers[0])

    return kernel


def main(name: str, file: str) -> None:
    table = csv.read_csv(
        file, csv.ReadOptions(autogenerate_column_names=True), csv.ParseOptions(delimiter="\t")
    )
    prepare = {"networkit": networkit, "igraph": igraph, "eigsh": eigsh, "leiden": leiden}[name]
    kernel = prepare(np.column_stack([column.to_numpy() for column in table.columns]))
    start = time.perf_counter()
    answer = kernel()
    print(f"kernel {time.perf_counter() - start} answer {answer}")


if __name__ == "__main__":
    main(*sys.argv[1:])
