"""What each reading of a graph returns, whether of signed ties, unsigned ties or votes."""

from dataclasses import dataclass

from riftline.kernels.arrays import Float64s, Int8s, Int32s

# A conflict is reported only at or below this p-value, so graphs without one raise a false alarm
# on at most one night in a hundred. A higher level would find fainter conflicts.
LEVEL = 0.01
# None is reported below this, where it would rest on more than the normal approximation can bear.
LEAST_P_VALUE = 1e-12


@dataclass(frozen=True)
class Conflict:
    """Two or more sides that passed their test. Each array has an entry for each member."""

    nodes: Int32s  # ascending; accounts only, never items
    sides: Int8s  # numbered by size, the largest first
    confidence: Float64s  # the chance that the side is right
    position: Float64s  # from -1 to 1, negative towards side 0
    p_value: float  # valid although the search chose the sides
    heat: float  # how sharply the sides divide: 0 at chance, 1 at most


@dataclass(frozen=True)
class Division:
    """All that one reading found in the whole graph."""

    conflicts: list[Conflict]  # the weightiest first
    p_value: float  # against "there is no conflict anywhere"; also given where none was found
    index: float  # how polarized the graph is: 0 at chance, 1 at most
    index_error: float  # the standard error of the index
