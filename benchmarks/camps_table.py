"""Print the quality tables of docs/papers.md.

RIFTLINE_DATASETS=FOLDER python -m benchmarks.camps_table
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow.csv
from scipy.optimize import linear_sum_assignment

import riftline
from benchmarks.balanced_table import print_row

# Each graph's file, and by K the polarity and imbalance factor of LSPCD as Aronsson and Haghir
# Chehreghani published them.
PUBLISHED = {
    "Bitcoin": ("bitcoin.txt", {2: (29.0, 0.65), 4: (23.3, 0.47), 6: (20.0, 0.49)}),
    "WikiElections": ("wikielections.txt", {2: (62.3, 0.43), 4: (52.6, 0.52), 6: (46.2, 0.56)}),
    "Referendum": ("twitterreferendum.txt", {2: (146.1, 0.71), 4: (139.2, 0.41), 6: (137.6, 0.33)}),
    "Slashdot": (
        "soc-sign-Slashdot090221.txt.gz",
        {2: (75.9, 0.25), 4: (61.1, 0.54), 6: (57.1, 0.43)},
    ),
    "Epinions": (
        "soc-sign-epinions.txt.gz",
        {2: (127.8, 0.73), 4: (111.5, 0.58), 6: (103.4, 0.47)},
    ),
}
# Each graph's file, the file of its true camps, and their number.
LABELLED = {
    "wiki-parties": ("labelled/wiki-parties.parquet", "labelled/wiki-parties.truth.csv", 10),
    "Referendum": ("twitterreferendum.txt", "labelled/referendum.truth.csv", 2),
    "House 97": ("labelled/house-97.parquet", "labelled/house-97.truth.csv", 2),
    "House 115": ("labelled/house-115.parquet", "labelled/house-115.truth.csv", 2),
}
METHODS = ("best", "polarity", "lspcd")


def share_right(group: riftline.Group, truth: Path) -> float:
    """Of the labelled accounts, with sides paired one to one. One that is left out is wrong."""
    labelled = pyarrow.csv.read_csv(truth)
    placed = labelled.join(group.members, "node", join_type="inner")
    names, camp = np.unique(placed["camp"].to_numpy(), return_inverse=True)
    counts = np.zeros((len(names), len(group.side_sizes)))
    np.add.at(counts, (camp, placed["side"].to_numpy()), 1)
    return float(counts[linear_sum_assignment(counts, maximize=True)].sum() / len(labelled))


def print_known_camps(datasets: Path) -> None:
    print_heading("graph", "K", *(f"`{method}`" for method in METHODS), "sizes from `best`")
    for name, (file, truth, count) in LABELLED.items():
        with tempfile.TemporaryDirectory() as out:
            find = [f"camps:{method}" for method in METHODS]
            groups = riftline.run(datasets / file, out, find=find, camps=count).groups
            shares = [f"{share_right(group, datasets / truth):.2f}" for group in groups]
        sizes = ", ".join(str(size) for size in groups[0].side_sizes if size)
        print_row(name, str(count), *shares, sizes)


def print_against_lspcd(datasets: Path) -> None:
    print_heading("graph", "K", "LSPCD, published", "`lspcd`", "`polarity`", "at or above in both")
    for name, (file, cells) in PUBLISHED.items():
        for count, (polarity, evenness) in cells.items():
            with tempfile.TemporaryDirectory() as out:
                options = {"camps": count, "min_evenness": evenness}
                find = ["camps:lspcd", "camps:polarity"]
                groups = riftline.run(datasets / file, out, find=find, **options).groups
            ours = [f"{group.objective:.2f} / {group['evenness']:.3f}" for group in groups]
            wins = groups[1].objective >= polarity and groups[1]["evenness"] >= evenness
            print_row(name, str(count), f"{polarity} / {evenness}", *ours, "yes" if wins else "no")


def print_heading(*cells: str) -> None:
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def main() -> None:
    datasets = os.environ.get("RIFTLINE_DATASETS")
    if not datasets:
        sys.exit("Set RIFTLINE_DATASETS to the folder of public graphs.")
    print_known_camps(Path(datasets))
    print_against_lspcd(Path(datasets))


if __name__ == "__main__":
    main()
