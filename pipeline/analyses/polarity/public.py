"""All that other packages may import from `polarity`."""

from riftline.analyses.polarity.find import best_spins

__all__ = ["best_spins"]
