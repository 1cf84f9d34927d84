"""--previous: tonight's link in a chain of runs, and what it hands on to the next."""

import logging

import pyarrow as pa

from riftline.changes.alarm import alarm_of, quiet_alarm
from riftline.changes.comparison import compare
from riftline.changes.memory import dormant_members, recall, remember
from riftline.changes.night import DORMANT_FILE, Identity, Night, Previous, own_identities
from riftline.results.records import Summary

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
    was = previous.night.summary
    summary["alarm"] = alarm_of(was, summary, recall(was, earlier))
    summary["memory"] = remember(was, summary, earlier)
    dormant = dormant_members(summary, earlier)
    return {"changes.parquet": moves} | ({} if dormant is None else {DORMANT_FILE: dormant})


def _name(summary: Summary, identities: list[Identity]) -> None:
    for entry, identity in zip(summary["results"], identities, strict=True):
        entry["group_id"], entry["side_labels"] = identity
