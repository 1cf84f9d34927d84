"""What the reading of a graph without signs adds to a `Division`."""

from dataclasses import dataclass

from riftline.analyses.conflicts.records import Division


@dataclass(frozen=True)
class CitedScore:
    raw: float
    normalized: float  # less its mean on degree-preserving rewirings, each bisected anew


@dataclass(frozen=True)
class CitedScores:
    """Of a bisection of the largest component, whether or not its halves are sides."""

    random_walk_controversy: CitedScore
    adaptive_ei_index: CitedScore
    modularity: CitedScore
    ties: int  # how many were scored; of a large graph, those among its best-connected accounts


@dataclass(frozen=True)
class ApartDivision(Division):
    """It has one conflict at most."""

    scores: CitedScores
