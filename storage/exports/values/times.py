"""Times as nanoseconds since 1970 in UTC, and the window of --since and --until."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from riftline.errors import InputError
from riftline.storage.conversions import from_text, to_arrow
from riftline.storage.exports.failures import BadData, listed, shown
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.values import arrays, numbers, spellings
from riftline.storage.exports.values.arrays import Mask
from riftline.storage.exports.values.spellings import DAY_FIRST, MONTH_FIRST

NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
_EPOCH_UNITS = ("seconds", "milliseconds", "microseconds", "nanoseconds")
_LATEST = 2**63 - 1  # in the year 2262
# March 1973. Numbers that stay below it count something else: rounds, days or years.
EARLIEST_CALENDAR_TIME = 10**17
_ISO_SPELLINGS = (
    (r"^(\d{4})[/.](\d\d)[/.](\d\d)", r"\1-\2-\3"),
    (r"^(\d{4}-\d\d)$", r"\1-01"),
    (r"^(\d{4}-\d\d-\d\d)$", r"\1T00"),
    (r" ?(UTC|GMT|z)$", "Z"),
    (r" ([+-]\d\d(:?\d\d)?)$", r"\1"),
    (r"(:\d\d),", r"\1."),
    (r"([T ][\d:.]+)$", r"\1Z"),
)
_Form = tuple[str, int, str, str]  # name, divisor down to the date, and how to spell it as ISO
# As epoch numbers these would all lie in the 1970s. Not so YYYYMMDDHH, which stays in doubt.
_COMPACT_FORMS = (
    ("YYYYMMDD dates", 1, r"^(....)(..)(..)$", r"\1-\2-\3"),
    ("YYYYMMDDHHMM times", 10**4, r"^(....)(..)(..)(..)(..)$", r"\1-\2-\3T\4:\5"),
    ("YYYYMMDDHHMMSS times", 10**6, r"^(....)(..)(..)(..)(..)(..)$", r"\1-\2-\3T\4:\5:\6"),
    (
        "YYYYMMDDHHMMSSmmm times",
        10**9,
        r"^(....)(..)(..)(..)(..)(..)(...)$",
        r"\1-\2-\3T\4:\5:\6.\7",
    ),
)
_SECONDS_OR_HOURS = "epoch seconds or YYYYMMDDHH times"
_COMPACT_CURE = "Export times as 2024-03-01T12:00:00Z, or as YYYYMMDDHHMM throughout."
EITHER_ORDER = "either"


class Times(NamedTuple):
    values: NDArray[np.int64]
    missing: Mask
    units: tuple[str, ...] = ()  # what plain numbers were taken for
    orders: tuple[tuple[str, str], ...] = ()  # of day and month, each with a date that shows it

    @property
    def are_provisional(self) -> bool:
        """Whether other rows must show the order of day and month."""
        return EITHER_ORDER in dict(self.orders)

    def record(self, ledger: Ledger) -> None:
        for unit in self.units:
            ledger.see("time unit", unit)
        for order, example in self.orders:
            ledger.see_one(f"dates {order}", example)


@dataclass(frozen=True)
class Window:
    since: int | None = None
    until: int | None = None

    @classmethod
    def parse(cls, since: str | None, until: str | None) -> "Window":
        start, end = _bound("--since", since), _bound("--until", until)
        if start is not None and end is not None and start >= end:
            raise InputError(f"--since {since} is not before --until {until}, so no row is kept.")
        return cls(start, end)

    @property
    def is_open(self) -> bool:
        return self.since is None and self.until is None

    def excludes(self, times: Times) -> Mask:
        early, late = self._sides(times)
        return early | late

    def excludes_span(self, ends: Times) -> bool:
        """Whether every time between these lies outside."""
        early, late = self._sides(ends)
        return len(ends.units) <= 1 and bool(early.all() or late.all())

    def _sides(self, times: Times) -> tuple[Mask, Mask]:
        self._check_scale(times)
        known, neither = ~times.missing, np.zeros(len(times.values), np.bool_)
        early = neither if self.since is None else known & (times.values < self.since)
        late = neither if self.until is None else known & (times.values >= self.until)
        return early, late

    def _check_scale(self, times: Times) -> None:
        """Refuse to compare a date with a counter, which would keep all rows or none."""
        bounds = [abs(bound) for bound in (self.since, self.until) if bound]
        largest = int(np.abs(times.values).max(initial=0))
        if not (bounds and largest):
            return
        if times.units and largest < EARLIEST_CALENDAR_TIME <= min(bounds):
            raise BadData(
                f"its numbers are too small to be epoch {times.units[0]}, so they cannot be "
                "compared with a date. Give --since and --until as numbers of the same kind."
            )
        if min(bounds) < 10_000 * NANOSECONDS["s"] and largest >= EARLIEST_CALENDAR_TIME:
            raise BadData("it holds dates. Give --since and --until in full, as in 2024-01-01.")


def read_times(column: pa.Array, time_format: str | None = None, order: str = DAY_FIRST) -> Times:
    """`order` serves for dates such as 01/02/2024, if none of them shows its own."""
    kind = column.type
    if time_format and (kind in arrays.STRINGS or numbers.is_numeric(kind)):
        whole = None if kind in arrays.STRINGS else arrays.try_cast(column, pa.int64())
        text = (column if whole is None else whole).cast(pa.string())
        return _from_spellings(numbers.without_null_words(text), time_format, order)
    if kind in arrays.STRINGS:
        return _from_strings(column, order)
    if pa.types.is_date(kind):
        column = column.cast(pa.timestamp("ms"))
    if pa.types.is_timestamp(column.type):
        values = _scaled(arrays.to_numpy(column), NANOSECONDS[column.type.unit])
        return Times(values, arrays.nulls(column))
    if not numbers.is_numeric(kind):
        raise BadData(f"its type, {kind}, cannot hold times. Choose another column with --time.")
    integers = arrays.try_cast(column, pa.int64())
    return _from_numbers(*numbers.values_of(column if integers is None else integers))


def check_times(ledger: Ledger, column: str) -> None:
    """Judge the times of the whole input."""
    _check_orders(ledger, column)
    units = dict(ledger.seen("time unit"))
    # Among real epoch seconds, a few look like hours by chance.
    file = units.pop(_SECONDS_OR_HOURS, None)
    if file is not None and "seconds" not in units:
        raise InputError(
            f"{file}: the numbers in {shown(column)} could be {_SECONDS_OR_HOURS}. "
            f"{_COMPACT_CURE} For hours, --time-format %Y%m%d%H also serves."
        )
    if len(units) > 1:
        raise InputError(
            f"{list(units.values())[-1]}: by their size, the numbers in {shown(column)} mix "
            f"{listed(units)}. Export one unit, or choose another column with --time."
        )
    for unit in units:
        ledger.note(f"By their size, the numbers in {shown(column)} were read as {unit}.")


def needs_month_first(ledger: Ledger) -> bool:
    """Whether some rows were read day first for want of evidence, and others show that wrong."""
    return bool(ledger.seen(f"dates {EITHER_ORDER}") and ledger.seen(f"dates {MONTH_FIRST}"))


def _check_orders(ledger: Ledger, column: str) -> None:
    day, month, either = (ledger.seen(f"dates {o}") for o in (DAY_FIRST, MONTH_FIRST, EITHER_ORDER))
    if day and month:
        raise InputError(
            f"{next(iter(month.values()))}: in {shown(column)}, {shown(min(day))} has its day "
            f"first and {shown(min(month))} its month. Export the dates as 2024-03-01."
        )
    if day or month:
        ledger.note(
            f"The dates in {shown(column)} were read {DAY_FIRST if day else MONTH_FIRST}, as "
            f"{shown(min(day or month))} must be."
        )
    elif either:
        raise InputError(
            f"{next(iter(either.values()))}: in {shown(column)}, no day is over 12, so "
            f"{shown(min(either))} could have its day or its month first. Say which, as in "
            "--time-format '%d/%m/%Y' or '%m/%d/%Y %H:%M'."
        )


def _bound(flag: str, text: str | None) -> int | None:
    if text is None:
        return None
    try:
        times = read_times(from_text(text))
        if _SECONDS_OR_HOURS in times.units:
            raise InputError(
                f"{flag}: {shown(text)} could be epoch seconds or YYYYMMDDHH. "
                "Write it as 2024-03-01T12:00."
            )
        if not (times.missing[0] or times.are_provisional):
            return int(times.values[0])
    except BadData:
        pass
    raise InputError(
        f"{flag}: {shown(text)} is not a time. Write it as 2024-03-01, 2024-03-01T12:00:00+01:00 "
        "or an epoch number."
    )


def _from_strings(column: pa.Array, order: str) -> Times:
    parsed = numbers.parse_plain(column)
    if parsed is None:
        parsed = _timestamps(column)
    if parsed is not None:
        return read_times(parsed)
    column = numbers.without_null_words(column)
    if (numbers.are_numbers(column) | arrays.nulls(column)).all():
        return read_times(numbers.parse(column, size_matters=False))
    spelled = column
    for pattern, replacement in _ISO_SPELLINGS:
        spelled = pc.replace_substring_regex(spelled, pattern, replacement)
    parsed = _timestamps(spelled)
    return _from_spellings(column, None, order) if parsed is None else read_times(parsed)


def _from_spellings(column: pa.Array, time_format: str | None, order: str) -> Times:
    encoded = pc.dictionary_encode(column)
    parsed = spellings.parse(encoded.dictionary, time_format)
    orders: dict[str, str] = {}
    if parsed.null_count and not time_format:
        numeric, orders = _in_either_order(encoded.dictionary, order)
        parsed = pc.coalesce(parsed, numeric)
    if not parsed.null_count:
        return read_times(parsed.take(encoded.indices))._replace(orders=tuple(orders.items()))
    text = shown(arrays.first(encoded.dictionary, arrays.nulls(parsed)))
    if time_format:
        raise BadData(f"{text} is no time in the --time-format {shown(time_format)}. Mend either.")
    raise BadData(
        f"{text} is not an ISO date or time, or one with its month in words. Say how it is "
        "written, as in --time-format '%d/%m/%Y %H:%M', or choose another column with --time."
    )


def _in_either_order(strings: pa.Array, order: str) -> tuple[pa.Array, dict[str, str]]:
    """The dates such as 19/03/2024, and for each order that they show a date that shows it."""
    read = {each: spellings.parse_in_order(strings, each) for each in (DAY_FIRST, MONTH_FIRST)}
    day, month = (~arrays.nulls(dates) for dates in read.values())
    telling = {DAY_FIRST: day & ~month, MONTH_FIRST: month & ~day}
    orders = {each: arrays.first(strings, where) for each, where in telling.items() if where.any()}
    preferred = read[next(iter(orders), order)]
    return pc.coalesce(preferred, *read.values()), orders or {
        EITHER_ORDER: arrays.first(strings, day)
    }


def _timestamps(strings: pa.Array) -> pa.Array | None:
    # Nanoseconds cannot hold dates such as 9999-12-31.
    kinds = (pa.timestamp(unit, zone) for unit in ("us", "ns") for zone in ("UTC", None))
    casts = (arrays.try_cast(strings, kind) for kind in kinds)
    return next((cast for cast in casts if cast is not None), None)


def _first_unreadable(strings: pa.Array) -> int:
    low, high = 0, len(strings)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if _timestamps(strings[low:middle]) is None else (middle, high)
    return low


def _from_numbers(values: NDArray[Any], missing: Mask) -> Times:
    """Each number is in the largest unit that keeps it before the year 2262."""
    sizes = np.abs(values[values != 0])
    if not len(sizes):
        return Times(np.zeros(len(values), np.int64), missing)
    if (dates := _compact_dates(values, missing, sizes)) is not None:
        return dates
    factors = np.array(list(NANOSECONDS.values()))
    limits = _LATEST // factors[:-1]
    factor = factors[np.searchsorted(limits, np.abs(values))]
    if values.dtype.kind == "f":
        whole = np.floor(np.clip(values, -9e18, 9e18))
        times = whole.astype(np.int64) * factor + np.rint(values % 1 * factor).astype(np.int64)
    else:
        times = values.astype(np.int64) * factor
    if _could_be_hours(sizes):
        return Times(times, missing, (_SECONDS_OR_HOURS,))
    used = np.unique(np.searchsorted(limits, [sizes.min(), sizes.max()]))
    return Times(times, missing, tuple(_EPOCH_UNITS[index] for index in used))


def _compact_dates(values: NDArray[Any], missing: Mask, sizes: NDArray[Any]) -> Times | None:
    """Numbers such as 20240301, the usual value of a date partition, and 202403011200."""
    first, last = (_compact_form(size) for size in (sizes.min(), sizes.max()))
    if first is None or last is None or (values.dtype.kind == "f" and (values % 1).any()):
        return None
    if first != last:
        ends = (sizes[[index]] for index in (sizes.argmin(), sizes.argmax()))
        if all(
            _timestamps(_spelled(end, form)) for end, form in zip(ends, (first, last), strict=True)
        ):
            raise BadData(f"the numbers mix {first[0]} and {last[0]}. {_COMPACT_CURE}")
        return None
    spelled = arrays.with_nulls(_spelled(values, first), missing)
    if (dates := _timestamps(spelled)) is not None:
        return read_times(dates)._replace(units=(first[0],))
    if first is _COMPACT_FORMS[0]:
        return None  # a counter may well have eight digits
    raise BadData(
        f"the numbers look like {first[0]}, but {int(values[_first_unreadable(spelled)])} is no "
        f"such time. {_COMPACT_CURE}"
    )


def _compact_form(size: Any) -> _Form | None:
    fitting = (form for form in _COMPACT_FORMS if 1900_01_01 <= int(size) // form[1] <= 2099_12_31)
    return next(fitting, None)


def _spelled(values: NDArray[Any], form: _Form) -> pa.Array:
    digits = to_arrow(values.astype(np.int64)).cast(pa.string())
    return pc.replace_substring_regex(digits, *form[2:])


def _could_be_hours(sizes: NDArray[Any]) -> bool:
    """As epoch seconds, such numbers lie between 2032 and 2036."""
    if not 1970_01_01_00 <= sizes[0] <= 2099_12_31_23:
        return False
    month, day, hour = sizes // 10**4 % 100, sizes // 100 % 100, sizes % 100
    fits = (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31) & (hour <= 23)
    return bool((fits & (sizes >= 1970_01_01_00) & (sizes <= 2099_12_31_23)).all())


def _scaled(values: NDArray[Any], factor: int) -> NDArray[np.int64]:
    limit = _LATEST // factor
    scaled: NDArray[np.int64] = np.clip(values, -limit, limit) * factor
    return scaled
