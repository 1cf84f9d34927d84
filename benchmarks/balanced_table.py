"""Print the quality table of docs/papers.md: RH and `best` beside the published figures.

RIFTLINE_DATASETS=FOLDER python benchmarks/balanced_table.py [GRAPH...]
"""

import os
import statistics
import sys
import tempfile
from pathlib import Path

import riftline

SEEDS = range(5)
INVERSE_TOLERANCES = (2, 8, 32, 256)
COLUMNS = ("strict: nodes", "strict: edges", *(f"score at 1/{k}" for k in INVERSE_TOLERANCES))
# Each graph's file, and RH's figures in the order of COLUMNS as Chen et al. published them.
PUBLISHED = {
    "Bitcoin": ("bitcoin.txt", (4935, 13050, 18905, 15605, 13622, 12658)),
    "WikiElections": ("wikielections.txt", (3926, 26478, 70859, 42321, 29695, 26708)),
    "Referendum": ("twitterreferendum.txt", (9628, 209633, 228448, 209701, 209633, 209633)),
    "Slashdot": ("soc-sign-Slashdot090221.txt.gz", (55968, 181069, 350003, 233107, 194572, 182656)),
    "Epinions": ("soc-sign-epinions.txt.gz", (84165, 302152, 598441, 472228, 379125, 312860)),
}


def figures(graph: Path, method: str, seed: int) -> list[float]:
    """One method's figures for a stored graph, in the order of COLUMNS."""
    tolerances = [0, *(1 / k for k in INVERSE_TOLERANCES)]
    job = {"find": [f"balanced:{method}"], "seed": seed}
    with tempfile.TemporaryDirectory() as out:
        groups = riftline.run(graph, f"{out}/score", tolerance=tolerances, **job).groups
        nodes = riftline.run(graph, f"{out}/nodes", tolerance=[0], maximize="nodes", **job).groups
    return [group.objective for group in (*nodes, *groups)]


def print_rows(name: str, datasets: Path) -> None:
    file, published = PUBLISHED[name]
    with tempfile.TemporaryDirectory() as out:
        riftline.run(datasets / file, out, find=["triangles"])
        graph = Path(out) / "graph.zarr"
        runs = [figures(graph, "rh", seed) for seed in SEEDS]
        medians = [statistics.median(column) for column in zip(*runs, strict=True)]
        best = figures(graph, "best", SEEDS[0])
    print_row(name, "RH, published", *(f"{value:,}" for value in published))
    for method, values in ("`rh`", medians), ("`best`", best):
        pairs = zip(values, published, strict=True)
        print_row("", method, *(f"{ours:,.0f} ({ours / rh - 1:+.2%})" for ours, rh in pairs))


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def main(names: list[str]) -> None:
    datasets = os.environ.get("RIFTLINE_DATASETS")
    if not datasets:
        sys.exit("Set RIFTLINE_DATASETS to the folder of public graphs.")
    if unknown := set(names) - set(PUBLISHED):
        sys.exit(f"No graph {', '.join(sorted(unknown))}. Choose from {', '.join(PUBLISHED)}.")
    print_row("graph", "method", *COLUMNS)
    print_row("---", "---", *["---:"] * len(COLUMNS))
    for name in names or PUBLISHED:
        print_rows(name, Path(datasets))


if __name__ == "__main__":
    main(sys.argv[1:])
