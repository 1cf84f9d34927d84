"""Whether whole runs tell one-way hostility from mutual hostility."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa

import riftline
from benchmarks.truth import signed_graphs
from benchmarks.truth.trials import Rows, print_table


def planted(rng: np.random.Generator, share: float) -> Rows:
    """Return two sides, of which the larger sends this share of the ties between them."""
    rows, _ = signed_graphs.alone(rng, (150, 100), 16, 0.05)
    ends = np.sort(rows[:2], axis=0)
    first, second = np.where(rng.random(ends.shape[1]) < share, ends, ends[::-1])
    return Rows(first, second, rows.signs)


def headline(rows: Rows) -> str:
    table = pa.table({"src": rows.first, "dst": rows.second, "sign": rows.signs})
    with TemporaryDirectory() as out:
        result = riftline.run(table, out, find="conflicts", directed=True)
        return str(result.summary["verdict"]["headline"])


def print_tables(data: Path, draws: int = 50) -> None:
    def told(share: float) -> str:
        drawn = (planted(np.random.default_rng(seed), share) for seed in range(draws))
        return f"{sum('one way' in headline(rows) for rows in drawn)} of {draws}"

    print_table(("share sent by one side", "told as one-way"), ([s, told(s)] for s in (0.5, 0.9)))
    print_table(
        ("graph", "headline"), [("epinions", headline(signed_graphs.real(data, "epinions")))]
    )
