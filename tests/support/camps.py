"""Two camps of six accounts, and twelve voters on eight items, to export in every form."""

from itertools import combinations

TREES_AND_BIRDS = [
    "alder", "birch", "cedar", "dogwood", "elm", "fir",
    "gannet", "heron", "ibis", "jay", "kite", "lark",
]  # fmt: skip
NUMBERED = [(u, v, 1 if (u > 6) == (v > 6) else -1) for u, v in combinations(range(1, 13), 2)]
NAMED = [(TREES_AND_BIRDS[u - 1], TREES_AND_BIRDS[v - 1], sign) for u, v, sign in NUMBERED]
VOTES = [(u, v, 1 if (u > 6) == v % 2 else -1) for u in range(1, 13) for v in range(1, 9)]


def worded(friendly, hostile, rows=NAMED):
    return [(u, v, friendly if sign > 0 else hostile) for u, v, sign in rows]


def pairs(rows):
    """The sign of each pair, whatever the order of the rows and of their ends."""
    return {frozenset((u, v)): 1 if value > 0 else -1 for u, v, value in rows}
