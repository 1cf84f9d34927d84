"""What a chain of runs remembers of the nights before the previous one."""

from collections.abc import Mapping

import pyarrow as pa

from riftline.changes.matching import line_up
from riftline.changes.night import Sighting
from riftline.changes.settings import are_comparable
from riftline.results.entries import conflicts_of, conflicts_run
from riftline.results.records import Dormant, Memory, Summary

# How many runs a conflict that is not found keeps its identity for, and how many conflicts may
# wait so. Each run writes their members again.
_MOST_MISSED, MOST_DORMANT = 90, 20
# Growth is measured against the median of this many sightings, so that a slow swell adds up. More
# would let slower growth count, and take longer to forget a size that is past.
_SIZES_KEPT = 14
# An index that only goes back to where it stood on one of this many nights has not jumped. More
# would keep an unsteady fit quieter, and hide a second flare-up for longer.
_INDEXES_KEPT = 7

Conflicts = Mapping[str, Sighting]  # by `group_id`, the most lately seen first


def recall(was: Summary, earlier: Conflicts) -> Memory:
    """The first run of a chain stored none, and knows only itself."""
    sizes = {name: [seen.entry["nodes"]] for name, seen in earlier.items()}
    return was.get("memory") or Memory(indexes=_index(was), sizes=sizes, returned=[], dormant=[])


def remember(was: Summary, now: Summary, earlier: Conflicts) -> Memory:
    """`now` has its identities, its `changes` and its `alarm`."""
    memory, dormant = recall(was, earlier), _dormant(now, earlier)
    sizes = {name: memory["sizes"][name] for name in dormant}
    alarmed = {reason["group_id"] for reason in now["alarm"]["reasons"]}
    returned = []
    for conflict in conflicts_of(now):
        name, size = conflict["group_id"], conflict["nodes"]
        if name in earlier and name not in alarmed and are_comparable(was, now):
            sizes[name] = [*memory["sizes"][name], size][-_SIZES_KEPT:]
        else:  # growth is measured from here
            sizes[name] = [size] * _SIZES_KEPT
        if name in earlier and (earlier[name].missed or name in memory["returned"]):
            returned.append(name)
    indexes = memory["indexes"] if now["changes"]["index"] else []
    return Memory(
        indexes=[*indexes, *_index(now)][-_INDEXES_KEPT:],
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


def _dormant(now: Summary, earlier: Conflicts) -> Conflicts:
    found = {conflict["group_id"] for conflict in conflicts_of(now)}
    missing = [n for n, seen in earlier.items() if n not in found and seen.missed < _MOST_MISSED]
    return {name: earlier[name] for name in missing[:MOST_DORMANT]}


def _index(summary: Summary) -> list[float]:
    facts = conflicts_run(summary)
    return [facts["index"]] if facts and "index" in facts else []
