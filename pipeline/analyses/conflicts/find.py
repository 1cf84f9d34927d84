"""`conflicts`: choosing the reading that suits the graph, and describing what it found."""

import dataclasses
from typing import cast

import numpy as np

from riftline.analyses.conflicts import CONFLICTS
from riftline.analyses.conflicts.apart.records import ApartDivision
from riftline.analyses.conflicts.people import finding_of, shunned_accounts
from riftline.analyses.conflicts.records import LEAST_P_VALUE, Division
from riftline.analyses.conflicts.signed.find import SignedDivision, find_signed
from riftline.analyses.conflicts.signs import is_almost_unsigned
from riftline.analyses.conflicts.votes.records import VoteDivision
from riftline.analyses.conflicts.votes.tables import grid_table, item_table
from riftline.analyses.findings import Answer
from riftline.analyses.workspace import Workspace
from riftline.results.entries import id_texts
from riftline.results.records import AnalysisDetails, ScoresRecord

_SHUNNED_NAMED = 10


def find(workspace: Workspace, method: str) -> Answer:
    division: Division = CONFLICTS.function_of(method)(workspace)
    conflicts = division.conflicts
    parts = division.parts if isinstance(division, SignedDivision) else [division.index]
    findings = [finding_of(workspace, *each) for each in zip(conflicts, parts, strict=False)]
    placed = np.zeros(len(workspace.ids), np.bool_)
    for conflict in conflicts:
        placed[conflict.nodes] = True
    shunned = shunned_accounts(workspace, conflicts)
    details = AnalysisDetails(
        reading="signed",
        p_value=max(division.p_value, LEAST_P_VALUE),
        index=division.index,
        index_error=division.index_error,
        placed=int(placed.sum()),
        shunned=len(shunned),
        most_shunned=id_texts(shunned["node"][:_SHUNNED_NAMED]),
    )
    tables = {"shunned": shunned}
    if isinstance(division, ApartDivision):
        details["reading"] = "unsigned"
        details["scores"] = cast(ScoresRecord, dataclasses.asdict(division.scores))
    if isinstance(division, VoteDivision):
        details["reading"] = "likes" if division.likes_only else "votes"
        if division.items is not None and division.grid is not None:
            tables["items"] = item_table(workspace, division.items)
            tables["vote_grid"] = grid_table(division.grid)
    return Answer(findings, None if conflicts else "No sides passed the test.", details, tables)


def divide(workspace: Workspace) -> Division:
    """The readings that need SciPy are imported on use, which spares a signed run its import."""
    if workspace.is_item is not None:
        from riftline.analyses.conflicts.votes.find import find_votes

        return find_votes(workspace)
    if not is_almost_unsigned(workspace):
        return find_signed(workspace)
    # Even a few hostile ties may be one fierce conflict in a large, friendly graph.
    if workspace.edges.signs.min() < 0 and (signed := find_signed(workspace)).conflicts:
        return signed
    from riftline.analyses.conflicts.apart.find import find_apart

    return find_apart(workspace)
