"""What other packages may use of `conflicts`."""

from riftline.kernels.conflicts.louvain import community_levels

__all__ = ["community_levels"]
