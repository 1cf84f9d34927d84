"""What chance would give: the same edges with their signs shuffled (Niu and Sarıyüce, 5.1.1)."""

import dataclasses
import math
import statistics
from typing import Any

from riftline.analyses.cohesive.atoms import peel
from riftline.analyses.supports import supports_by_edge, supports_by_node, type_mask
from riftline.analyses.workspace import Workspace
from riftline.job.answers import find_answer
from riftline.options import TRIANGLE_TYPES
from riftline.partitioning.runtime.stages import Tasks
from riftline.results.entries import request_of

Figures = dict[str, dict[str, float]]
_ATOM_TYPES = (*TRIANGLE_TYPES, "ppp+pnn")


def expected_triangles(triangles: int, edges: int, negative: int) -> dict[str, float]:
    """The exact means over all shuffles: a triangle's three signs are a hypergeometric draw."""
    draws = math.comb(edges, 3) or 1
    return {
        name: triangles * math.comb(negative, k) * math.comb(edges - negative, 3 - k) / draws
        for k, name in enumerate(TRIANGLE_TYPES)
    }


def compare_with_shuffles(
    tasks: Tasks, workspace: Workspace, results: list[dict[str, Any]]
) -> dict[str, Any]:
    count = workspace.options.null_samples
    tasks.meter.expect(count)
    tops = {request_of(entry): entry["objective"] for entry in results if entry["rank"] == 1}
    observed = _structure(workspace)
    observed["top_objective"] = {
        f"{a}:{m}": tops.get(f"{a}:{m}", 0.0) for a, m in _tested(workspace)
    }
    samples = []
    for index in range(count):
        shuffled = _shuffled(workspace, index)
        samples.append(_structure(shuffled) | {"top_objective": _top_objectives(shuffled)})
        tasks.meter.advance()
    comparison = {
        kind: {
            name: _compare(value, [s[kind][name] for s in samples]) for name, value in row.items()
        }
        for kind, row in observed.items()
    }
    return {"samples": count, **comparison}


def _shuffled(workspace: Workspace, index: int) -> Workspace:
    signs = workspace.rng("null-model", index).permutation(workspace.edges.signs)
    options = dataclasses.replace(workspace.options, certify=0.0)
    return Workspace(
        workspace.edges._replace(signs=signs), workspace.ids, options, workspace.threads
    )


def _structure(workspace: Workspace) -> Figures:
    def max_atom_number(types: str) -> int:
        counted = type_mask(types.split("+"))
        _, numbers = peel(workspace.edges, supports_by_edge(workspace, counted), counted)
        return int(numbers.max(initial=0))

    triangles = (supports_by_node(workspace).sum(axis=0) // 3).tolist()
    maxima = workspace.map(max_atom_number, _ATOM_TYPES)
    return {
        "triangles": dict(zip(TRIANGLE_TYPES, triangles, strict=True)),
        "max_atom_number": dict(zip(_ATOM_TYPES, maxima, strict=True)),
    }


def _tested(workspace: Workspace) -> list[tuple[str, str]]:
    """A niche is no claim about signs, so it has no null model."""
    return [request for request in workspace.options.requests if request[0] != "niche"]


def _top_objectives(workspace: Workspace) -> dict[str, float]:
    tops = {}
    for analysis, method in _tested(workspace):
        findings = find_answer(workspace, analysis, method).findings
        tops[f"{analysis}:{method}"] = float(findings[0].objective) if findings else 0.0
    return tops


def _compare(observed: float, samples: list[float]) -> dict[str, float | None]:
    """The p-value is for reaching at least the observed value, and counts that value itself."""
    return {
        "observed": observed,
        "expected": statistics.fmean(samples),
        "deviation": statistics.stdev(samples) if len(samples) > 1 else None,
        "p_value": (1 + sum(sample >= observed for sample in samples)) / (1 + len(samples)),
    }
