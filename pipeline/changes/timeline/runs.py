"""The finished runs under a folder or glob, with their dates, in the order of their nights."""

import contextlib
import datetime
import fnmatch
import glob
import re
from collections.abc import Sequence
from typing import NamedTuple

from riftline.changes.settings import window_of
from riftline.errors import InputError
from riftline.finished_run import load, summary_of
from riftline.results.records import Summary
from riftline.storage.fetching import at_once
from riftline.storage.location import Location
from riftline.storage.output.folder import OUTPUTS, WORK

_SUMMARY = "summary.json"
# Enough for year/month/day/hour and a name. Deeper would let a wrong RESULTS walk a whole lake.
_DEEPEST = 5
# Hidden folders, files and tables hold no runs, and on an object store each look costs a request.
_NO_RUN = re.compile(r"^[._]|\.(parquet|zarr|html|json|csv|tsv|txt|gz|log)$")
_DATES = (
    re.compile(r"(?<!\d)((?:19|20)\d\d)[-_./](\d\d?)[-_./](\d\d?)(?!\d)"),
    re.compile(r"(?<!\d)((?:19|20)\d\d)(\d\d)(\d\d)(?:\d\d){0,3}(?!\d)"),
)
_NUMBER = re.compile(r"(\d+)(?:st|nd|rd|th)?")
_EPOCH = datetime.date(1970, 1, 1)
_NANOSECONDS_A_DAY = 86_400 * 10**9
_SKIPPED_NAMED = 5


class Run(NamedTuple):
    name: str  # its path below the root
    location: Location
    summary: Summary
    date: datetime.date | None


class Runs(NamedTuple):
    runs: list[Run]
    notes: list[str]


def split_glob(results: Location) -> tuple[Location, list[str]]:
    """The folder before the first wildcard, and the parts of the pattern below it."""
    parts = results.url.split("/")
    first = next((i for i, part in enumerate(parts) if glob.has_magic(part)), None)
    if first is None or results.names():  # a folder may have a bracket in its name
        return results, []
    return Location("/".join(parts[:first]), results.options), parts[first:]


def find_runs(results: Location) -> Runs:
    root, pattern = split_glob(results)
    finished, unfinished = _folders(root, pattern)
    opened = at_once(root, lambda name: _open(root, name), finished)
    runs = [each for each in opened if isinstance(each, Run)]
    problems = [each for each in opened if isinstance(each, str)]
    problems += [f"{_below(root, name)} holds a run that has not finished." for name in unfinished]
    if not runs:
        raise InputError(
            f"{results} holds no finished run. {problems[0] + ' ' if problems else ''}"
            "Give the folder above the nights' --out folders, or a glob of them."
        )
    notes = [f"Left out: {problem}" for problem in problems[:_SKIPPED_NAMED]]
    if more := len(problems) - len(notes):
        notes.append(f"Left out: {more:,} more.")
    return Runs(_in_order(runs), notes)


def _folders(root: Location, pattern: Sequence[str]) -> tuple[list[str], list[str]]:
    """Level by level, and never into a run, whose store may have thousands of files."""
    finished, unfinished = [], []
    # Each folder to look into, with the parts of the pattern that are still to match.
    level = {("", tuple(pattern[:-1] if pattern[-1:] == [_SUMMARY] else pattern))}
    for _ in range(len(pattern) + _DEEPEST + 1):
        folders = sorted({folder for folder, _ in level})
        listings = at_once(root, lambda folder: _below(root, folder).names(), folders)
        contents, below = dict(zip(folders, listings, strict=True)), set()
        for folder, parts in level:
            names, is_wanted = contents[folder], set(parts) <= {"**"}
            if _SUMMARY in names and (is_wanted or folder):
                finished += [folder] * is_wanted
                if folder or not {*OUTPUTS}.isdisjoint(names):
                    continue
            elif WORK in names and is_wanted and folder:
                unfinished.append(folder)
                continue
            for name in names:
                below |= {(f"{folder}/{name}".lstrip("/"), rest) for rest in _rests(name, parts)}
        level = below
    return sorted(set(finished)), sorted(set(unfinished))


def _rests(name: str, parts: tuple[str, ...]) -> list[tuple[str, ...]]:
    """What may be left of a pattern below this name; nothing if the name does not match."""
    is_passed_over = bool(_NO_RUN.search(name))
    if not parts or parts[0] == "**":
        return [] if is_passed_over else [parts, *(_rests(name, parts[1:]) if parts else [])]
    matches = name == parts[0] or (fnmatch.fnmatchcase(name, parts[0]) and not is_passed_over)
    return [parts[1:]] if matches else []


def _below(root: Location, name: str) -> Location:
    return root / name if name else root


def _open(root: Location, name: str) -> Run | str:
    """The run, or why it cannot be read."""
    location = _below(root, name)
    try:
        summary = summary_of(load(location.url, location.options))
    except InputError as error:
        return str(error)
    if not {"graph", "analyses", "options"} <= summary.keys():
        return f"{location / _SUMMARY} is damaged or not Riftline's."
    name = name or str(root).rpartition("/")[2]
    return Run(name, location, summary, _date_in(location.url, name) or _last_day(summary))


def _date_in(url: str, name: str) -> datetime.date | None:
    """The last date that reaches into the run's own name, as in 2026/03 and then 07."""
    path, own = (re.sub(r"(?<=/)[^/=]*=", "", f"/{text}") for text in (url, name))
    found = [each for form in _DATES for each in form.finditer(path)]
    for each in sorted(found, key=lambda each: -each.end()):
        with contextlib.suppress(ValueError):
            if each.end() > len(path) - len(own):
                return datetime.date(*map(int, each.groups()))
    return None


def _last_day(summary: Summary) -> datetime.date | None:
    """Of the time window. Times that are mere counters fall in 1970."""
    until = window_of(summary).until or 0
    day = _EPOCH + datetime.timedelta((until - 1) // _NANOSECONDS_A_DAY)
    return day if day.year > _EPOCH.year else None


def _in_order(runs: list[Run]) -> list[Run]:
    dated = sorted((run for run in runs if run.date), key=lambda run: (run.date, _natural(run)))
    # A copy or a link such as `latest` is no night of its own.
    others = [r for r in runs if not r.date and all(r.summary != each.summary for each in dated)]
    if len({_NUMBER.sub("0", run.name) for run in others}) <= 1:
        return dated + sorted(others, key=_natural)
    return dated + _by_chain(others)


def _natural(run: Run) -> list[str | int]:
    """So that 97 comes before 103."""
    return [int(part) if i % 2 else part for i, part in enumerate(_NUMBER.split(run.name))]


def _by_chain(runs: list[Run]) -> list[Run]:
    """In the order in which they finished, but each after the run that was its --previous."""

    def finished(run: Run) -> float:
        file = run.location / _SUMMARY
        with contextlib.suppress(NotImplementedError):
            return float(file.fs.modified(file.path).timestamp())
        return 0.0

    times = at_once(runs[0].location, finished, runs)
    waiting = {
        run.name: run for _, run in sorted(zip(times, runs, strict=True), key=lambda p: p[0])
    }
    ordered: list[Run] = []
    while waiting:
        name: str | None = next(iter(waiting))
        chain = []
        while name is not None:
            chain.append(waiting.pop(name))
            # By name, since the folder above may have been moved.
            previous = "/" + (chain[-1].summary["options"].get("previous") or "").rstrip("/")
            name = next((each for each in waiting if previous.endswith(f"/{each}")), None)
        ordered += reversed(chain)
    return ordered
