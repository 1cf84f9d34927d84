"""The nights that gave tests/stored/chain-3d00b24, and one more."""

import numpy as np
import pyarrow as pa

NIGHTS = "2026-03-01", "2026-03-02", "2026-03-03"
OPTIONS = {"find": ["conflicts"], "shards": 1}


def night(day):
    """Accounts below 40 against the next 30. On day 1, ten defect to the smaller side."""
    rng = np.random.default_rng(day)
    first, second = np.triu_indices(70, 1)
    camp = np.arange(70) < (40 if day < 1 else 30)
    kept = rng.random(len(first)) < 0.5
    friendly = (camp[first] == camp[second]) ^ (rng.random(len(first)) < 0.03)
    return pa.table({"src": first, "dst": second, "sign": np.where(friendly, 1, -1)}).filter(kept)
