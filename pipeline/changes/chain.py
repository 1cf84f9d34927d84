"""--previous: tonight's link in a chain of runs, and what it hands on to the next."""

import logging

import pyarrow as pa

from riftline.changes import drift
from riftline.changes.alarm import alarm_of, index_reasons, size_reasons
from riftline.changes.comparison import compare
from riftline.changes.memory import Baseline, dormant_members, recall, remember
from riftline.changes.night import (
    DORMANT_FILE,
    HOMES_FILE,
    Identity,
    Night,
    Previous,
    is_conflict,
    own_identities,
)
from riftline.changes.noise import measurement_of
from riftline.changes.realignment import first_homes, homes_table, realign
from riftline.changes.settings import are_comparable
from riftline.results.entries import conflicts_of
from riftline.results.records import AlarmReason, Summary

log = logging.getLogger("riftline")


def follow(previous: Previous | None, summary: Summary, members: pa.Table) -> dict[str, pa.Table]:
    """Add the alarm, the changes and steady identities to tonight's summary. Returns new files."""
    tonight = Night(summary, members)
    if previous is None:
        summary["alarm"] = alarm_of(None, summary, [])
        return {}
    place = str(previous.location)
    if previous.night is None:
        note = f"Nothing was compared with {place}. {previous.problem}"
        log.info("%s", note)
        summary["changes"] = {"previous": place, "note": note, "graph": None, "groups": []}
        summary["alarm"] = alarm_of(None, summary, [])
        _name(summary, own_identities(tonight.groups))
        return {}

    summary["changes"], moves, identities, earlier = compare(place, previous.night, tonight)
    _name(summary, identities)
    was = previous.night.summary
    # After a change of settings the baseline is empty, so that nothing can depart from it.
    baseline = recall(previous.night, earlier) if are_comparable(was, summary) else Baseline()
    baseline, reasons = _watch(baseline, was, tonight)
    summary["alarm"] = alarm_of(was, summary, reasons)
    summary["memory"] = memory = remember(was, summary, earlier, baseline)
    files = {"changes.parquet": moves}
    if (dormant := dormant_members(summary, earlier)) is not None:
        files[DORMANT_FILE] = dormant
    if homes := {name: each for name, each in baseline.homes.items() if name in memory["sizes"]}:
        files[HOMES_FILE] = homes_table(homes)
    return files


def _watch(baseline: Baseline, was: Summary, tonight: Night) -> tuple[Baseline, list[AlarmReason]]:
    """Return the baseline with tonight's homes and index, and the reasons for an alarm."""
    now, homes, cusum = tonight.summary, dict(baseline.homes), baseline.cusum
    reasons = list(size_reasons(now, baseline.sizes))
    for conflict in (each for each in tonight.groups if is_conflict(each.entry)):
        name = conflict.entry["group_id"]
        known = homes[name] if name in homes else first_homes(conflict)
        homes[name], blocs = realign(known, conflict)
        reasons += blocs
    left = None
    if conflicts_of(now) and (index := measurement_of(now)):
        cusum, left = drift.step(cusum, index)
    reasons += index_reasons(was, now, left)
    return Baseline(baseline.sizes, homes, cusum), reasons


def _name(summary: Summary, identities: list[Identity]) -> None:
    for entry, identity in zip(summary["results"], identities, strict=True):
        entry["group_id"], entry["side_labels"] = identity
