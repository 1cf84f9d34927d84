"""From what an analysis found to the records of summary.json and the rows of members.parquet."""

import numpy as np
import pyarrow as pa

from riftline.analyses.accounts import find_members
from riftline.analyses.findings import Finding
from riftline.analyses.registry import ANALYSES
from riftline.analyses.workspace import Workspace
from riftline.declarations.analysis import Sides
from riftline.job.measuring import measure_group
from riftline.kernels.arrays import Float64s, Int8s, Int32s
from riftline.results.measures import number_sides_by_size
from riftline.results.records import Bound, GroupRecord, Identity, Request
from riftline.results.roles import IS_ITEM, item_rows
from riftline.storage.conversions import repeat_text, table_of, to_arrow


def describe(
    workspace: Workspace, request: Request, findings: list[Finding]
) -> tuple[list[GroupRecord], pa.Table]:
    """The entries of summary.json's `results`, and the rows of members.parquet."""
    described = workspace.map(
        lambda ranked: _describe(workspace, request, *ranked), enumerate(findings, start=1)
    )
    members = [_no_members(workspace), *(rows for _, rows in described)]
    return [group for group, _ in described], pa.concat_tables(members)


def all_members(workspace: Workspace, parts: list[pa.Table]) -> pa.Table:
    """members.parquet. Ids have the accounts' own type unless they share the column with items."""
    members = pa.concat_tables([_no_members(workspace), *parts])
    if workspace.ids.type == workspace.typed_ids.accounts.type or item_rows(members).any():
        return members
    ids = workspace.account_ids(find_members(workspace, members, "members"))
    return members.set_column(members.column_names.index("node"), "node", ids)


def _no_members(workspace: Workspace) -> pa.Table:
    none = np.empty(0, np.int32)
    nobody = Finding(none, none.astype(np.int8), 0.0)
    return _members(workspace, Request(analysis="", method=""), 0, nobody, nobody.sides, none)


def _describe(
    workspace: Workspace, request: Request, rank: int, finding: Finding
) -> tuple[GroupRecord, pa.Table]:
    kind = ANALYSES[request["analysis"]].sides
    sides = finding.sides if kind is Sides.FOUND else number_sides_by_size(finding.sides)
    least_sides = {Sides.ONE: 1, Sides.ASKED: workspace.options.camps}.get(kind) or 2
    measures, net_degrees = measure_group(
        workspace, finding.nodes, sides, least_sides, kind is Sides.FOUND
    )
    if kind is Sides.FOUND:  # each side passed a test, however small it is
        measures["one_sided"] = False
    group: GroupRecord = {
        **request,
        "rank": rank,
        "objective": float(finding.objective),
        **measures,
        **_bound(finding),
        **finding.details,
        **Identity(),  # which the comparison with the previous run fills
    }
    return group, _members(workspace, request, rank, finding, sides, net_degrees)


def _bound(finding: Finding) -> Bound:
    if finding.upper_bound is None:
        return {}
    objective, bound = float(finding.objective), float(finding.upper_bound)
    optimal = bound <= objective
    gap = 0.0 if optimal else bound / objective - 1 if objective > 0 else None
    return {"upper_bound": bound, "gap": gap, "optimal": optimal}


def _members(
    workspace: Workspace,
    request: Request,
    rank: int,
    finding: Finding,
    sides: Int8s,
    net_degrees: Int32s,
) -> pa.Table:
    order, count = np.lexsort((-net_degrees, sides)), len(sides)
    nodes = finding.nodes[order]

    def or_nulls(values: Float64s | Int8s | None, kind: str = "float64") -> pa.Array:
        return (
            pa.nulls(count, pa.type_for_alias(kind)) if values is None else to_arrow(values[order])
        )

    return table_of(
        {
            "analysis": repeat_text(request["analysis"], count),
            "method": repeat_text(request["method"], count),
            "rank": np.full(count, rank, np.int32),
            "node": workspace.ids.take(to_arrow(nodes)),
            "side": sides[order],
            "net_degree": net_degrees[order],
            "confidence": or_nulls(finding.confidence),
            "position": or_nulls(finding.position),
        }
        | ({} if workspace.is_item is None else {IS_ITEM: workspace.is_item[nodes]})
        | {"faction": or_nulls(finding.factions, "int8")}
    )
