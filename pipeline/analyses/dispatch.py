"""From the name of an analysis to its code."""

import logging

from riftline.analyses.findings import Answer
from riftline.analyses.registry import ANALYSES
from riftline.analyses.workspace import Workspace
from riftline.declarations.analysis import Sides
from riftline.options import Options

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
    if not len(workspace.edges.targets):
        return Answer([], "The graph has no friendly or hostile edges.")
    is_asked_for = workspace.options.find != Options().find
    if analysis.needs_hostile_ties and not is_asked_for and not _has_hostile_ties(workspace):
        return Answer([], f"It needs hostile ties between accounts. --find {name} runs it anyway.")
    answer: Answer = analysis.module("find").find(workspace, method)
    return answer


def _has_hostile_ties(workspace: Workspace) -> bool:
    return workspace.is_item is None and bool(workspace.edges.signs.min() < 0)
