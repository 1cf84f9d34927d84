"""The reading of a graph without signs."""

from riftline.analyses.conflicts.apart.cited import cited_scores
from riftline.analyses.conflicts.apart.records import ApartDivision
from riftline.analyses.conflicts.apart.sides import positions, sides_apart
from riftline.analyses.conflicts.apart.ties import friendly_edges
from riftline.analyses.conflicts.placing import place
from riftline.analyses.conflicts.records import Conflict
from riftline.analyses.workspace import Workspace


def find_apart(workspace: Workspace) -> ApartDivision:
    """Hostile ties are passed over."""
    edges = friendly_edges(workspace)
    (p_value, heat, index, error), chances = sides_apart(workspace, edges)
    conflicts = []
    if chances is not None:
        nodes, sides, by_size = place(chances)
        position = positions(edges, chances[:, by_size])[nodes]
        conflicts.append(
            Conflict(nodes, sides, chances[nodes].max(axis=1), position, p_value, heat)
        )
    return ApartDivision(conflicts, p_value, index, error, cited_scores(workspace, edges))
