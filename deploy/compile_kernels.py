"""Fill Numba's cache (NUMBA_CACHE_DIR) by running every method once on a small graph.

Name analyses as arguments to compile only theirs.
"""

import sys
import tempfile

import pyarrow as pa

import riftline
from riftline.options import METHODS
from riftline.synthetic.graphs import planted_camps


def main(analyses: list[str]) -> None:
    first, second, signs = planted_camps(300, camp_size=20, background=0.05).edges
    edges = pa.table({"src": first, "dst": second, "sign": signs})
    requests = [f"{analysis}:{method}" for analysis in analyses for method in METHODS[analysis]]
    with tempfile.TemporaryDirectory() as out:
        riftline.run(
            edges,
            out,
            find=["triangles", *requests],
            shards=2,
            effort=0.1,
            certify=1,
            tolerance=[0, 0.125],
            camps=3,
            attractors=[first[0]],
            repulsers=[second[0]],
        )
        if "balanced" in analyses:
            # At the least effort this graph counts as large, and takes kernels of its own.
            large = planted_camps(1000, camp_size=20, background=0.15).edges
            table = pa.table(list(large), ["src", "dst", "sign"])
            riftline.run(table, f"{out}/large", find="balanced", effort=0.01)
        # Text ids, weights and the other merge rules may take kernels of their own.
        rows = pa.table([first.astype(str), second.astype(str), signs, first + 1], list("uvsw"))
        for merge in "sum", "latest":
            columns = {"source": "u", "target": "v", "sign": "s", "weight": "w", "time": "t"}
            timed = rows.append_column("t", [second])
            riftline.run(timed, f"{out}/{merge}", find="triangles", merge=merge, **columns)


if __name__ == "__main__":
    main(sys.argv[1:] or list(METHODS))
