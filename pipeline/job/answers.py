"""From what an analysis found to the records of summary.json and the rows of members.parquet."""

import numpy as np
import pyarrow as pa

from riftline.analyses.findings import Finding
from riftline.analyses.registry import ANALYSES
from riftline.analyses.workspace import Workspace
from riftline.declarations.analysis import Sides
from riftline.kernels.arrays import Float64s, Int8s, Int32s
from riftline.results.measures import measure, number_sides_by_size
from riftline.results.records import Bound, GroupRecord, Identity, Request
from riftline.storage.conversions import repeat_text, table_of, to_arrow


def describe(
    workspace: Workspace, request: Request, findings: list[Finding]
) -> tuple[list[GroupRecord], pa.Table]:
    """The entries of summary.json's `results`, and the rows of members.parquet."""
    described = workspace.map(
        lambda ranked: _describe(workspace, request, *ranked), enumerate(findings, start=1)
    )
    members = [no_members(workspace.ids), *(rows for _, rows in described)]
    return [group for group, _ in described], pa.concat_tables(members)


def no_members(ids: pa.Array) -> pa.Table:
    none = np.empty(0, np.int32)
    nobody = Finding(none, none.astype(np.int8), 0.0)
    return _members(ids, Request(analysis="", method=""), 0, nobody, nobody.sides, none)


def _describe(
    workspace: Workspace, request: Request, rank: int, finding: Finding
) -> tuple[GroupRecord, pa.Table]:
    kind = ANALYSES[request["analysis"]].sides
    sides = finding.sides if kind is Sides.FOUND else number_sides_by_size(finding.sides)
    least_sides = {Sides.ONE: 1, Sides.ASKED: workspace.options.camps}.get(kind) or 2
    measures, net_degrees = measure(workspace.subgraph(finding.nodes), sides, least_sides)
    group: GroupRecord = {
        **request,
        "rank": rank,
        "objective": float(finding.objective),
        **measures,
        **_bound(finding),
        **finding.details,
        **Identity(),  # which the comparison with the previous run fills
    }
    return group, _members(workspace.ids, request, rank, finding, sides, net_degrees)


def _bound(finding: Finding) -> Bound:
    if finding.upper_bound is None:
        return {}
    objective, bound = float(finding.objective), float(finding.upper_bound)
    optimal = bound <= objective
    gap = 0.0 if optimal else bound / objective - 1 if objective > 0 else None
    return {"upper_bound": bound, "gap": gap, "optimal": optimal}


def _members(
    ids: pa.Array, request: Request, rank: int, finding: Finding, sides: Int8s, net_degrees: Int32s
) -> pa.Table:
    order, count = np.lexsort((-net_degrees, sides)), len(sides)

    def or_nulls(values: Float64s | None) -> pa.Array:
        return pa.nulls(count, pa.float64()) if values is None else to_arrow(values[order])

    return table_of(
        {
            "analysis": repeat_text(request["analysis"], count),
            "method": repeat_text(request["method"], count),
            "rank": np.full(count, rank, np.int32),
            "node": ids.take(to_arrow(finding.nodes[order])),
            "side": sides[order],
            "net_degree": net_degrees[order],
            "confidence": or_nulls(finding.confidence),
            "position": or_nulls(finding.position),
        }
    )
