"""How the rows of a pair become one edge. Each function takes all the rows of its pairs."""

from typing import TypedDict

import numpy as np
from numpy.typing import NDArray

from riftline.kernels.arrays import Int8s, Int64s
from riftline.kernels.structures.sorting import sort_keys
from riftline.storage.store.graph_store import DOWNWARD, UPWARD
from riftline.storage.store.parcels import Columns

# Ratings such as 0.1 + 0.2 - 0.3 cancel only up to the rounding of single precision.
_CANCELLED = 1e-7


class MergeCounts(TypedDict):
    ended_rows: int  # of ties that a log has ended
    cancelled_rows: int  # of pairs whose values add up to zero
    mixed_pairs: int  # with rows of both signs
    outvoted_pairs: int  # mixed, and with more friendly rows than hostile ones
    overruled_pairs: int  # friendly by the latest row, though the other account's is hostile
    hostile_edges: int


def merge_layers(rows: Columns, merge: str, directed: bool) -> list[tuple[Columns, MergeCounts]]:
    """Return the signed edges and then, if `rows` has the column `neutral`, the neutral ones."""
    if "neutral" not in rows:
        return [merge_rows(rows, merge, directed)]
    is_neutral = rows["neutral"] == 1
    signed = {name: rows[name][~is_neutral] for name in rows if name != "neutral"}
    neutral = {name: rows[name][is_neutral] for name in signed if name not in ("value", "weight")}
    return [merge_rows(signed, merge, directed), merge_rows(neutral, "negative", directed)]


def merge_rows(rows: Columns, merge: str, directed: bool) -> tuple[Columns, MergeCounts]:
    """One edge for each pair, by the rule of --merge. Weights add up.

    `rows` has `key`; `value` for a sum; `time` for the latest row or a log; with `time` or if
    `directed`, `way`, which is 1 from the lower node to the higher; and in a log `event`, which is
    twice the kind of tie, plus one if the row ends it.
    """
    ended, unused = 0, set() if merge == "latest" else {"time", "way"}
    if "event" in rows:
        rows, ended = _standing(rows)
        unused |= {"event", "way"}
    by_way = [sort_keys(rows["key"][rows["way"] == way]) for way in (1, 0) if directed]
    rows = _sorted({name: column for name, column in rows.items() if name not in unused})
    keys = rows["key"]
    is_first = np.ones(len(keys), np.bool_)
    is_first[1:] = (keys[1:] ^ keys[:-1]) > 1
    repeats = np.flatnonzero(~is_first)
    turns = repeats[keys[repeats] != keys[repeats - 1]]  # the first friendly row of each mixed pair
    hostile = turns - np.searchsorted(keys, keys[turns] - 1)
    friendly = np.searchsorted(keys, keys[turns], "right") - turns
    edges, cancelled = _combined(rows, is_first)
    if directed:
        edges["direction"] = _directions(edges["key"], *by_way)
    return edges, MergeCounts(
        ended_rows=ended,
        cancelled_rows=cancelled,
        mixed_pairs=len(turns),
        outvoted_pairs=int(np.count_nonzero(friendly > hostile)),
        overruled_pairs=_overruled(rows, edges["key"]) if "way" in rows and len(turns) else 0,
        hostile_edges=len(edges["key"]) - int(np.count_nonzero(edges["key"].astype(np.uint8) & 1)),
    )


def _combined(rows: Columns, is_first: NDArray[np.bool_]) -> tuple[Columns, int]:
    """The edges, and the cancelled rows. Where nothing else decides, a negative row wins."""
    keys = rows["key"]
    edges = {"key": keys if is_first.all() else keys[is_first]}
    if len(rows) == 1 or not len(keys):
        return edges | {name: rows[name] for name in rows.keys() & {"weight"}}, 0
    starts = np.flatnonzero(is_first)
    sizes = np.diff(starts, append=len(keys))
    if "weight" in rows:
        edges["weight"] = np.add.reduceat(rows["weight"], starts)
    if "time" in rows:
        is_latest = rows["time"] == np.repeat(np.maximum.reduceat(rows["time"], starts), sizes)
        edges["key"] = np.minimum.reduceat(np.where(is_latest, keys, keys | 1), starts)
    if "value" not in rows:
        return edges, 0
    total = np.add.reduceat(rows["value"], starts)
    edges["key"] = edges["key"] & ~1 | (total > 0)
    kept = np.abs(total) > _CANCELLED * np.maximum.reduceat(np.abs(rows["value"]), starts)
    return {name: column[kept] for name, column in edges.items()}, int(sizes[~kept].sum())


def _directions(edges: Int64s, upward: Int64s, downward: Int64s) -> Int8s:
    """Return the ways in which rows of each edge's own sign ran, given their sorted keys."""
    directions = np.zeros(len(edges), np.int8)
    for bit, keys in (UPWARD, upward), (DOWNWARD, downward):
        if len(keys):
            directions[keys.take(np.searchsorted(keys, edges), mode="clip") == edges] |= bit
    return directions


def _standing(rows: Columns) -> tuple[Columns, int]:
    """The latest row of each pair, direction and kind, unless it ends the tie; and the ended rows.

    Of rows with the same time, one that ends the tie counts as the later, and then a hostile one.
    """
    pair, ends = rows["key"] >> 1, rows["event"] & 1
    tie = rows["event"] - ends + rows["way"]
    amounts = [rows[name] for name in ("weight", "value") if name in rows]
    order = _order(pair, [*amounts, ~rows["key"], ends, rows["time"], tie])
    is_last = np.ones(len(order), np.bool_)
    is_last[:-1] = (np.diff(pair[order]) != 0) | (np.diff(tie[order]) != 0)
    lasts = np.flatnonzero(is_last)
    has_ended = ends[order[lasts]] == 1
    kept = order[lasts[~has_ended]]
    ended = int(np.diff(lasts, prepend=-1)[has_ended].sum())
    return {name: column[kept] for name, column in rows.items()}, ended


def _overruled(rows: Columns, edges: Int64s) -> int:
    """The friendly edges that would be hostile if each direction kept its own latest row."""
    latest = _standing(rows | {"event": np.zeros_like(rows["key"])})[0]["key"]
    hostile = latest[latest & 1 == 0]
    return int(np.count_nonzero(edges[np.searchsorted(edges, hostile)] & 1))


def _sorted(rows: Columns) -> Columns:
    """By key and then by every other column, so that sums do not depend on the rows' order."""
    if len(rows) == 1:
        return {"key": sort_keys(rows["key"])}
    order = _order(rows["key"], [rows[name] for name in sorted(rows) if name != "key"])
    return {name: column[order] for name, column in rows.items()}


def _order(first: Int64s, others: list[NDArray[np.generic]]) -> Int64s:
    """By `first`, and then by `others` from the last on. Only rows that tie pay for those."""
    order: Int64s = np.argsort(first)
    repeats = np.diff(first[order]) == 0
    tied = np.flatnonzero(np.r_[repeats, False] | np.r_[False, repeats])
    order[tied] = order[tied][np.lexsort([column[order[tied]] for column in (*others, first)])]
    return order
