"""All that other packages may import from `cohesive`."""

from riftline.analyses.cohesive.atoms import peel

__all__ = ["peel"]
