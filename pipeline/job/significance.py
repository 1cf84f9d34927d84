"""--null-samples: the job's work again, on copies of the graph with shuffled signs."""

import dataclasses
from typing import NamedTuple

from riftline.analyses.cohesive.public import peel
from riftline.analyses.dispatch import find_answer
from riftline.analyses.registry import ANALYSES
from riftline.analyses.supports import supports_by_edge, supports_by_node, type_mask
from riftline.analyses.workspace import Workspace
from riftline.kernels.graph.reshuffling import reshuffle_signs
from riftline.options import TRIANGLE_TYPES
from riftline.partitioning.runtime.stages import Tasks
from riftline.results.entries import request_of
from riftline.results.records import GroupRecord, Significance
from riftline.stats.shuffles import against_chance

_ATOM_TYPES = (*TRIANGLE_TYPES, "ppp+pnn")


class _Figures(NamedTuple):
    triangles: dict[str, float]
    max_atom_number: dict[str, float]
    top_objective: dict[str, float]


def compare_with_shuffles(
    tasks: Tasks, workspace: Workspace, results: list[GroupRecord]
) -> Significance:
    count = workspace.options.null_samples
    tasks.meter.expect(count)
    tops = {request_of(group): group["objective"] for group in results if group["rank"] == 1}
    observed = _figures(workspace, {name: tops.get(name, 0.0) for name in _tested(workspace)})
    samples = []
    for index in range(count):
        shuffled = _shuffled(workspace, index)
        samples.append(_figures(shuffled, _top_objectives(shuffled)))
        tasks.meter.advance()
    triangles, atoms, objectives = map(against_chance, observed, zip(*samples, strict=True))
    return Significance(
        samples=count, triangles=triangles, max_atom_number=atoms, top_objective=objectives
    )


def _shuffled(workspace: Workspace, index: int) -> Workspace:
    rng = workspace.rng("null-model", index)
    if workspace.options.null_model == "hostility":
        signs = reshuffle_signs(workspace.edges, rng)
    else:
        signs = rng.permutation(workspace.edges.signs)
    options = dataclasses.replace(workspace.options, certify=0.0)
    return Workspace(
        workspace.edges._replace(signs=signs),
        workspace.ids,
        options,
        workspace.threads,
        is_item=workspace.is_item,
    )


def _figures(workspace: Workspace, top_objectives: dict[str, float]) -> _Figures:
    def max_atom_number(types: str) -> int:
        counted = type_mask(types.split("+"))
        _, numbers = peel(workspace.edges, supports_by_edge(workspace, counted), counted)
        return int(numbers.max(initial=0))

    triangles = (supports_by_node(workspace).sum(axis=0) // 3).tolist()
    maxima = workspace.map(max_atom_number, _ATOM_TYPES)
    return _Figures(
        dict(zip(TRIANGLE_TYPES, triangles, strict=True)),
        dict(zip(_ATOM_TYPES, maxima, strict=True)),
        top_objectives,
    )


def _tested(workspace: Workspace) -> dict[str, tuple[str, str]]:
    requests = workspace.options.requests
    return {":".join(each): each for each in requests if ANALYSES[each[0]].repeated_on_shuffles}


def _top_objectives(workspace: Workspace) -> dict[str, float]:
    tops = {}
    for name, request in _tested(workspace).items():
        findings = find_answer(workspace, *request).findings
        tops[name] = float(findings[0].objective) if findings else 0.0
    return tops
