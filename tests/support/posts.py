"""A small export of posts between two camps, whose terms and attributes are known."""

import numpy as np
import pyarrow as pa

from tests.support.names import SCRIPT

CAMPS = (70, 50)
FORMULA = '=hyperlink("x")'
READING = {
    "sign": "kind",
    "sign_map": "like=+,reply=neutral,block=-",
    "directed": True,
    "find": "conflicts",
}


def camp_of(name):
    return int(int(name.removeprefix("user_")) >= CAMPS[0])


def posts(seed=0, hostile=True):
    """Return rows with `src`, `dst`, `kind`, `day` and `tags`. user_0 spams, and two keep out."""
    rng, camp = np.random.default_rng(seed), np.repeat([0, 1], CAMPS)
    rows = []
    for u, v in np.argwhere(rng.random((len(camp),) * 2) < 0.1):
        is_within = camp[u] == camp[v]
        if u == v or not (is_within or hostile or rng.random() < 0.03):
            continue
        kind = "like" if is_within or not hostile else rng.choice(["block", "block", "reply"])
        own = [["#Left", SCRIPT, "#левые"], ["#right", FORMULA, "https://www.b.example/x"]][camp[u]]
        tags = [*own[: rng.integers(1, 4)], "#Both", *["#spam"] * int(u == 0) * 50]
        day = int(rng.integers(1, 3))
        rows.append((f"user_{u}", f"user_{v}", str(kind), day, tags + ["#early"] * (day == 1)))
    rows.append(("island_1", "island_2", "like", 2, None))
    return pa.table(list(zip(*rows, strict=True)), ["src", "dst", "kind", "day", "tags"])


def attributes():
    count = sum(CAMPS)
    return pa.table(
        {
            "node": [f"user_{n}" for n in range(count)],
            "<i>language</i>": np.repeat([SCRIPT, FORMULA], CAMPS),
            "name": [f"Person {n}" for n in range(count)],
            "age": np.random.default_rng(0).integers(18, 80, count),
        }
    )
