"""What other packages may use of `conflicts`."""

from riftline.analyses.conflicts.consensus import is_searched_whole
from riftline.analyses.conflicts.find import divide, reading_of
from riftline.analyses.conflicts.people import finding_of
from riftline.analyses.conflicts.records import LEAST_P_VALUE
from riftline.kernels.conflicts.louvain import community_levels

__all__ = [
    "LEAST_P_VALUE",
    "community_levels",
    "divide",
    "finding_of",
    "is_searched_whole",
    "reading_of",
]
