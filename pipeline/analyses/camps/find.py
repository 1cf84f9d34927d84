"""K camps that are friendly within and hostile to each other."""

from collections.abc import Callable

import numpy as np

from riftline.analyses.camps import CAMPS
from riftline.analyses.camps.best import best_camps
from riftline.analyses.camps.clustering import Partition, bnc_camps, sponge_camps
from riftline.analyses.camps.scg import scg_camps
from riftline.analyses.findings import Answer, Finding
from riftline.analyses.workspace import Workspace
from riftline.errors import InputError
from riftline.kernels.arrays import Int8s
from riftline.kernels.camps.search import NEUTRAL, k_way_polarity
from riftline.results.records import AnalysisDetails

TINY_SHARE = 0.1  # of an even share of the members


def check(workspace: Workspace) -> None:
    count, nodes = _count(workspace), len(workspace.ids)
    if 0 < nodes < count:  # a graph without edges gets an empty answer instead
        raise InputError(f"--camps {count}: the graph has only {nodes} nodes. Ask for fewer camps.")


def find(workspace: Workspace, method: str) -> Answer:
    solve: Callable[[Workspace], Partition] = CAMPS.function_of(method)
    return _answer(workspace, *workspace.shared(solve))


def best(workspace: Workspace) -> Partition:
    starts = [workspace.shared(start).camp for start in (scg, sponge, bnc)]
    return Partition(best_camps(workspace, _count(workspace), starts), None)


def scg(workspace: Workspace) -> Partition:
    return Partition(scg_camps(workspace, _count(workspace)), None)


def sponge(workspace: Workspace) -> Partition:
    return sponge_camps(workspace, _count(workspace))


def bnc(workspace: Workspace) -> Partition:
    return bnc_camps(workspace, _count(workspace))


def _count(workspace: Workspace) -> int:
    assert workspace.options.camps, "Options refuses --find camps without --camps"
    return workspace.options.camps


def _answer(workspace: Workspace, camp: Int8s, converged: bool | None) -> Answer:
    count = _count(workspace)
    nodes = np.flatnonzero(camp != NEUTRAL).astype(np.int32)
    _, sides, sizes = np.unique(camp[nodes], return_inverse=True, return_counts=True)
    finding = Finding(nodes, sides.astype(np.int8), k_way_polarity(workspace.graph, camp, count))
    notes = []
    if not (workspace.edges.signs < 0).any():
        notes.append("The graph has no negative edge, so no camps are hostile.")
    elif (sizable := int((sizes >= TINY_SHARE * len(nodes) / count).sum())) < count:
        notes.append(
            f"Only {sizable} of the {count} camps came out sizable; the rest are tiny or empty."
        )
    if converged is False:
        notes.append("The eigenvectors had not converged when the work ran out: raise --effort.")
    details: AnalysisDetails = {} if converged is None else {"converged": converged}
    return Answer([finding], " ".join(notes) or None, details)
