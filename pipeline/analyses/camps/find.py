"""K camps that are friendly within and hostile to each other."""

import numpy as np

from riftline.analyses.camps.best import best_camps
from riftline.analyses.camps.clustering import Partition, bnc_camps, sponge_camps
from riftline.analyses.camps.scg import scg_camps
from riftline.analyses.findings import Answer, Finding
from riftline.analyses.workspace import Workspace
from riftline.errors import InputError
from riftline.kernels.arrays import Int8s
from riftline.kernels.camps.search import NEUTRAL, k_way_polarity

TINY_SHARE = 0.1  # of an even share of the members


def check(workspace: Workspace) -> None:
    count, nodes = _count(workspace), len(workspace.ids)
    if 0 < nodes < count:  # a graph without edges gets an empty answer instead
        raise InputError(f"--camps {count}: the graph has only {nodes} nodes. Ask for fewer camps.")


def find(workspace: Workspace, method: str) -> Answer:
    if method == "scg":
        return _answer(workspace, workspace.shared(_scg))
    if method in _PARTITIONS:
        camp, converged = workspace.shared(_PARTITIONS[method])
        return _answer(workspace, camp, converged=converged)
    starts = [workspace.shared(_scg), *(workspace.shared(p).camp for p in _PARTITIONS.values())]
    return _answer(workspace, best_camps(workspace, _count(workspace), starts))


def _count(workspace: Workspace) -> int:
    assert workspace.options.camps, "Options refuses --find camps without --camps"
    return workspace.options.camps


def _scg(workspace: Workspace) -> Int8s:
    return scg_camps(workspace, _count(workspace))


def _sponge(workspace: Workspace) -> Partition:
    return sponge_camps(workspace, _count(workspace))


def _bnc(workspace: Workspace) -> Partition:
    return bnc_camps(workspace, _count(workspace))


_PARTITIONS = {"sponge": _sponge, "bnc": _bnc}


def _answer(workspace: Workspace, camp: Int8s, **details: bool) -> Answer:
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
    if details.get("converged") is False:
        notes.append("The eigenvectors had not converged when the work ran out: raise --effort.")
    return Answer([finding], " ".join(notes) or None, details)
