"""`polarity:best` with --previous: an earlier group stays unless it is clearly beaten."""

import numpy as np

from riftline.analyses.balanced.public import affords_rh, polarity_spins
from riftline.analyses.earlier import LOWER_RANK_MARGIN, TOP_MARGIN, is_clearly_better
from riftline.analyses.polarity.methods import eigensign, greedy, random_eigensign
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int8s
from riftline.kernels.graph.csr import signed_sums
from riftline.kernels.polarity.greedy import polarity_of
from riftline.kernels.polarity.moves import anneal
from riftline.kernels.structures.randomness import random_state

# Enough for a night's changes to spread. Without heat, a sweep makes only moves that gain.
_SWEEPS = 12


def steadied(workspace: Workspace, found: Int8s, earlier: list[Int8s], is_top: bool) -> Int8s:
    """The top group also gives way if it has fallen behind one of the papers' methods."""
    graph, random = workspace.graph, random_state(workspace.rng("polarity:steady"))
    mended = [
        anneal(graph, start.copy(), signed_sums(graph, start), np.zeros(_SWEEPS), random)[0]
        for start in earlier
        if start.any()
    ]
    kept = max(mended, key=lambda spins: polarity_of(graph, spins), default=found)
    best, polarity = polarity_of(graph, found), polarity_of(graph, kept)
    if is_clearly_better(best, polarity, TOP_MARGIN if is_top else LOWER_RANK_MARGIN):
        return found
    return found if is_top and polarity < best and _trails_a_paper(workspace, polarity) else kept


def _trails_a_paper(workspace: Workspace, polarity: float) -> bool:
    methods = [greedy, eigensign]
    if affords_rh(workspace):
        methods += [polarity_spins, random_eigensign]
    return any(polarity_of(workspace.graph, workspace.shared(each)) > polarity for each in methods)
