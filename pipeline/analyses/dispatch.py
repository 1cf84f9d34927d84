"""From the name of an analysis to its code."""

import logging

from riftline.analyses.findings import Answer
from riftline.analyses.registry import ANALYSES
from riftline.analyses.workspace import Workspace

log = logging.getLogger("riftline")


def check_requests(workspace: Workspace) -> None:
    """Refuse options that do not fit the graph, before any analysis spends time."""
    for note in workspace.options.idle_notes():
        log.warning("%s", note)
    for name in dict(workspace.options.requests):
        if check := getattr(ANALYSES[name].module("find"), "check", None):
            check(workspace)


def find_answer(workspace: Workspace, name: str, method: str) -> Answer:
    analysis = ANALYSES[name]
    if not len(workspace.edges.targets):
        return Answer([], "The graph has no edges.")
    if analysis.needs_hostile_ties and workspace.edges.signs.min() > 0:
        return Answer([], "The graph has no negative edge, so no two sides oppose each other.")
    answer: Answer = analysis.module("find").find(workspace, method)
    return answer
