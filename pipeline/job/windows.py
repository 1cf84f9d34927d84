"""The time windows of a backfill, from their length, their step and the times of the export."""

import re
from typing import Literal, NamedTuple

import numpy as np

from riftline.errors import InputError
from riftline.storage.exports.values.times import EARLIEST_CALENDAR_TIME, Window

_Unit = Literal["s", "h", "D", "M", "Y"]
_UNITS: dict[str, tuple[_Unit, int]] = {
    "h": ("h", 1), "d": ("D", 1), "w": ("D", 7), "mo": ("M", 1), "y": ("Y", 1), "": ("s", 1)
}  # fmt: skip
_LENGTH = re.compile(r"([1-9]\d{0,3}) ?(h|d|w|mo|y)|([1-9]\d{0,8})")
# More nights than this come of a stray time or a wrong unit, more likely than not.
_MOST_NIGHTS = 2000


class Length(NamedTuple):
    """A length of time, in one of NumPy's units. Seconds stand for the units of a counter."""

    amount: int
    unit: _Unit

    @classmethod
    def parse(cls, flag: str, text: str) -> "Length":
        if not (match := _LENGTH.fullmatch(text)):
            raise InputError(
                f"{flag}: {text!r} is no length of time. Write it as 12h, 30d, 2w, 3mo or 1y, or "
                "as a plain number if the times are counters."
            )
        unit, factor = _UNITS[match[2] or ""]
        return cls(int(match[1] or match[3]) * factor, unit)

    @property
    def delta(self) -> np.timedelta64:
        return np.timedelta64(self.amount, self.unit)


class Schedule(NamedTuple):
    step: Length
    window: Length | None  # None keeps all earlier rows

    @classmethod
    def parse(cls, step: str, window: str | None) -> "Schedule":
        stride = Length.parse("--step", step)
        length = None if window == "all" else Length.parse("--window", window or step)
        if length and length.unit in "MY" and stride.unit not in "MY":
            raise InputError(
                f"--window {window} does not go with --step {step}, as months differ in length. "
                "Give the window in days, such as 90d."
            )
        return cls(stride, length)


class Slot(NamedTuple):
    """One night of a backfill."""

    name: str
    since: str | None
    until: str


def slots(schedule: Schedule, bounds: Window, first: int, last: int) -> list[Slot]:
    """Return the whole windows within the bounds, up to the one that holds the `last` time.

    Windows end on whole units of the step. All times are nanoseconds since 1970.
    """
    step, window = schedule
    is_counter = max(abs(first), abs(last)) < EARLIEST_CALENDAR_TIME
    if any(each and (each.unit == "s") != is_counter for each in schedule):
        raise InputError(
            "The times are counters. Give --step and --window as plain numbers."
            if is_counter
            else "The times are dates. Give --step and --window with a unit, as in 7d."
        )
    start = _moment(first if bounds.since is None else bounds.since)
    origin, final = (t.astype(f"M8[{step.unit}]") for t in (start, _moment(last)))
    if (count := int((final - origin) // step.delta) + 1) > _MOST_NIGHTS:
        raise InputError(
            f"The times run from {origin} to {final}, which makes {count:,} nights. Give a longer "
            f"--step, or --since and --until, for at most {_MOST_NIGHTS:,}."
        )
    ends = origin + step.delta * np.arange(1, count + 1)
    if window:
        ends = ends[ends - window.delta >= (origin if bounds.since is None else start)]
    if bounds.until is not None:
        ends = ends[ends <= _moment(bounds.until)]
    if not len(ends):
        raise InputError(
            f"No whole window fits between {origin} and {final}. Give a shorter --window or --step."
        )
    return [
        Slot(_name(end), _text(end - window.delta) if window else None, _text(end)) for end in ends
    ]


def _moment(nanoseconds: int) -> np.datetime64:
    """Return it in microseconds, in which no window overflows."""
    return np.datetime64(nanoseconds // 1000, "us")


def _text(time: np.datetime64) -> str:
    """Return it as --since and --until take it."""
    unit = np.datetime_data(time.dtype)[0]
    if unit == "s":
        return str(time.astype(np.int64))
    return f"{time}:00" if unit == "h" else str(time.astype("M8[D]"))


def _name(end: np.datetime64) -> str:
    """Return the last day, hour or count before the end."""
    unit = np.datetime_data(end.dtype)[0]
    if unit == "s":
        return str(end.astype(np.int64) - 1)
    return str(end - np.timedelta64(1, "h" if unit == "h" else "D"))
