"""Following each conflict through the nights: by its `group_id`, or else by its members."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from riftline.changes.matching import line_up, match_groups
from riftline.changes.memory import MOST_DORMANT
from riftline.changes.night import Snapshot, own_identities, read_members, snapshots
from riftline.changes.timeline.runs import Run
from riftline.errors import InputError
from riftline.results.entries import conflicts_of, side_labels
from riftline.results.history_records import Appearance, Course, Phase
from riftline.results.records import Flow, GroupRecord, Summary
from riftline.storage.fetching import ahead

_NIGHTS_AHEAD = 8  # each hides a round trip, and holds a night's members


class _Conflicts:
    """Those of one run. Their members are read only if an id does not tell who they are."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self.entries = conflicts_of(run.summary)

    def fetched(self) -> "_Conflicts":
        if any("group_id" not in entry for entry in self.entries):
            self.seen  # noqa: B018
        return self

    @functools.cached_property
    def seen(self) -> list[Snapshot]:
        results = self._run.summary["results"]
        try:
            members = read_members(
                self._run.location / "members.parquet", results, ["node", "side"]
            )
        except InputError:  # old runs are often cut down to their summaries
            return list(map(_by_leaders, self.entries))
        return [each for each in snapshots(results, members) if each.entry in self.entries]


@dataclass(eq=False)
class _Track:
    name: str
    appearances: dict[int, Appearance] = field(default_factory=dict)
    last: tuple[_Conflicts, int] | None = None  # the night of its last appearance, and its place


def follow_conflicts(runs: Sequence[Run], looked: Sequence[int]) -> list[Course]:
    """`looked` are the places in `runs` of those that looked for conflicts."""
    tracks: list[_Track] = []
    by_id: dict[str, _Track] = {}
    unread = (_Conflicts(runs[night]) for night in looked)
    nights = ahead(runs[0].location, _Conflicts.fetched, unread, _NIGHTS_AHEAD)
    for night, tonight in zip(looked, nights, strict=True):
        names = [entry.get("group_id", "") for entry in tonight.entries]
        if not all(names):
            names = [identity.group_id for identity in own_identities(tonight.seen)]
        found: dict[int, _Track] = {}
        # After a break in the chain two ids may stand for one conflict, but not on one night.
        for place, name in enumerate(names):
            if name in by_id and by_id[name] not in found.values():
                found[place] = by_id[name]
        if len(found) < len(names):
            found |= _by_members(tonight, found, tracks)
        for place, (name, entry) in enumerate(zip(names, tonight.entries, strict=True)):
            if place not in found:
                tracks.append(_Track(name))
            track = by_id[name] = found.get(place) or tracks[-1]
            track.appearances[night] = Appearance(
                name,
                entry["side_sizes"],
                entry["heat"],
                side_labels(entry),
                _flows(runs[night].summary, name),
            )
            track.last = tonight, place
    return [Course(each.name, each.appearances, _phases(each, looked)) for each in tracks]


def _flows(summary: Summary, name: str) -> list[Flow]:
    """Return a conflict's flows on one night. A bloc may have taken many, and counts in full."""
    groups = summary["changes"]["groups"] if "changes" in summary else []
    flows = [flow for each in groups if each["group_id"] == name for flow in each.get("flows", ())]
    flows += [
        Flow(kind="switched", sides=reason["sides"], accounts=int(reason["current"]))
        for reason in (summary["alarm"]["reasons"] if "alarm" in summary else ())
        if reason["kind"] == "realignment" and reason["group_id"] == name
    ]
    return list({(flow["kind"], *flow["sides"]): flow for flow in flows}.values())


def _by_members(
    tonight: _Conflicts, known: dict[int, _Track], tracks: list[_Track]
) -> dict[int, _Track]:
    latest = max((max(track.appearances) for track in tracks), default=0)
    waiting = sorted(tracks, key=lambda track: -max(track.appearances))
    waiting = [track for track in waiting if track not in known.values()]
    places = [place for place in range(len(tonight.entries)) if place not in known]
    last_night = [track for track in waiting if max(track.appearances) == latest]
    found: dict[int, _Track] = {}
    # Most nights are settled by the night before, and need no older members.
    for offered in last_night, waiting[len(last_night) :][:MOST_DORMANT]:
        if offered and (places := [place for place in places if place not in found]):
            old = [track.last[0].seen[track.last[1]] for track in offered if track.last]
            new = [tonight.seen[place] for place in places]
            matches = match_groups(*line_up(old, new, like=new[0].members)[1:]).matches
            found |= {places[j]: offered[match.old] for j, match in matches.items()}
    return found


def _by_leaders(entry: GroupRecord) -> Snapshot:
    leaders = entry["leaders"]
    sides = np.repeat(np.arange(len(leaders), dtype=np.int8), list(map(len, leaders)))
    names = pa.array([name for side in leaders for name in side], pa.string())
    return Snapshot(entry, pa.table({"node": names, "side": sides}))


def _phases(track: _Track, looked: Sequence[int]) -> dict[int, Phase]:
    born, last = min(track.appearances), max(track.appearances)
    phases: dict[int, Phase] = {born: "born"}
    was_seen = True
    for night in (night for night in looked if night > born):
        if night > last:
            return phases | {night: "ended"}
        is_seen = night in track.appearances
        phases[night] = "missed" if not is_seen else "continued" if was_seen else "returned"
        was_seen = is_seen
    return phases
