"""The trials for a graph too large to search many times over.

A large conflict shows best among the hubs, where ties are dense, and a small one once the hubs'
ties are gone. So one trial searches each of those parts. The last fit is on all ties as usual.
"""

import numpy as np

from riftline.analyses.conflicts.signed.overlap import Tested
from riftline.analyses.conflicts.signed.starts import Axes
from riftline.analyses.conflicts.signed.trial import Search, run_trial
from riftline.analyses.workspace import Workspace

# Above this many ties. A higher limit would search more graphs in full, and take longer.
LARGE = 4_000_000
# The ties among the hubs that are searched. More would show fainter conflicts, in more time.
_HUB_TIES = 1_000_000
# Hubs with fewer ties each among themselves may hide a faint conflict that the whole would show.
_DENSE = 15


def large_trials(workspace: Workspace, salt: int) -> list[Tested]:
    offsets, effort = workspace.edges.offsets, workspace.options.effort
    # Nodes are in order of degree, and an edge is in the row of its lower end.
    first = int(np.searchsorted(offsets, offsets[-1] - effort * _HUB_TIES))
    hubs = np.arange(first, len(offsets) - 1, dtype=np.int32)
    are_dense = 2 * (offsets[-1] - offsets[first]) >= _DENSE * len(hubs)

    def among_hubs() -> list[Tested]:
        search = Search(workspace.rng("conflicts", 0), effort, trials=2)
        found = run_trial(workspace.subgraph(hubs), salt, 0, search)
        return [
            each._replace(members=each.members._replace(nodes=hubs[each.members.nodes]))
            for each in found
        ]

    def without_hubs() -> list[Tested]:
        axes, rng = Axes.NONE if are_dense else Axes.ALL, workspace.rng("conflicts", 1)
        search = Search(rng, effort, trials=2, rounds=max(1, int(effort)), axes=axes, thinly=True)
        return run_trial(workspace.graph, salt, 1, search)

    trials = workspace.map(lambda trial: trial(), (among_hubs, without_hubs))
    return [each for found in trials for each in found]
