"""Nights on which something happens: a conflict grows or fades, the index drifts, a bloc moves."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.truth.chains import alarm_kinds, conflicts_in, run_chain
from benchmarks.truth.signed_graphs import alone, at_war
from benchmarks.truth.trials import Rows, best_match, joined
from riftline.finished_run import summary_of

DRIFT_NIGHTS = 12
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
    return Found(best_match(conflicts_in(last), camps)[0], change["status"], alarm_kinds(last))


def drift(folder: Path, accounts: int = 300, seed: int = 0) -> Drift:
    """Return the alarms while the share of ties with the wrong sign falls evenly to almost none."""
    rng = np.random.default_rng(seed)
    shares = np.linspace(0.26, 0.015, DRIFT_NIGHTS)
    exports = (alone(rng, [accounts // 2] * 2, _TIES, share)[0] for share in shares)
    results = list(run_chain(exports, folder))
    first, last = (results[at].summary["verdict"]["index"] for at in (0, -1))
    return Drift(first, last, [n for n, each in enumerate(results, 1) if alarm_kinds(each)])
