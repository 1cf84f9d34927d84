"""All that other packages may import from `balanced`."""

from riftline.analyses.balanced.rh import polarity_spins

__all__ = ["polarity_spins"]
