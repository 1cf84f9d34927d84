"""--previous: tonight's link in a chain of runs, and what it hands on to the next."""

import logging

import pyarrow as pa

from riftline.changes.alarm import Watch, quiet_alarm
from riftline.changes.comparison import compare
from riftline.changes.matching import line_up
from riftline.changes.night import DORMANT_FILE, Identity, Night, Previous, Sighting, own_identities
from riftline.results.records import Dormant, Memory, Summary

# How many runs a conflict that is not found keeps its identity for, and how many conflicts may
# wait so. Each run writes their members again.
_MOST_MISSED, MOST_DORMANT = 90, 20

log = logging.getLogger("riftline")


def follow(previous: Previous | None, summary: Summary, members: pa.Table) -> dict[str, pa.Table]:
    """Add the alarm, the changes and steady identities to tonight's summary. Returns new files."""
    tonight = Night(summary, members)
    if previous is None:
        summary["alarm"] = quiet_alarm(None, summary)
        return {}
    place = str(previous.location)
    if previous.night is None:
        note = f"Nothing was compared with {place}. {previous.problem}"
        log.info("%s", note)
        summary["changes"] = {"previous": place, "note": note, "graph": None, "groups": []}
        summary["alarm"] = quiet_alarm(None, summary)
        _name(summary, own_identities(tonight.groups))
        return {}

    summary["changes"], moves, identities, earlier = compare(place, previous.night, tonight)
    _name(summary, identities)
    watch = Watch(previous.night.summary, summary, earlier)
    summary["alarm"] = watch.alarm
    dormant = _dormant(earlier, {each.group_id for each in identities})
    summary["memory"] = Memory(
        indexes=watch.indexes,
        sizes={name: watch.sizes[name] for name in watch.sizes if name in {*dormant, *watch.found}},
        returned=watch.returned,
        dormant=[
            Dormant(missed=each.missed, last_seen={**each.entry, "group_id": name})
            for name, each in dormant.items()
        ],
    )
    waiting = {DORMANT_FILE: _members_of(list(dormant.values()))} if dormant else {}
    return {"changes.parquet": moves} | waiting


def _name(summary: Summary, identities: list[Identity]) -> None:
    for entry, identity in zip(summary["results"], identities, strict=True):
        entry["group_id"], entry["side_labels"] = identity


def _dormant(earlier: dict[str, Sighting], found: set[str]) -> dict[str, Sighting]:
    """The most lately seen come first, as they do in `earlier`."""
    missing = [
        (name, each._replace(missed=each.missed + 1))
        for name, each in earlier.items()
        if name not in found and each.missed < _MOST_MISSED
    ]
    return dict(missing[:MOST_DORMANT])


def _members_of(conflicts: list[Sighting]) -> pa.Table:
    nodes = line_up(conflicts, [], like=conflicts[0].members).nodes
    sides = pa.concat_tables(each.members.select(["side"]) for each in conflicts)
    return nodes.append_column("side", sides["side"])
