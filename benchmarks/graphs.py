"""Other forms of a benchmark graph: with text ids, and as the edge lists that peers read."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as csv
import pyarrow.parquet as pq

from riftline.job.loading import load_workspace
from riftline.kernels.graph.csr import row_of_each_entry
from riftline.options import Options
from riftline.storage.location import Location
from riftline.storage.store.graph_store import GraphStore


class TextForm(NamedTuple):
    """Each edge is on one line, with nodes numbered from 0."""

    suffix: str
    first_line: str = ""  # may name {nodes} and {edges}
    signs: bool = True
    by_degree: bool = False  # or else nodes are in the order of their ids


SIGNED = TextForm(".txt")
COUNTED = TextForm("-counted.txt", "# {nodes}\n")
UNSIGNED = TextForm(".el", signs=False)
RANKED = TextForm("-ranked.txt", "{nodes} {edges}\n", signs=False, by_degree=True)


def write_with_string_ids(folder: Path, source: Path) -> None:
    folder.mkdir(parents=True)
    for file in sorted(source.glob("*.parquet")):
        table = pq.read_table(file)
        ends = {
            name: pc.utf8_replace_slice(table[name].cast(pa.string()), 0, 0, "u")
            for name in ("src", "dst")
        }
        pq.write_table(pa.table({**ends, "sign": table["sign"]}), folder / file.name)


def write_text(file: Path, store: Path, form: TextForm) -> None:
    workspace = load_workspace(GraphStore.open(Location.parse(store)), Options())
    edges, unfinished = workspace.edges, file.with_suffix(".unfinished")
    low, high, signs = row_of_each_entry(edges), edges.targets, edges.signs
    if not form.by_degree:
        number = np.argsort(pc.sort_indices(workspace.ids).to_numpy())
        ends = number[low], number[high]
        keys = np.sort(np.minimum(*ends) << 32 | np.maximum(*ends) << 1 | (signs > 0))
        low, high, signs = keys >> 32, (keys & 0xFFFFFFFF) >> 1, 2 * (keys & 1) - 1
    table = pa.table({"u": low, "v": high} | ({"sign": signs} if form.signs else {}))
    with unfinished.open("wb") as sink:
        sink.write(form.first_line.format(nodes=len(workspace.ids), edges=len(table)).encode())
        csv.write_csv(table, sink, csv.WriteOptions(include_header=False, delimiter="\t"))
    unfinished.rename(file)
