"""Run one analysis, and turn what it found into result entries and rows of members."""

import importlib
import logging
from typing import Any

import numpy as np
import pyarrow as pa

from riftline.analyses.findings import Answer, Finding
from riftline.analyses.workspace import Workspace
from riftline.results.measures import measure, number_sides_by_size
from riftline.storage.conversions import repeat_text, table_of, to_arrow

log = logging.getLogger("riftline")


def check_requests(workspace: Workspace) -> None:
    """Refuse options that do not fit the graph, before any analysis spends time."""
    for note in workspace.options.idle_notes():
        log.warning("%s", note)
    for analysis in dict(workspace.options.requests):
        if check := getattr(_module(analysis), "check", None):
            check(workspace)


def find_answer(workspace: Workspace, analysis: str, method: str) -> Answer:
    if not len(workspace.edges.targets):
        return Answer([], "The graph has no edges.")
    answer: Answer = _module(analysis).find(workspace, method)
    return answer


def describe(
    workspace: Workspace, analysis: str, method: str, findings: list[Finding]
) -> tuple[list[dict[str, Any]], pa.Table]:
    """The entries of summary.json's `results`, and the rows of members.parquet."""
    side_count = {"niche": 1, "camps": workspace.options.camps or 2}.get(analysis, 2)
    described = workspace.map(
        lambda ranked: _describe(workspace, (analysis, method, ranked[0]), ranked[1], side_count),
        enumerate(findings, start=1),
    )
    members = [no_members(workspace.ids), *(rows for _, rows in described)]
    return [entry for entry, _ in described], pa.concat_tables(members)


def no_members(ids: pa.Array) -> pa.Table:
    none = np.empty(0, np.int32)
    return _members(("", "", 0), ids[:0], none.astype(np.int8), none)


def _describe(
    workspace: Workspace, name: tuple[str, str, int], finding: Finding, side_count: int
) -> tuple[dict[str, Any], pa.Table]:
    sides = number_sides_by_size(finding.sides)
    measures, net_degrees = measure(workspace.subgraph(finding.nodes), sides, side_count)
    objective, bound = float(finding.objective), finding.upper_bound
    entry = dict(zip(("analysis", "method", "rank"), name, strict=True))
    entry |= {"objective": objective, **measures}
    if bound is not None:
        optimal = bool(bound <= objective)
        gap = 0.0 if optimal else float(bound) / objective - 1 if objective > 0 else None
        entry |= {"upper_bound": float(bound), "gap": gap, "optimal": optimal}
    order = np.lexsort((-net_degrees, sides))
    ids = workspace.ids.take(to_arrow(finding.nodes[order]))
    return entry | finding.details, _members(name, ids, sides[order], net_degrees[order])


def _members(name: tuple[str, str, int], ids: pa.Array, sides: Any, net_degrees: Any) -> pa.Table:
    analysis, method, rank = name
    return table_of(
        {
            "analysis": repeat_text(analysis, len(ids)),
            "method": repeat_text(method, len(ids)),
            "rank": np.full(len(ids), rank, np.int32),
            "node": ids,
            "side": sides,
            "net_degree": net_degrees,
        }
    )


def _module(analysis: str) -> Any:
    return importlib.import_module(f"riftline.analyses.{analysis}.find")
