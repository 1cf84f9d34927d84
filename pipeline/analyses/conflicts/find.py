"""`conflicts`: choosing the reading that suits the graph, and describing what it found."""

import numpy as np

from riftline.analyses.conflicts import CONFLICTS
from riftline.analyses.conflicts.people import finding_of, shunned_accounts
from riftline.analyses.conflicts.records import Division
from riftline.analyses.conflicts.signed.find import SignedDivision, find_signed
from riftline.analyses.findings import Answer
from riftline.analyses.workspace import Workspace
from riftline.results.entries import id_texts
from riftline.results.records import AnalysisDetails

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
        p_value=division.p_value,
        index=division.index,
        index_error=division.index_error,
        placed=int(placed.sum()),
        shunned=len(shunned),
        most_shunned=id_texts(shunned["node"][:_SHUNNED_NAMED]),
    )
    note = None if conflicts else "No sides passed the test."
    return Answer(findings, note, details, {"shunned": shunned})


def divide(workspace: Workspace) -> Division:
    return find_signed(workspace)
