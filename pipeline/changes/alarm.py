"""Whether tonight is worth a message, and why. docs/changes.md lists the reasons."""

import statistics
from collections.abc import Iterator

from riftline.changes.night import is_conflict
from riftline.changes.noise import is_redrawn, measurement_of, size_noise
from riftline.changes.settings import other_settings
from riftline.reporting.alarm_text import alarm_sentence, quiet_sentence
from riftline.results.entries import conflicts_of, conflicts_run
from riftline.results.records import Alarm, AlarmReason, Summary


def alarm_of(was: Summary | None, now: Summary, reasons: list[AlarmReason]) -> Alarm:
    """Return the alarm, whose message says why there is none if there is no reason."""
    if reasons:
        return Alarm(raised=True, message=alarm_sentence(reasons, now), reasons=reasons)
    facts = conflicts_run(now)
    flags = other_settings(was, now, facts) if was and facts else []
    ran_before = None if was is None else conflicts_run(was) is not None
    message = quiet_sentence(facts is not None, ran_before, flags)
    return Alarm(raised=False, message=message, reasons=[])


def size_reasons(now: Summary, sizes: dict[str, list[int]]) -> Iterator[AlarmReason]:
    """Yield the conflicts that are new, or larger than their earlier `sizes`."""
    changes = {g["group_id"]: g for g in filter(is_conflict, now["changes"]["groups"])}
    for conflict in (each for each in conflicts_of(now) if each["group_id"] in changes):
        name, size = conflict["group_id"], conflict["nodes"]
        if changes[name]["status"] == "appeared" and changes[name]["beyond_noise"]:
            yield AlarmReason(kind="new", group_id=name, previous=None, current=size)
        elif name in sizes and not is_redrawn(changes[name]):
            usual = statistics.median_high(sizes[name])
            if size > max(sizes[name]) and size - usual > size_noise(usual):
                yield AlarmReason(kind="grown", group_id=name, previous=usual, current=size)


def index_reasons(was: Summary, now: Summary, baseline: float | None) -> Iterator[AlarmReason]:
    """Yield a jump since last night, or else a drift from the `baseline` that the index has left.

    The sequential test sees only nights with a conflict. So the index also jumps where the first
    conflict came, or the last one went, beyond the noise.
    """
    jump, groups = now["changes"]["index"], filter(is_conflict, now["changes"]["groups"])
    is_turn = not (conflicts_of(was) and conflicts_of(now)) and any(
        g["beyond_noise"] for g in groups
    )
    if jump and jump["beyond_noise"] and (is_turn or baseline is not None):
        before, after = jump["previous"], jump["current"]
        yield AlarmReason(kind="index", group_id=None, previous=before, current=after)
    elif baseline is not None and (index := measurement_of(now)):
        yield AlarmReason(kind="drift", group_id=None, previous=baseline, current=index.value)
