"""Chains of real runs, each with the one before as --previous."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

import riftline
from benchmarks.truth.trials import Placed, Rows
from riftline.finished_run import summary_of

_ACTIVE, _CHURN = 0.9, 0.02  # shares of the host's rows: in a night's export, and replaced nightly


def table_of(rows: Rows) -> pa.Table:
    signs = {} if rows.signs is None else {"sign": rows.signs}
    return pa.table({"src": rows.first, "dst": rows.second} | signs)


def run_chain(exports: Iterable[Rows], folder: Path, **options: Any) -> Iterator[riftline.Result]:
    """Run each export into a folder named by date, each with another seed."""
    previous, options = None, {"find": "conflicts", "threads": 1} | options
    for night, rows in enumerate(exports):
        out = folder / str(np.datetime64("2026-03-01") + night)
        yield riftline.run(
            table_of(rows), out, items=rows.items, seed=night, previous=previous, **options
        )
        previous = out


def churning(host: Rows, rng: np.random.Generator) -> Iterator[Rows]:
    """Yield most of the host's rows without end, with a few replaced each time."""
    count = len(host.first)
    order, active = rng.permutation(count), round(_ACTIVE * count)
    while True:
        leaving = rng.choice(active, round(_CHURN * count), replace=False)
        coming = active + rng.choice(count - active, len(leaving), replace=False)
        order[leaving], order[coming] = order[coming], order[leaving]
        yield host.take(order[:active].copy())


def alarm_kinds(result: riftline.Result) -> list[str]:
    return [reason["kind"] for reason in summary_of(result)["alarm"]["reasons"]]


def conflicts_in(result: riftline.Result) -> list[Placed]:
    members = (group.members for group in result.groups if group["analysis"] == "conflicts")
    return [Placed(each["node"].to_numpy(), each["side"].to_numpy()) for each in members]
