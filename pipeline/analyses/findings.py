"""What an analysis returns."""

from dataclasses import dataclass, field
from typing import Unpack

import numpy as np
import pyarrow as pa

from riftline.kernels.arrays import Float64s, Int8s, Int32s
from riftline.results.records import AnalysisDetails, DivideRecord, GroupDetails


@dataclass(frozen=True)
class Finding:
    """One group. The job measures it, and numbers its sides by size unless `Sides.FOUND`."""

    nodes: Int32s  # ascending
    sides: Int8s  # by member: 0 or 1; 0 throughout for a niche; 0..K-1 for camps
    objective: float
    upper_bound: float | None = None
    details: GroupDetails = field(default_factory=GroupDetails)
    confidence: Float64s | None = None  # by member: the chance that its side is right
    position: Float64s | None = None  # by member: its place on the axis, negative towards side 0
    factions: Int8s | None = None  # by member: its faction within its side

    @classmethod
    def from_spins(
        cls,
        spins: Int8s,
        objective: float,
        upper_bound: float | None = None,
        **details: Unpack[GroupDetails],
    ) -> "Finding":
        """From a vector over all nodes: +1 and -1 for the two sides, 0 for outsiders."""
        nodes = np.flatnonzero(spins).astype(np.int32)
        return cls(nodes, (spins[nodes] < 0).astype(np.int8), objective, upper_bound, details)


@dataclass(frozen=True)
class Answer:
    """All that one method found, best first. With no findings, `note` says why."""

    findings: list[Finding]
    note: str | None = None
    details: AnalysisDetails = field(default_factory=AnalysisDetails)
    tables: dict[str, pa.Table] = field(default_factory=dict)  # further Parquet tables, by name
    divides: list[DivideRecord] = field(default_factory=list)  # sides that are no conflict
