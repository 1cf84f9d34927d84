"""Whether two conflicts split the accounts that they share along the same line."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from scipy import sparse, special

from riftline.changes.matching import MIN_SIDE_AGREEMENT, side_agreement
from riftline.changes.noise import CONFIDENT
from riftline.kernels.arrays import Int64s
from riftline.partitioning.stages.encoding import encode
from riftline.results.topic_records import Alignment, Relation
from riftline.stats.discoveries import FALSE_DISCOVERY_RATE, q_values
from riftline.storage.conversions import to_numpy

# Pairs grow with the square of the topics, so only this many are compared with each other.
_PAIRED = 200
# Cohen's kappa. For two equal sides, it is three accounts in four on matching sides.
_ALIGNED = 0.5


class _Pair(NamedTuple):
    topic: str
    other: str | None
    other_rank: int
    shared: Int64s  # accounts, by their side in each


def align(topics: dict[str, pa.Table], whole: Sequence[pa.Table]) -> list[Alignment]:
    """Compare the topics' conflicts with each other, and with those of the whole graph.

    Each table has a conflict's `node`, `side` and `confidence`. Topics go by rank.
    """
    pairs = [pair for pair in _pairs(topics, whole) if pair.shared.any()] if topics else []
    tests = [_test(pair.shared) for pair in pairs]
    corrected = q_values([p_value for _, p_value in tests]).tolist()
    return [
        Alignment(*pair[:3], int(pair.shared.sum()), kappa, _nmi(pair.shared), q, _claim(kappa, q))
        for pair, (kappa, _), q in zip(pairs, tests, corrected, strict=True)
    ]


def _pairs(topics: dict[str, pa.Table], whole: Sequence[pa.Table]) -> Iterator[_Pair]:
    """Yield each topic with the whole graph's conflict that it shares most with, then the rest."""
    names = list(topics)
    members, starts = _membership([*topics.values(), *whole])
    sides = list(map(slice, starts, starts[1:]))
    with_whole = (members @ members[starts[len(names)] :].T).toarray()
    for name, own in zip(names, sides, strict=False) if whole else ():
        tables = np.hsplit(with_whole[own], starts[len(names) + 1 : -1] - starts[len(names)])
        closest = int(np.argmax([table.sum() for table in tables]))
        yield _Pair(name, None, closest + 1, tables[closest])
    paired = min(len(names), _PAIRED)
    leading = members[: starts[paired]]
    among = (leading @ leading.T).toarray()
    for first, second in combinations(range(paired), 2):
        yield _Pair(names[first], names[second], 1, among[sides[first], sides[second]])


def _membership(conflicts: Sequence[pa.Table]) -> tuple[sparse.csr_array, Int64s]:
    """Return a matrix of sides by accounts, and the first row of each conflict.

    It leaves out those whose side is in doubt, as they would make any two lines seem to cross.
    """
    sides = [to_numpy(each["side"]).astype(np.int64) for each in conflicts]
    starts = np.cumsum([0, *(each.max() + 1 for each in sides)])
    rows = np.concatenate([side + start for side, start in zip(sides, starts, strict=False)])
    accounts, ids = encode(*(chunk for each in conflicts for chunk in each["node"].chunks))
    is_firm = np.concatenate([to_numpy(each["confidence"]) >= CONFIDENT for each in conflicts])
    cells = np.ones(is_firm.sum(), np.int64), (rows[is_firm], accounts[is_firm])
    return sparse.csr_array(cells, (starts[-1], len(ids))), starts


def _test(shared: Int64s) -> tuple[float, float]:
    """Return Cohen's kappa, and the p-value against its lying between the two levels."""
    count, (kept, by_chance) = int(shared.sum()), side_agreement(shared)
    if np.isclose(by_chance, 1):  # all are on one side of both
        return 0.0, 1.0
    high, low = (by_chance + kappa * (1 - by_chance) for kappa in (_ALIGNED, MIN_SIDE_AGREEMENT))
    agreeing = round(kept * count)
    tails = special.bdtrc(agreeing - 1, count, high), special.bdtr(agreeing, count, low)
    return (kept - by_chance) / (1 - by_chance), min(1.0, 2 * float(min(tails)))


def _claim(kappa: float, q_value: float) -> Relation:
    if q_value > FALSE_DISCOVERY_RATE:
        return "unclear"
    return "aligned" if kappa > _ALIGNED else "crosscutting"


def _nmi(shared: Int64s) -> float:
    """Return the mutual information of the two splits, divided by the mean of their entropies."""
    shares = shared / shared.sum()
    first, second, joint = (special.entr(p).sum() for p in (shares.sum(0), shares.sum(1), shares))
    return float(np.clip(2 * (first + second - joint) / max(first + second, 1e-9), 0, 1))
