"""Dense groups near some accounts and far from others (Fazzone et al. 2022)."""

import math
from functools import partial

import numpy as np

from riftline.analyses.findings import Answer, Finding
from riftline.analyses.niche import NICHE, baselines
from riftline.analyses.niche.candidates import Candidates, Lambdas, find_anchors, find_candidates
from riftline.analyses.niche.densest import dith, exact, pruned_dith
from riftline.analyses.niche.lambdas import chosen_lambdas, densest_nodes
from riftline.analyses.workspace import Workspace
from riftline.errors import InputError
from riftline.kernels.arrays import Int32s
from riftline.results.records import AnalysisDetails, GroupDetails


def check(workspace: Workspace) -> None:
    options = workspace.options
    if "niche:ego-prox-ds" in options.find and not options.attractors:
        raise InputError("niche:ego-prox-ds searches around the attractors: add --attractors.")
    if "niche:subtraction-pr" in options.find and not (options.attractors or options.repulsers):
        raise InputError("niche:subtraction-pr needs --attractors, --repulsers or both.")
    workspace.shared(find_anchors)


def find(workspace: Workspace, method: str) -> Answer:
    candidates = workspace.shared(find_candidates)
    details: AnalysisDetails = {
        "unreached_by_attractors": candidates.unreached_by_attractors,
        "unreached_by_repulsers": candidates.unreached_by_repulsers,
    }
    if not len(candidates.without_bonus.graph.neighbors):
        subject = "No attractor has a" if workspace.options.attractors else "The graph has no"
        return Answer([], f"{subject} positive edge, so there is no niche.", details)
    grid = chosen_lambdas(workspace)
    _check_magnitude(candidates, grid[-1], workspace.options.iterations)
    solve: baselines.Solver = NICHE.function_of(method)(workspace)
    findings = _non_dominated(workspace.map(partial(_niche, candidates, solve), grid))
    return Answer(findings, _note(workspace, findings[0]), details)


def best_solver(workspace: Workspace) -> baselines.Solver:
    return partial(pruned_dith, options=workspace.options, start=_start(workspace))


def dith_solver(workspace: Workspace) -> baselines.Solver:
    return partial(dith, gamma=workspace.options.gamma, iterations=workspace.options.iterations)


def exact_solver(workspace: Workspace) -> baselines.Solver:
    return partial(exact, start=_start(workspace))


def _start(workspace: Workspace) -> Int32s | None:
    """With a good value from the outset, no point of a sweep has to read the whole graph."""
    return workspace.shared(densest_nodes) if workspace.options.sweep else None


def _niche(candidates: Candidates, solve: baselines.Solver, lambdas: Lambdas) -> Finding:
    nodes, value, bound, passes = solve(candidates.problem(lambdas))
    details: GroupDetails = {
        "lambda1": lambdas.proximity,
        "lambda2": lambdas.distance,
        "average_degree": 2 * candidates.without_bonus.density(nodes),
        "proximity": float(candidates.proximity[nodes].mean()),
        "distance": float(candidates.distance[nodes].mean()),
    }
    if passes is not None:
        details["passes"] = passes
    return Finding(candidates.nodes[nodes], np.zeros(len(nodes), np.int8), value, bound, details)


def _non_dominated(findings: list[Finding]) -> list[Finding]:
    """Densest first. Of niches equal in all three measures, the one of the lowest λ stays."""
    distinct: dict[tuple[float, ...], Finding] = {}
    for finding in findings:
        details = finding.details
        point = details["average_degree"], details["proximity"], details["distance"]
        distinct.setdefault(point, finding)
    points = np.array(list(distinct))
    front = [each for each in distinct if (points >= each).all(axis=1).sum() == 1]
    return [distinct[each] for each in sorted(front, reverse=True)]


def _check_magnitude(candidates: Candidates, highest: Lambdas, iterations: int) -> None:
    charge = (
        float(candidates.without_bonus.degrees.max())
        + highest.proximity * float(candidates.proximity.max())
        + highest.distance * float(candidates.distance.max())
    )
    if not math.isfinite(2 * charge * (len(candidates.nodes) + iterations)):
        raise InputError(
            "A niche's score would overflow. Lower --lambda1 and --lambda2, or rescale the "
            "--weight column to lie nearer 1."
        )


def _note(workspace: Workspace, top: Finding) -> str | None:
    options, candidates = workspace.options, workspace.shared(find_candidates)
    notes = []
    if options.lambda1 and not options.attractors:
        notes.append("--lambda1 has no effect without --attractors.")
    if options.lambda2 and not options.repulsers:
        notes.append("--lambda2 has no effect without --repulsers.")
    if candidates.unreached_by_repulsers == len(candidates.nodes):
        notes.append("No positive edges lead here from a repulser, so all nodes are equally far.")
    if not top.details["average_degree"]:
        notes.append("The niche has no edge: lower --lambda1 and --lambda2, or leave them out.")
    if top.upper_bound and top.upper_bound > top.objective * (1 + options.gamma):
        notes.append("The passes ran out before the bound came within --gamma: raise --iterations.")
    return " ".join(notes) or None
