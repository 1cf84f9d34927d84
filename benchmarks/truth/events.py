"""Nights on which something happens: a conflict grows or fades, the index drifts, a bloc moves."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.truth.chains import alarm_kinds, conflicts_in, run_chain
from benchmarks.truth.signed_graphs import alone, at_war
from benchmarks.truth.trials import Rows, best_match, joined, print_table
from riftline.finished_run import summary_of
from riftline.job.backfill import nightly_jobs
from riftline.job.monitor import RunMonitor
from riftline.job.run import run_job
from riftline.job.windows import Schedule
from riftline.options import Options
from riftline.results.records import Alarm
from riftline.storage.location import Location

DRIFT_NIGHTS = 12
# Each table of votes, with a step and a window.
PARLIAMENTS = (
    ("bundestag-20", "1mo", "1mo"), ("bundestag-20", "1mo", "3mo"), ("bundestag-20", "1mo", "6mo"),
    ("un-1985-96", "1y", "1y"),
)  # fmt: skip
_TIES, _FLIPPED = 20, 0.05


class Found(NamedTuple):
    f1: float  # of the planted conflict, on the last night
    status: str  # of the conflict that was the planted one on the first night
    alarms: list[str]  # of the last night


class Drift(NamedTuple):
    first_index: float
    last_index: float
    alarmed: list[int]  # nights, of which the first is 1


def growth(host: Rows, folder: Path, seed: int = 0) -> Found:
    """Return what is found when a conflict of 300 of the host's accounts grows to 900."""
    rng = np.random.default_rng(seed)
    cast = rng.permutation(np.union1d(host.first, host.second))[:900].reshape(2, -1)
    small, _ = at_war(rng, cast[:, :150].ravel(), [150, 150], _TIES, _FLIPPED)
    large, camps = at_war(rng, cast.ravel(), [450, 450], _TIES, _FLIPPED)
    return _found([joined(host, small), joined(host, large)], camps, folder)


def fading(host: Rows, folder: Path, seed: int = 0) -> Found:
    """Return what is found when a conflict of 300 accounts loses 94% of its ties."""
    rng = np.random.default_rng(seed)
    cast = rng.permutation(np.union1d(host.first, host.second))[:300]
    war, camps = at_war(rng, cast, [150, 150], _TIES, _FLIPPED)
    rest = war.take(rng.random(len(war.first)) < 0.06)
    return _found([joined(host, war), joined(host, rest)], camps, folder)


def _found(exports: list[Rows], camps: dict[int, int], folder: Path) -> Found:
    first, last = run_chain(exports, folder)
    rank = 1 + np.argmax([best_match([each], camps)[0] for each in conflicts_in(first)])
    (change,) = (g for g in summary_of(last)["changes"]["groups"] if g["previous_rank"] == rank)
    return Found(
        float(best_match(conflicts_in(last), camps)[0]), change["status"], alarm_kinds(last)
    )


def drift(folder: Path, seed: int = 0) -> Drift:
    """Return the alarms while the share of ties with the wrong sign falls evenly to almost none."""
    rng = np.random.default_rng(seed)
    shares = np.linspace(0.26, 0.015, DRIFT_NIGHTS)
    exports = (alone(rng, [150, 150], _TIES, share)[0] for share in shares)
    results = list(run_chain(exports, folder))
    first, last = (results[at].summary["verdict"]["index"] for at in (0, -1))
    return Drift(first, last, [n for n, each in enumerate(results, 1) if alarm_kinds(each)])


def parliament(
    votes: Path, folder: Path, step: str, window: str, since: str | None = None
) -> dict[str, Alarm]:
    """Return the alarms that a backfill raises, by night."""
    given = {"items": True, "time": "time", "find": "conflicts", "threads": 1, "since": since}
    inputs, schedule = [str(votes)], Schedule.parse(step, window)
    jobs = nightly_jobs(inputs, Location.parse(folder), schedule, Options.parse(given))
    results = {Path(out).name: run_job(inputs, out, own, RunMonitor()) for out, own in jobs}
    alarms = {night: summary_of(result)["alarm"] for night, result in results.items()}
    return {night: alarm for night, alarm in alarms.items() if alarm["raised"]}


def print_tables(host: Rows, corpus: Path, folder: Path) -> None:
    print_table(
        ("a planted conflict", "F1", "status", "alarm"),
        ((each.__name__, *each(host, folder / each.__name__)) for each in (growth, fading)),
    )
    print_table(
        ("drift, draw", "first index", "last index", "nights with an alarm"),
        ((seed, *drift(folder / f"drift-{seed}", seed=seed)) for seed in range(5)),
    )
    print_table(
        ("votes", "window", "night", "alarm"),
        (
            (name, window, night, alarm["message"])
            for name, step, window in PARLIAMENTS
            for night, alarm in parliament(
                corpus / f"{name}.parquet", folder / f"{name}-{window}", step, window
            ).items()
        ),
    )
