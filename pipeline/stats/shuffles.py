"""What chance would give: the same edges with their signs shuffled (Niu and Sarıyüce, 5.1.1)."""

import math
import statistics
from collections.abc import Mapping, Sequence

from riftline.declarations.types import TRIANGLE_TYPES
from riftline.results.records import AgainstChance


def expected_triangles(triangles: int, edges: int, negative: int) -> dict[str, float]:
    """The exact means over all shuffles: a triangle's three signs are a hypergeometric draw."""
    draws = math.comb(edges, 3) or 1
    return {
        name: triangles * math.comb(negative, k) * math.comb(edges - negative, 3 - k) / draws
        for k, name in enumerate(TRIANGLE_TYPES)
    }


def against_chance(
    observed: Mapping[str, float], samples: Sequence[Mapping[str, float]]
) -> dict[str, AgainstChance]:
    """Each observed figure beside the figures of that name in the shuffled copies."""
    return {name: _compare(value, [s[name] for s in samples]) for name, value in observed.items()}


def _compare(observed: float, samples: list[float]) -> AgainstChance:
    """The p-value is for reaching at least the observed value, and counts that value itself."""
    return {
        "observed": observed,
        "expected": statistics.fmean(samples),
        "deviation": statistics.stdev(samples) if len(samples) > 1 else None,
        "p_value": (1 + sum(sample >= observed for sample in samples)) / (1 + len(samples)),
    }
