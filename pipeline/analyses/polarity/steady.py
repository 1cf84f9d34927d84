"""`polarity:best` with --previous: an earlier group stays unless tonight's search beats it."""

import numpy as np

from riftline.analyses.earlier import LOWER_RANK_MARGIN, is_clearly_better
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int8s
from riftline.kernels.graph.csr import signed_sums
from riftline.kernels.graph.peeling import polarity_of
from riftline.kernels.polarity.moves import anneal
from riftline.kernels.structures.randomness import random_state

# Enough for a night's changes to spread. Without heat, a sweep makes only moves that gain.
_SWEEPS = 12


def steadied(workspace: Workspace, found: Int8s, earlier: list[Int8s], is_top: bool) -> Int8s:
    """The top group gets no margin, as the papers' methods often come within a hair of it."""
    graph, random = workspace.graph, random_state(workspace.rng("polarity:steady"))
    mended = [
        anneal(graph, start.copy(), signed_sums(graph, start), np.zeros(_SWEEPS), random)[0]
        for start in earlier
        if start.any()
    ]
    kept = max(mended, key=lambda spins: polarity_of(graph, spins), default=found)
    margin = 0.0 if is_top else LOWER_RANK_MARGIN
    is_beaten = is_clearly_better(polarity_of(graph, found), polarity_of(graph, kept), margin)
    return found if is_beaten else kept
