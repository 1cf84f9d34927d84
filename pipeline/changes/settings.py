"""Whether two runs asked the same question, so that a change between them is one in the data."""

import dataclasses
import re
from typing import Any

from riftline.errors import InputError
from riftline.options import ANALYSIS, INPUT, Options, flag
from riftline.results.entries import conflicts_run, index_meaning, request_of
from riftline.results.records import Request, Summary
from riftline.storage.exports.values.times import Window

# A time window moves every night, and the others leave the groups as they are.
_EXPECTED = {"since", "until", "previous", "labels", "find", "by"}
_DATE = re.compile(r"\d{4}[-/_]?\d\d[-/_]?\d\d")
# A list, such as that of banned accounts, may turn over this share and a window may change its
# length by this share, as months do. Lower values would silence the alarm on ordinary nights.
_UPKEEP = 0.15
REDEFINED = "how its index is defined"
_FIELDS = {option.name: option.metadata for option in dataclasses.fields(Options)}


def requests_of(summary: Summary) -> set[str]:
    return set(map(request_of, summary["analyses"]))


def caveats(old: Summary, new: Summary) -> str | None:
    notes = []
    if alone := sorted(requests_of(old) ^ requests_of(new)):
        notes.append(f"Not compared, as only one of the runs has it: {', '.join(alone)}.")
    if differing := _differing(old, new):
        flags = ", ".join(map(flag, differing))
        notes.append(f"The runs differ in {flags}, which may explain some changes.")
    if is_redefined(old, new):
        notes.append("The runs define the index differently, so their conflicts may differ too.")
    return " ".join(notes) or None


def other_settings(old: Summary, new: Summary, request: Request) -> list[str]:
    """Return what differs and bears on this method. A seed's effect is noise, so it is none."""
    names = {request["analysis"], request_of(request)}

    def bears(name: str) -> bool:
        facts = _FIELDS[name]
        is_own = not names.isdisjoint(facts.get("users", ()))
        return is_own or facts["section"] == INPUT or name == "effort"

    flags = [flag(name) for name in _differing(old, new) if bears(name)]
    return flags + [REDEFINED] * ("conflicts" in names and is_redefined(old, new))


def is_redefined(old: Summary, new: Summary) -> bool:
    """Return whether both have an index, but with different meanings, as after an upgrade."""
    runs = (conflicts_run(old), conflicts_run(new))
    return len({index_meaning(run) for run in runs if run and "index" in run}) > 1


def are_comparable(old: Summary, new: Summary) -> bool:
    """Whether both looked for conflicts, and with the same settings."""
    facts = conflicts_run(new)
    return bool(facts and conflicts_run(old) and not other_settings(old, new, facts))


def window_of(summary: Summary) -> Window:
    try:
        return Window.parse(summary["options"].get("since"), summary["options"].get("until"))
    except InputError:  # an earlier release may have taken a spelling that this one refuses
        return Window()


def _differing(old: Summary, new: Summary) -> list[str]:
    # An option that an earlier release lacked was at its default there.
    defaults = Options().section(INPUT, ANALYSIS)
    was, now = defaults | old["options"], defaults | new["options"]
    names = [n for n in defaults if n not in _EXPECTED and not _are_alike(was[n], now[n])]
    return names + _other_bounds(window_of(old), window_of(new))


def _are_alike(was: Any, now: Any) -> bool:
    if isinstance(was, list) and isinstance(now, list):
        before, after = ({_DATE.sub("", e) if _is_file(e) else e for e in v} for v in (was, now))
        return len(before ^ after) <= _UPKEEP * len(before | after)
    if isinstance(was, str) and isinstance(now, str):  # a file's name may hold the night's date
        return _DATE.sub("", was) == _DATE.sub("", now)
    return bool(was == now)


def _is_file(value: object) -> bool:
    return isinstance(value, str) and value.startswith("@")


def _other_bounds(was: Window, now: Window) -> list[str]:
    """A window may roll or grow forwards, but not reach further back or change its length."""
    if was.since is None or now.since is None:
        return [] if was.since == now.since else ["since"]
    if was.until is None or now.until is None or was.since == now.since:
        return ["since"] if now.since < was.since else []
    before, after = was.until - was.since, now.until - now.since
    return ["since"] if abs(after - before) > _UPKEEP * before else []
