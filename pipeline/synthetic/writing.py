"""Writing generated graphs as Parquet exports."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.analyses.workspace import Workspace
from riftline.errors import InputError
from riftline.kernels.graph.csr import row_of_each_entry
from riftline.results.entries import ids_as_text
from riftline.storage.conversions import table_of, to_arrow
from riftline.storage.location import Location
from riftline.storage.tables import write_part, write_table
from riftline.synthetic.graphs import Edges, PlantedGraph, dummy_edges

# Readers of lake folders skip names with a leading underscore, so the folder is still an export.
TRUTH = "_truth.parquet"
_ROWS_PER_FILE = 2_000_000


def check_empty(folder: Location) -> None:
    if folder.fs.find(folder.path):
        raise InputError(f"{folder} is not empty. Choose a new folder for --out.")


def write_planted(folder: Location, graph: PlantedGraph) -> None:
    ids = to_arrow(np.arange(len(graph.camp)))
    _write_edges(folder, graph.edges, ids)
    write_table(folder / TRUTH, table_of({"node": ids, "camp": graph.camp}))


def write_augmented(folder: Location, workspace: Workspace, times: int) -> int:
    """Write the graph with its dummy nodes, and return the number of rows."""
    edges, ids = workspace.edges, workspace.ids
    if not len(ids):
        raise InputError("The input has no edges, so there is nothing to augment.")
    if workspace.is_item is not None:
        raise InputError("A graph with --items cannot be augmented, as dummy nodes have no role.")
    own = Edges(
        row_of_each_entry(edges).astype(np.int64), edges.targets.astype(np.int64), edges.signs
    )
    dummies = dummy_edges(len(ids), edges.signs, times, workspace.options.seed)
    both = Edges(*(np.r_[old, new] for old, new in zip(own, dummies, strict=True)))
    _write_edges(folder, both, _with_new_ids(ids, times * len(ids)))
    return len(both.signs)


def _with_new_ids(ids: pa.Array, count: int) -> pa.Array:
    """Integers go on from the highest id where there is room; otherwise all ids become text."""
    if pa.types.is_integer(ids.type) and (highest := pc.max(ids).as_py()) + count < 2**63:
        return pa.concat_arrays([ids.cast(pa.int64()), to_arrow(np.arange(count) + highest + 1)])
    ids, prefix = ids_as_text(pa.chunked_array([ids])).combine_chunks(), "dummy_"
    while pc.any(pc.starts_with(ids, prefix)).as_py():
        prefix += "_"
    return pa.concat_arrays([ids, _prefixed(prefix, to_arrow(np.arange(count))).cast(ids.type)])


def _prefixed(prefix: str, numbers: pa.Array) -> pa.Array:
    return pc.utf8_replace_slice(numbers.cast(pa.string()), 0, 0, prefix)


def _write_edges(folder: Location, edges: Edges, ids: pa.Array) -> None:
    for part, start in enumerate(range(0, max(1, len(edges.signs)), _ROWS_PER_FILE)):
        first, second, signs = (column[start : start + _ROWS_PER_FILE] for column in edges)
        columns = {"src": ids.take(to_arrow(first)), "dst": ids.take(to_arrow(second))}
        write_part(folder, part, table_of({**columns, "sign": signs}))
