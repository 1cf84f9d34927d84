"""What a chain of runs remembers of the nights before the previous one."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pyarrow as pa

from riftline.changes.drift import Cusum, Measurement
from riftline.changes.matching import line_up
from riftline.changes.night import Night, Snapshot
from riftline.changes.noise import measurement_of
from riftline.changes.realignment import Homes, first_homes, homes_in
from riftline.results.entries import conflicts_of
from riftline.results.records import Dormant, GroupRecord, Memory, Summary

# How many runs a conflict that is not found keeps its identity for, and how many conflicts may
# wait so. Each run writes their members again.
_MOST_MISSED, MOST_DORMANT = 90, 20
# Growth is measured against the median of this many snapshots, so that a slow swell adds up. More
# would let slower growth count, and take longer to forget a size that is past.
_SIZES_KEPT = 14

Conflicts = Mapping[str, Snapshot]  # by `group_id`, the most lately seen first


@dataclass(frozen=True)
class Baseline:
    """What the alarm holds tonight against."""

    sizes: dict[str, list[int]] = field(default_factory=dict)  # by `group_id`
    homes: dict[str, Homes] = field(default_factory=dict)
    cusum: Cusum = Cusum()  # noqa: RUF009


def recall(last: Night, earlier: Conflicts) -> Baseline:
    """Return what the last night handed on. If that is nothing, the night itself stands in."""
    found = {name: seen for name, seen in earlier.items() if not seen.missed}
    homes = homes_in(last.homes) if last.homes else {n: first_homes(s) for n, s in found.items()}
    if (memory := last.summary.get("memory")) and "cusum" in memory:
        figures = zip(memory["indexes"], memory["index_errors"], strict=True)
        cusum = Cusum(tuple(Measurement(*each) for each in figures), *memory["cusum"])
        return Baseline(memory["sizes"], homes, cusum)
    sizes, index = {n: [_widest(s.entry)] for n, s in found.items()}, measurement_of(last.summary)
    return Baseline(sizes, homes, Cusum((index,) if index and found else ()))


def remember(was: Summary, now: Summary, earlier: Conflicts, baseline: Baseline) -> Memory:
    """Return what tonight hands on. `now` has its identities, its `changes` and its `alarm`."""
    dormant, (nights, *sums) = _dormant(now, earlier), baseline.cusum
    sizes = {name: baseline.sizes[name] for name in dormant if name in baseline.sizes}
    alarmed = {r["group_id"] for r in now["alarm"]["reasons"] if r["kind"] in ("new", "grown")}
    had_returned, returned = was["memory"]["returned"] if "memory" in was else [], []
    for conflict in conflicts_of(now):
        name, size = conflict["group_id"], _widest(conflict)
        if name in baseline.sizes and name not in alarmed:
            sizes[name] = [*baseline.sizes[name], size][-_SIZES_KEPT:]
        else:  # growth is measured from here
            sizes[name] = [size] * _SIZES_KEPT
        if name in earlier and (earlier[name].missed or name in had_returned):
            returned.append(name)
    return Memory(
        indexes=[each.value for each in nights],
        index_errors=[each.error for each in nights],
        cusum=sums,
        sizes=sizes,
        returned=returned,
        dormant=[
            Dormant(missed=seen.missed + 1, last_seen={**seen.entry, "group_id": name})
            for name, seen in dormant.items()
        ],
    )


def dormant_members(now: Summary, earlier: Conflicts) -> pa.Table | None:
    if not (conflicts := list(_dormant(now, earlier).values())):
        return None
    nodes = line_up(conflicts, [], like=conflicts[0].members).nodes
    sides = pa.concat_tables(each.members.select(["side"]) for each in conflicts)
    return nodes.append_column("side", sides["side"])


def _widest(conflict: GroupRecord) -> int:
    """Return its size with the rim, which another night may count in without any growth."""
    return conflict["nodes"] + conflict.get("rim", 0)


def _dormant(now: Summary, earlier: Conflicts) -> Conflicts:
    found = {conflict["group_id"] for conflict in conflicts_of(now)}
    missing = [n for n, seen in earlier.items() if n not in found and seen.missed < _MOST_MISSED]
    return {name: earlier[name] for name in missing[:MOST_DORMANT]}
