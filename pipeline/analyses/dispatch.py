"""From the name of an analysis to its code."""

import logging

from riftline.analyses.findings import Answer
from riftline.analyses.registry import ANALYSES
from riftline.analyses.workspace import Workspace
from riftline.declarations.analysis import Sides

log = logging.getLogger("riftline")


def check_requests(workspace: Workspace) -> None:
    """Refuse options that do not fit the graph, before any analysis spends time."""
    for note in workspace.options.idle_notes():
        log.warning("%s", note)
    for name in dict(workspace.options.requests):
        if check := getattr(ANALYSES[name].module("find"), "check", None):
            check(seen_by(name, workspace))


def seen_by(name: str, workspace: Workspace) -> Workspace:
    """Return the graph that an analysis works on. The papers' methods know only signed ties."""
    return workspace if ANALYSES[name].sides is Sides.FOUND else workspace.signed


def find_answer(workspace: Workspace, name: str, method: str) -> Answer:
    analysis = ANALYSES[name]
    if not workspace.edge_offsets[-1]:
        return Answer([], "The graph has no friendly or hostile edges.")
    answer: Answer = analysis.module("find").find(workspace, method)
    return answer
