"""Benchmark inputs: a family of skewed graphs of any size, and other forms of a given graph."""

from pathlib import Path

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

_ROWS_PER_FILE = 2_000_000
_ROWS_PER_NODE = 21
_EXPONENT, _HUB_DAMPING = 0.78, 12
_SHARE_BY_CAMP = 0.3


def write_skewed(folder: Path, rows: int) -> None:
    """Node i is an end in proportion to (i + 12)^-0.78. Of the signs, 30% follow two camps."""
    folder.mkdir(parents=True)
    rng = np.random.default_rng(rows)
    nodes, power = rows // _ROWS_PER_NODE, 1 - _EXPONENT
    ids = rng.permutation(nodes) * 7919 + 2**60
    low, high = _HUB_DAMPING**power, (nodes + _HUB_DAMPING) ** power
    for part, start in enumerate(range(0, rows, _ROWS_PER_FILE)):
        count = min(_ROWS_PER_FILE, rows - start)
        ends = rng.uniform(low, high, (2, count)) ** (1 / power) - _HUB_DAMPING
        first, second = np.clip(ends.astype(np.int64), 0, nodes - 1)
        by_camp = rng.random(count) < _SHARE_BY_CAMP
        positive = np.where(by_camp, (first + second) % 2 == 0, rng.random(count) < 0.5)
        signs = np.where(positive, 1, -1).astype(np.int8)
        table = pa.table({"src": ids[first], "dst": ids[second], "sign": signs})
        pq.write_table(table, folder / f"part-{part:04}.parquet")


def write_with_string_ids(folder: Path, source: Path) -> None:
    folder.mkdir(parents=True)
    for file in sorted(source.glob("*.parquet")):
        table = pq.read_table(file)
        ends = {
            name: pc.utf8_replace_slice(table[name].cast(pa.string()), 0, 0, "u")
            for name in ("src", "dst")
        }
        pq.write_table(pa.table({**ends, "sign": table["sign"]}), folder / file.name)


def write_text(file: Path, store: Path, header: bool, signs: bool) -> None:
    """The clean edge list that peers read: each edge once, nodes numbered from 0 in id order."""
    workspace = load_workspace(GraphStore.open(Location.parse(store)), Options())
    number = np.argsort(pc.sort_indices(workspace.ids).to_numpy())
    ends = number[row_of_each_entry(workspace.edges)], number[workspace.edges.targets]
    low, high = np.minimum(*ends), np.maximum(*ends)
    columns = {"u": low, "v": high} | ({"sign": workspace.edges.signs} if signs else {})
    with file.open("wb") as sink:
        if header:
            sink.write(f"# {len(number)}\n".encode())
        table = pa.table(columns).take(np.argsort(low << 32 | high))
        csv.write_csv(table, sink, csv.WriteOptions(include_header=False, delimiter="\t"))
