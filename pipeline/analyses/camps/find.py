"""K camps that are friendly within and hostile to each other."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from riftline.analyses.camps import CAMPS
from riftline.analyses.camps.best import strongest_camps
from riftline.analyses.camps.clustering import bnc_camps, sponge_camps
from riftline.analyses.camps.even import even_camps
from riftline.analyses.camps.lspcd import BETAS, evenness, lspcd_camps
from riftline.analyses.camps.polarity import most_polarized_camps
from riftline.analyses.camps.scg import scg_camps
from riftline.analyses.findings import Answer, Finding
from riftline.analyses.workspace import Workspace
from riftline.errors import InputError
from riftline.kernels.arrays import Int8s
from riftline.kernels.camps.polarity import NEUTRAL, k_way_polarity
from riftline.results.records import AnalysisDetails, GroupDetails

# A note counts the camps above this share of an even share of the members. A higher one would also
# dismiss real minorities.
TINY_SHARE = 0.1


class Outcome(NamedTuple):
    """What a method returns."""

    camp: Int8s  # by node
    details: GroupDetails
    converged: bool | None = None  # of its eigensolver


def check(workspace: Workspace) -> None:
    count, nodes = _count(workspace), len(workspace.ids)
    if 0 < nodes < count:  # a graph without edges gets an empty answer instead
        raise InputError(f"--camps {count}: the graph has only {nodes} nodes. Ask for fewer camps.")


def find(workspace: Workspace, method: str) -> Answer:
    solve: Callable[[Workspace], Outcome] = CAMPS.function_of(method)
    camp, details, converged = workspace.shared(solve)
    count, nodes = _count(workspace), np.flatnonzero(camp != NEUTRAL).astype(np.int32)
    if not len(nodes):
        return Answer([], _why_none(workspace, method))
    sides = np.unique(camp[nodes], return_inverse=True)[1].astype(np.int8)
    details = {"evenness": evenness(camp, count), **details}
    finding = Finding(nodes, sides, k_way_polarity(workspace.graph, camp, count), details=details)
    facts: AnalysisDetails = {} if converged is None else {"converged": converged}
    return Answer([finding], _note(workspace, method, finding, converged), facts)


def best(workspace: Workspace) -> Outcome:
    camp, strength = strongest_camps(workspace, _count(workspace), workspace.shared(scg).camp)
    return Outcome(camp, {"strength": strength})


def polarity(workspace: Workspace) -> Outcome:
    if least := workspace.options.min_evenness:
        return Outcome(even_camps(workspace, _count(workspace), least), {})
    starts = [workspace.shared(start).camp for start in (scg, sponge, bnc)]
    return Outcome(most_polarized_camps(workspace, _count(workspace), starts), {})


def lspcd(workspace: Workspace) -> Outcome:
    """Without --beta, the one of BETAS that gives the highest polarity times evenness."""
    graph, count, given = workspace.graph, _count(workspace), workspace.options.beta

    def search(beta: float) -> Outcome:
        return Outcome(lspcd_camps(graph, count, beta, workspace.rng("lspcd")), {"beta": beta})

    def merit(found: Outcome) -> tuple[float, float]:
        polarity = k_way_polarity(graph, found.camp, count)
        return polarity * evenness(found.camp, count), polarity

    return max(workspace.map(search, BETAS if given is None else [given]), key=merit)


def scg(workspace: Workspace) -> Outcome:
    return Outcome(scg_camps(workspace, _count(workspace)), {})


def sponge(workspace: Workspace) -> Outcome:
    camp, converged = sponge_camps(workspace, _count(workspace))
    return Outcome(camp, {}, converged)


def bnc(workspace: Workspace) -> Outcome:
    camp, converged = bnc_camps(workspace, _count(workspace))
    return Outcome(camp, {}, converged)


def _count(workspace: Workspace) -> int:
    assert workspace.options.camps, "Options refuses --find camps without --camps"
    return workspace.options.camps


def _why_none(workspace: Workspace, method: str) -> str:
    if method == "best":
        return "No groups were found that hold together and are hostile to each other."
    cure = " Try a lower --beta." if method == "lspcd" and workspace.options.beta else ""
    return f"Every node came out neutral.{cure}"


def _note(workspace: Workspace, method: str, found: Finding, converged: bool | None) -> str | None:
    count, sizes, notes = _count(workspace), np.bincount(found.sides), []
    if not (workspace.edges.signs < 0).any():
        notes.append("The graph has no negative edge, so no camps are hostile.")
    elif (sizable := int((sizes >= TINY_SHARE * sizes.sum() / count).sum())) < count:
        notes.append(
            f"Only {sizable} of the {count} camps came out sizable; the rest are tiny or empty."
        )
    if method == "polarity" and found.details["evenness"] < workspace.options.min_evenness:
        notes.append("No camps as even as --min-evenness asks were found; these come nearest.")
    if converged is False:
        notes.append("The eigenvectors had not converged when the work ran out: raise --effort.")
    return " ".join(notes) or None
