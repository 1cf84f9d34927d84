"""An input for whole runs, and what a run wrote in forms that tests can compare."""

import numpy as np
import pyarrow as pa

from riftline.synthetic.graphs import planted_camps


def planted_table(nodes=150, camp_size=15, seed=0):
    first, second, signs = planted_camps(nodes, 2, camp_size, 0.15, seed, background=0.08).edges
    return pa.table({"src": first, "dst": second, "sign": signs})


def contents(result):
    """All of a result that must not depend on how the job was run."""
    names = [name for name in result.summary["outputs"] if name.endswith(".parquet")]
    tables = {name: result.table(name.removesuffix(".parquet")).to_pydict() for name in names}
    return {key: result.summary[key] for key in ("graph", "results", "analyses")} | tables


def arrows(result, name):
    """Source, target and sign of each way that a table's ties ran. A neutral tie's sign is 0."""
    rows = result.table(name).to_pylist() if f"{name}.parquet" in result.summary["outputs"] else []
    return {
        (row[first], row[second], row.get("sign", 0))
        for row in rows
        for first, second in (("src", "dst"), ("dst", "src"))
        if row[f"{first}_to_{second}"]
    }


def group_matrix(result, group):
    """The signed matrix and sides of a group, from the output tables alone."""
    position = {node: index for index, node in enumerate(group.members["node"].to_pylist())}
    matrix = np.zeros((len(position), len(position)), np.int64)
    edges = result.table("edges").to_pydict()
    for u, v, sign in zip(edges["src"], edges["dst"], edges["sign"], strict=True):
        if u in position and v in position:
            matrix[position[u], position[v]] = matrix[position[v], position[u]] = sign
    return matrix, group.members["side"].to_numpy()
