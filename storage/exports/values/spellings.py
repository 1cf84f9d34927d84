"""Times in words, and in a format that the user names. Both are patterns with the same groups."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from riftline.errors import InputError
from riftline.storage.conversions import to_arrow
from riftline.storage.exports.failures import shown
from riftline.storage.exports.values import arrays

_MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_MONTH_NAME = "|".join(f"{name[:3]}(?:{name[3:]})?" for name in _MONTHS) + "|sept"
_DIRECTIVES = {
    "Y": r"(?P<year>\d{4})",
    "y": r"(?P<short_year>\d\d)",
    "m": r"(?P<month>\d\d?)",
    "b": f"(?P<month_name>{_MONTH_NAME})",
    "d": r"(?P<day>\d\d?)",
    "a": r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*",
    "H": r"(?P<hour>\d\d?)",
    "M": r"(?P<minute>\d\d)",
    "S": r"(?P<second>\d\d)",
    "f": r"(?P<fraction>\d{1,9})",
    "p": r"(?P<half>[ap])\.?m\.?",
    "z": r"(?:z|utc|gmt)?(?:(?P<side>[+-])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d)?)?",
    "%": "%",
}
_SYNONYMS = {"B": "b", "A": "a", "I": "H", "Z": "z", "e": "d"}
_CLOCK = r"%H:%M(?::%S(?:[.,]%f)?)?(?:\s?%p)? ?%z(?: \([a-z ]+\))?"
_DAY = "%d(?:st|nd|rd|th)?"
# A month in words or a year in front leaves no doubt about the order.
_DATES = (f"{_DAY}[ ./-]*%b[ .,/-]*%Y", f"%b[ .-]+{_DAY}[ ,-]+%Y", "%Y[ /-]%b[ /-]%d")
_UNAMBIGUOUS = (
    *(f"(?:%a,? )?{date}(?:(?:,? +|:|t| at ){_CLOCK})?" for date in (*_DATES, "%Y[./-]%m[./-]%d")),
    f"(?:%a )?%b +%d {_CLOCK} %Y",
    *(f"{_CLOCK},? {date}" for date in _DATES),
)
# By the order that each assumes. Only a day over 12 shows which is right.
DAY_FIRST, MONTH_FIRST = "day first", "month first"
_IN_ORDER = {
    order: f"(?:%a,? )?{date}[./-]%Y(?:(?:,? +|t| at ){_CLOCK})?"
    for order, date in ((DAY_FIRST, "%d[./-]%m"), (MONTH_FIRST, "%m[./-]%d"))
}
_FIRST_SHORT_YEAR = 1969  # as in POSIX


def pattern_of(time_format: str) -> str:
    """A format of strptime as a pattern."""
    spelled = time_format.replace("%F", "%Y-%m-%d").replace("%T", "%H:%M:%S").replace("%-", "%")
    used = [_SYNONYMS.get(code, code) for code in re.findall("%(.?)", spelled) if code != "%"]
    is_sound = len(set(used)) == len(used) and set(used) <= _DIRECTIVES.keys()
    if not is_sound or not {"Y", "y"} & set(used) or ("%I" in spelled and "p" not in used):
        codes = " ".join(f"%{code}" for code in [*_DIRECTIVES, *_SYNONYMS] if code != "%")
        raise InputError(
            f"--time-format: {shown(time_format)} is not a format such as '%d/%m/%Y %H:%M'. "
            f"It needs a year, %I needs %p, and it may have each of {codes} once."
        )
    return _expanded(re.sub(r"(\\ )+", r"\\s+", re.escape(spelled)))


def parse(strings: pa.Array, time_format: str | None) -> pa.Array:
    """Timestamps in UTC; null where a string is no time in this format, or in any clear one."""
    patterns = [pattern_of(time_format)] if time_format else map(_expanded, _UNAMBIGUOUS)
    return _first_fitting(strings, patterns)


def parse_in_order(strings: pa.Array, order: str) -> pa.Array:
    """Timestamps of dates such as 01/02/2024, and null for other strings."""
    return _first_fitting(strings, [_expanded(_IN_ORDER[order])])


def _first_fitting(strings: pa.Array, patterns: Iterable[str]) -> pa.Array:
    times, unread = np.zeros(len(strings), np.int64), np.ones(len(strings), np.bool_)
    lower = pc.utf8_lower(strings)
    for pattern in patterns:
        left = np.flatnonzero(unread & ~arrays.nulls(strings))
        found = pc.extract_regex(lower.take(to_arrow(left)), pattern)
        times[left], exists = _microseconds(found)
        unread[left] = ~exists
    return arrays.with_nulls(to_arrow(times), unread).cast(pa.timestamp("us"))


def _expanded(form: str) -> str:
    pattern = re.sub("%(.)", lambda code: _DIRECTIVES[_SYNONYMS.get(code[1], code[1])], form)
    return f"(?i)^(?:{pattern})$"


def _microseconds(found: pa.Array) -> tuple[NDArray[np.int64], arrays.Mask]:
    """The times that the groups spell, and which of them exist."""
    groups = dict(zip(found.type.names, found.flatten(), strict=True))

    def number(name: str, default: int = 0) -> NDArray[np.int64]:
        if name not in groups:
            return np.full(len(found), default)
        return arrays.to_numpy(pc.utf8_lpad(groups[name], 1, "0").cast(pa.int64()))

    def has(name: str, pattern: str) -> arrays.Mask:
        absent = np.zeros(len(found), np.bool_)
        return arrays.matches(groups[name], pattern) if name in groups else absent

    year, month, day = number("year"), number("month", 1), number("day", 1)
    if "short_year" in groups:
        year = _FIRST_SHORT_YEAR + (number("short_year") - _FIRST_SHORT_YEAR) % 100
    for index, name in enumerate(_MONTHS, 1):
        month = np.where(has("month_name", f"^{name[:3]}"), index, month)
    hour, minute, second = number("hour"), number("minute"), number("second")
    exists = ~arrays.nulls(found) & (hour <= np.where(has("half", "."), 12, 23))
    hour = np.where(has("half", "."), hour % 12 + 12 * has("half", "p"), hour)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    exists &= (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    exists &= (minute < 60) & (second <= 60)
    zone = (number("zone_hours") * 60 + number("zone_minutes")) * np.where(has("side", "-"), -1, 1)
    seconds = ((days.astype(np.int64) * 24 + hour) * 60 + minute - zone) * 60 + second
    if "fraction" in groups:
        groups["fraction"] = pc.utf8_rpad(groups["fraction"], 9, "0")
    return seconds * 10**6 + number("fraction") // 1000, exists
