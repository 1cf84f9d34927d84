"""Whether a graph's signs say enough to be read."""

import numpy as np

from riftline.analyses.workspace import Workspace

# With a smaller share of hostile ties, who is tied to whom says more than the signs do.
_FEW_HOSTILE = 0.02


def is_almost_unsigned(workspace: Workspace) -> bool:
    signs = workspace.edges.signs
    return bool(np.count_nonzero(signs < 0) < _FEW_HOSTILE * len(signs))
