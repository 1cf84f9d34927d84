"""Whether tonight is worth a message: a conflict is new or has grown, or the index has jumped."""

import statistics
from collections.abc import Mapping

from riftline.changes.night import Sighting, is_conflict
from riftline.changes.noise import size_noise
from riftline.changes.settings import other_settings
from riftline.reporting.alarm_text import alarm_sentence, quiet_sentence
from riftline.results.entries import conflicts_run
from riftline.results.records import Alarm, AlarmReason, GroupChange, Memory, Summary

# Growth is measured against the median of this many sightings, so that a slow swell adds up. More
# would let slower growth count, and take longer to forget a size that is past.
_SIZES_KEPT = 14
# An index that only goes back to where it stood on one of this many nights has not jumped. More
# would keep an unsteady fit quieter, and hide a second flare-up for longer.
_INDEXES_KEPT = 7
# The share of its noise by which the index must lie outside those nights' range.
_NEW_GROUND = 0.5


def quiet_alarm(was: Summary | None, now: Summary) -> Alarm:
    facts = conflicts_run(now)
    flags = other_settings(was, now, facts) if was and facts else []
    earlier = None if was is None else conflicts_run(was) is not None
    message = quiet_sentence(facts is not None, earlier, flags)
    return Alarm(raised=False, message=message, reasons=[])


class Watch:
    """Judges a night whose `changes` are known, and updates what the chain remembers."""

    def __init__(self, was: Summary, now: Summary, earlier: Mapping[str, Sighting]) -> None:
        self._changes = [each for each in now["changes"]["groups"] if is_conflict(each)]
        self._index = now["changes"]["index"]
        self._memory = was.get("memory", Memory(indexes=[], sizes={}, returned=[], dormant=[]))
        self.found = {each["group_id"]: each for each in filter(is_conflict, now["results"])}
        facts = conflicts_run(now)
        is_comparable = facts and conflicts_run(was) and not other_settings(was, now, facts)

        self.sizes = {
            name: self._memory["sizes"].get(name, [seen.entry["nodes"]])
            for name, seen in earlier.items()
        }
        self.returned = [
            name
            for name in self.found
            if name in self._memory["returned"] or (name in earlier and earlier[name].missed)
        ]
        self.indexes: list[float] = []
        reasons = [*self._conflict_reasons(), *self._index_reasons()] if is_comparable else []
        alarmed = {reason["group_id"] for reason in reasons}
        for name, entry in self.found.items():
            # After an alarm, or with other settings, growth is measured from here.
            if name in alarmed or not is_comparable or name not in self.sizes:
                self.sizes[name] = [entry["nodes"]] * _SIZES_KEPT
            else:
                self.sizes[name] = [*self.sizes[name], entry["nodes"]][-_SIZES_KEPT:]
        self.alarm = quiet_alarm(was, now)
        if reasons:
            self.alarm = Alarm(raised=True, message=alarm_sentence(reasons, now), reasons=reasons)

    def _conflict_reasons(self) -> list[AlarmReason]:
        reasons = []
        for change in self._changes:
            name = change["group_id"]
            if name not in self.found:
                continue
            size = self.found[name]["nodes"]
            if change["status"] == "appeared" and change["beyond_noise"]:
                reasons.append(AlarmReason(kind="new", group_id=name, previous=None, current=size))
            elif sizes := self.sizes.get(name):
                usual = statistics.median_high(sizes)
                if size > max(sizes) and size - usual > size_noise(usual):
                    reasons.append(
                        AlarmReason(kind="grown", group_id=name, previous=usual, current=size)
                    )
        return reasons

    def _index_reasons(self) -> list[AlarmReason]:
        if (index := self._index) is None:
            return []
        previous, current, noise = index["previous"], index["current"], index["noise"]
        recent = self._memory["indexes"] or [previous]
        self.indexes = [*recent, current][-_INDEXES_KEPT:]
        jump = current - previous
        # A conflict that slips in or out of sight takes its part of the index with it.
        real_jump = jump - sum(map(_part_of_jump, self._changes))
        is_new_ground = max(current - max(recent), min(recent) - current) > _NEW_GROUND * noise
        if index["beyond_noise"] and is_new_ground and real_jump * jump > noise * abs(jump):
            return [AlarmReason(kind="index", group_id=None, previous=previous, current=current)]
        return []


def _part_of_jump(change: GroupChange) -> float:
    """What a conflict added to the index by coming or going within the noise."""
    if change["status"] == "continued" or change["beyond_noise"]:
        return 0.0
    part = change["scores"]["objective"]
    return (part["current"] or 0.0) - (part["previous"] or 0.0)
