"""Control of the false discovery rate over many tests."""

import numpy as np

from riftline.kernels.arrays import Float64s

# The expected share of false claims among all claims. A higher rate would find fainter topics.
FALSE_DISCOVERY_RATE = 0.05


def q_values(p_values: list[float]) -> Float64s:
    """Return the least rate at which Benjamini and Hochberg's procedure rejects each hypothesis."""
    from scipy.stats import false_discovery_control  # which takes half a second to import

    return np.asarray(false_discovery_control(p_values), np.float64)
