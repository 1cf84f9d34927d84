"""Whether tonight is worth a message: a conflict is new or has grown, or the index has jumped."""

import statistics
from collections.abc import Iterator

from riftline.changes.night import is_conflict
from riftline.changes.noise import is_redrawn, size_noise
from riftline.changes.settings import are_comparable, other_settings
from riftline.reporting.alarm_text import alarm_sentence, quiet_sentence
from riftline.results.entries import conflicts_of, conflicts_run
from riftline.results.records import Alarm, AlarmReason, GroupChange, Memory, Summary

# The share of its noise by which the index must lie outside the range of the latest nights. With
# none, a fit that swings between two levels would raise the alarm at each slightly higher swing.
_NEW_GROUND = 0.5


def alarm_of(was: Summary, now: Summary, memory: Memory) -> Alarm:
    """`now` has its `changes`, and `memory` is that of the previous night."""
    if are_comparable(was, now):
        changes = {g["group_id"]: g for g in filter(is_conflict, now["changes"]["groups"])}
        reasons = [*_conflict_reasons(now, changes, memory), *_index_reasons(now, changes, memory)]
        if reasons:
            return Alarm(raised=True, message=alarm_sentence(reasons, now), reasons=reasons)
    return quiet_alarm(was, now)


def quiet_alarm(was: Summary | None, now: Summary) -> Alarm:
    facts = conflicts_run(now)
    flags = other_settings(was, now, facts) if was and facts else []
    ran_before = None if was is None else conflicts_run(was) is not None
    message = quiet_sentence(facts is not None, ran_before, flags)
    return Alarm(raised=False, message=message, reasons=[])


def _conflict_reasons(
    now: Summary, changes: dict[str, GroupChange], memory: Memory
) -> Iterator[AlarmReason]:
    for conflict in conflicts_of(now):
        name, size = conflict["group_id"], conflict["nodes"]
        if changes[name]["status"] == "appeared" and changes[name]["beyond_noise"]:
            yield AlarmReason(kind="new", group_id=name, previous=None, current=size)
        elif (sizes := memory["sizes"].get(name)) and not is_redrawn(changes[name]):
            usual = statistics.median_high(sizes)
            if size > max(sizes) and size - usual > size_noise(usual):
                yield AlarmReason(kind="grown", group_id=name, previous=usual, current=size)


def _index_reasons(
    now: Summary, changes: dict[str, GroupChange], memory: Memory
) -> Iterator[AlarmReason]:
    index, recent = now["changes"]["index"], memory["indexes"]
    if index is None or not index["beyond_noise"]:
        return
    previous, current, noise = index["previous"], index["current"], index["noise"]
    # A conflict that slips in or out of sight takes its part of the index with it.
    real_jump = current - previous - sum(map(_part_of_jump, changes.values()))
    is_real = real_jump > noise if current > previous else real_jump < -noise
    if is_real and max(current - max(recent), min(recent) - current) > _NEW_GROUND * noise:
        yield AlarmReason(kind="index", group_id=None, previous=previous, current=current)


def _part_of_jump(change: GroupChange) -> float:
    """What a conflict added to the index by coming or going within the noise."""
    if change["status"] == "continued" or change["beyond_noise"]:
        return 0.0
    part = change["scores"]["objective"]
    return (part["current"] or 0.0) - (part["previous"] or 0.0)
