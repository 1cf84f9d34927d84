"""Real graphs and vote tables of many kinds, against their labels and against what is expected."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from benchmarks.truth import trials
from benchmarks.truth.trials import Placed, Rows, print_table, read
from riftline.kernels.graph.layers import NEUTRAL

Labels = dict[int, Any]
PARLIAMENTS = "bundestag-18", "bundestag-19", "bundestag-20", "brazil-2007-10", "europarl-1"
_LABELS_HOLD_UNTIL = {"un-1985-96": "1990"}
_KINDS: list[tuple[str, dict[str, int]]] = [
    ("conover", {"retweet": 1}),
    ("conover", {"mention": 1}),
    ("conover", {"retweet": 1, "mention": NEUTRAL}),
    ("uk-mps", {"follow": 1}),
    ("uk-mps", {"retweet": 1}),
    ("uk-mps", {"mention": 1}),
    ("uk-mps", {"follow": 1, "retweet": 1, "mention": NEUTRAL}),
]


def load(
    folder: Path, name: str, kinds: Mapping[str, int] | None = None, label: str = "camp"
) -> tuple[Rows, Labels]:
    """Return a graph of the corpus and its labels, if any. `kinds` gives the sign of each kind."""
    frame = pd.read_parquet(folder / f"{name}.parquet")
    items = trials.known(folder / "index.csv", "kind")[name] == "votes"
    if name in _LABELS_HOLD_UNTIL:
        frame = frame[frame.time < _LABELS_HOLD_UNTIL[name]]
    accounts = pd.Index(np.unique(frame.src if items else np.r_[frame.src, frame.dst]))
    if kinds:
        frame = frame.assign(sign=frame.kind.map(kinds)).dropna(subset="sign")
    second = pd.factorize(frame.dst, sort=True)[0] if items else accounts.get_indexer(frame.dst)
    signs = frame.sign.to_numpy(int) if "sign" in frame else np.ones(len(frame), int)
    rows = Rows(accounts.get_indexer(frame.src), second, signs, items=items)
    if not (file := folder / f"{name}.truth.csv").exists():
        return rows, {}
    truth = pd.read_csv(file, keep_default_na=False)
    labels = zip(
        accounts.get_indexer(truth.node).tolist(), truth.get(label, truth.camp), strict=True
    )
    return rows, {node: camp for node, camp in labels if node >= 0}


def print_tables(folder: Path) -> None:
    listed = pd.read_csv(folder / "index.csv", index_col="name")
    runs = {name: read(load(folder, name)[0]) for name in listed.index}

    def lines() -> Iterator[list[object]]:
        for name, run in runs.items():
            camps, parties = (load(folder, name, label=each)[1] for each in ("camp", "party"))
            line = [name, listed.conflict[name], run.evidence, run.index]
            if camps:
                right = trials.share_right(run.placed, camps)
                line += [right, listed.right_baseline[name], trials.purity(run.placed, parties)]
            yield line

    columns = "graph", "conflict expected", "evidence", "index", "share right", "baseline", "purity"
    print_table(columns, lines())
    topics = listed[listed.index.str.startswith("gar-")]
    auc = roc_auc_score(topics.conflict == "yes", [runs[name].index for name in topics.index])
    print_table(("topics", "AUC of the index"), [("gar-*", float(auc))])

    labelled = [_labelled(runs[name].main, load(folder, name)[1]) for name in PARLIAMENTS]
    columns_of_bands = "parliaments: accounts", *trials.CALIBRATION_COLUMNS[1:]
    print_table(columns_of_bands, trials.calibration(labelled))
    print_table(("graph", "kinds", "evidence", "share right"), _by_kinds(folder))


def _labelled(placed: Placed, camps: Labels) -> tuple[Placed, Labels]:
    return placed.where(np.isin(placed.ids, list(camps))), camps


def _by_kinds(folder: Path) -> Iterator[list[object]]:
    for name, kinds in _KINDS:
        rows, camps = load(folder, name, kinds)
        run = read(rows)
        named = ", ".join(kind + " (neutral)" * (sign == NEUTRAL) for kind, sign in kinds.items())
        yield [name, named, run.evidence, trials.share_right(run.placed, camps)]
