"""`conflicts`: running the model on the graph, and describing what it found."""

import math

import numpy as np
import pyarrow as pa

from riftline.analyses.conflicts import CONFLICTS
from riftline.analyses.conflicts.cited import cited_scores
from riftline.analyses.conflicts.consensus import divide_layers
from riftline.analyses.conflicts.items import item_tables
from riftline.analyses.conflicts.layering import layered_rows
from riftline.analyses.conflicts.people import (
    divide_record,
    finding_of,
    shunned_accounts,
    signed_degrees_of,
)
from riftline.analyses.conflicts.records import INDEX_DEFINITION, LEAST_P_VALUE, Division
from riftline.analyses.conflicts.ties import Likes, Ties
from riftline.analyses.conflicts.votes import Votes
from riftline.analyses.findings import Answer
from riftline.analyses.workspace import Workspace
from riftline.kernels.graph.layers import HOSTILE
from riftline.results.entries import id_texts
from riftline.results.records import AnalysisDetails, Reading
from riftline.storage.conversions import table_of, to_numpy

_SHUNNED_NAMED = 10
# Below this share of hostile ties, the report speaks of a graph without signs, or of likes.
_FEW_HOSTILE = 0.02


def find(workspace: Workspace, method: str) -> Answer:
    division: Division = CONFLICTS.function_of(method)(workspace)
    conflicts, reading = division.conflicts, reading_of(workspace, division)
    placed = np.zeros(len(workspace.ids), np.bool_)
    for conflict in conflicts:
        placed[conflict.members.nodes] = True
    shunned = shunned_accounts(workspace, conflicts)
    details = AnalysisDetails(
        reading=reading,
        p_value=max(division.p_value, LEAST_P_VALUE),
        index=float(division.index.value),
        index_error=math.sqrt(division.index.variance),
        index_definition=INDEX_DEFINITION,
        placed=int(placed.sum()),
        shunned=len(shunned),
        most_shunned=id_texts(shunned["node"][:_SHUNNED_NAMED]),
    )
    if workspace.directions is not None:
        is_sender = 2 * to_numpy(shunned["hostile_sent"]) > to_numpy(shunned["negative_degree"])
        details["bulk_blockers"] = int(is_sender.sum())
    tables = {"shunned": shunned, "divides": _divides_table(workspace, division)}
    if reading == "unsigned":
        details["scores"] = cited_scores(workspace)
    if conflicts and workspace.is_item is not None:
        tables |= item_tables(workspace, conflicts[0].members, likes_only=reading == "likes")
    findings = [finding_of(workspace, each, reading) for each in conflicts]
    divides = [divide_record(workspace, *each) for each in enumerate(division.divides, start=1)]
    note = None if conflicts else "No sides passed the test."
    return Answer(findings, note, details, tables, divides)


def divide(workspace: Workspace) -> Division:
    """Return the conflicts among the accounts, and the other divides."""
    if workspace.is_item is None:
        return divide_layers(workspace, Ties(layered_rows(workspace)))
    by_votes = divide_layers(workspace, Votes(workspace.graph, workspace.is_item))
    if by_votes.conflicts:
        return by_votes
    # Sides that do not vote against each other may still like different items.
    by_likes = divide_layers(workspace, Likes(layered_rows(workspace)))
    best = min(by_votes, by_likes, key=lambda each: (not each.conflicts, each.p_value))
    return best.without(workspace.is_item)


def reading_of(workspace: Workspace, division: Division) -> Reading:
    """Return the kind of graph, which chooses the report's words and has no part in the answer."""
    degrees = workspace.shared(signed_degrees_of)
    has_signs = bool(degrees[:, HOSTILE].sum() >= _FEW_HOSTILE * degrees.sum())
    if division.conflicts:
        is_hostile = division.conflicts[0].evidence == "hostile"
        has_signs = is_hostile or (has_signs and workspace.is_item is None)
    if workspace.is_item is None:
        return "signed" if has_signs else "unsigned"
    return "votes" if has_signs else "likes"


def _divides_table(workspace: Workspace, division: Division) -> pa.Table:
    members = [each.members for each in division.divides]
    ranks = np.arange(1, len(members) + 1, dtype=np.int32)
    nodes = np.concatenate([np.empty(0, np.int32), *(each.nodes for each in members)])
    return table_of(
        {
            "rank": np.repeat(ranks, [len(each.nodes) for each in members]),
            "node": workspace.account_ids(nodes),
            "side": np.concatenate([np.empty(0, np.int8), *(each.sides for each in members)]),
            "confidence": np.concatenate([np.empty(0), *(each.confidence for each in members)]),
        }
    )
