"""All that other packages may import from `balanced`."""

from riftline.analyses.balanced.best import affords_rh
from riftline.analyses.balanced.rh import polarity_spins

__all__ = ["affords_rh", "polarity_spins"]
