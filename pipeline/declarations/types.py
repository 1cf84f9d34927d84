"""The kinds of option value. Each parser takes command-line text or a Python or TOML value."""

import datetime
import json
import math
import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from riftline.storage.filesystems.options import is_section

# As in storage/store/graph_store.py, which is too slow to import for `riftline --help`.
TRIANGLE_TYPES = ("ppp", "ppn", "pnn", "nnn")
_NUMERIC_SETTING = re.compile(r"(concurrency|connections|port|retries|size|time|timeout)$")
_MAPPING_SETTING = re.compile(r"\.(\w+_kwargs|cookies|headers|params|token)$")


class OptionType(NamedTuple):
    parse: Callable[[Any], Any]  # raises ValueError with the reason
    metavar: str | None  # None for a switch
    repeats: bool = False


class Repeated(tuple[str, ...]):
    """The texts of a flag that may be given several times."""


def text(metavar: str) -> OptionType:
    def parse(value: Any) -> str:
        if isinstance(value, bool) or not isinstance(value, str | os.PathLike | numbers.Integral):
            raise ValueError(f"expected text, not {value!r}")
        return str(value)

    return OptionType(parse, metavar)


def cluster() -> OptionType:
    """An address, or from Python a Dask Client or a cluster object."""

    def parse(value: Any) -> Any:
        is_object = hasattr(value, "scheduler_info") or hasattr(value, "scheduler_address")
        return value if is_object else text("ADDRESS").parse(value)

    return OptionType(parse, "ADDRESS")


def moment() -> OptionType:
    def parse(value: Any) -> str:
        return value.isoformat() if isinstance(value, datetime.date) else str(value)

    return OptionType(parse, "TIME")


def code_page() -> OptionType:
    def parse(value: Any) -> str:
        try:
            b" ".decode(str(value), "ignore")  # also refuses codecs that are not for text
        except LookupError:
            raise ValueError(f"{value!r} is not an encoding such as cp1252") from None
        return str(value)

    return OptionType(parse, "NAME")


def switch() -> OptionType:
    def parse(value: Any) -> bool:
        if str(value).lower() not in ("true", "false"):  # a template renders a bool as text
            raise ValueError(f"expected true or false, not {value!r}")
        return str(value).lower() == "true"

    return OptionType(parse, None)


def number(low: float, high: float = math.inf, metavar: str = "X") -> OptionType:
    def parse(value: Any) -> float:
        try:
            parsed = float(Fraction(str(value)))
        except (ValueError, ArithmeticError):
            raise ValueError(f"{value!r} is not a number such as 0.25 or 1/4") from None
        _check_range(parsed, low, high)
        return parsed

    return OptionType(parse, metavar)


def integer(low: int, high: float = math.inf) -> OptionType:
    def parse(value: Any) -> int:
        try:
            parsed = int(str(value))
        except ValueError:
            raise ValueError(f"{value!r} is not a whole number") from None
        _check_range(parsed, low, high)
        return parsed

    return OptionType(parse, "N")


def choice(*known: str) -> OptionType:
    def parse(value: Any) -> str:
        if value not in known:
            raise ValueError(f"{value!r} is not one of {', '.join(known)}")
        return str(value)

    return OptionType(parse, "|".join(known))


def analysis(methods: Mapping[str, tuple[str, ...]]) -> OptionType:
    def parse(value: Any) -> str:
        name, _, method = str(value).partition(":")
        known = methods[choice(*methods).parse(name)]
        if method and method not in known:
            cure = f"choose from {', '.join(known)}" if known else "leave it out"
            raise ValueError(f"{name} has no method {method!r}; {cure}")
        return f"{name}:{method or known[0]}" if known else name

    return OptionType(parse, "ANALYSIS[:METHOD]")


def listed(item: OptionType, ordered: bool = True) -> OptionType:
    """Distinct values, from a list, repeated flags or text with commas."""

    def parse(value: Any) -> tuple[Any, ...]:
        parts = [part for entry in _entries(value) for part in _split(entry)]
        distinct = dict.fromkeys(map(item.parse, parts))
        return tuple(distinct if ordered else sorted(distinct))

    return OptionType(parse, f"{item.metavar},...", repeats=True)


def accounts() -> OptionType:
    """Ids as text: `a,b`, `@FILE` with one a line, or a list, whose entries are taken as they are.

    `@name` is a common id too, so it means a file only where that file exists.
    """

    def parse(value: Any) -> tuple[str, ...]:
        if isinstance(value, Repeated):
            names = [name for each in value for name in parse(each)]
        elif isinstance(value, os.PathLike):
            names = _lines(Path(value))
        elif isinstance(value, str) and value.startswith("@") and os.path.exists(value[1:]):
            names = _lines(Path(value[1:]))
        else:
            names = _split(value) if isinstance(value, str) else _entries(value)
        if not names and isinstance(value, str | os.PathLike):  # such as an unset shell variable
            raise ValueError(f"{str(value)!r} names no account; give ids, or leave the option out")
        return tuple(sorted({str(name) for name in names}))

    return OptionType(parse, "ID,...", repeats=True)


def settings() -> OptionType:
    """A mapping, or [SECTION.]KEY=VALUE texts. Errors never quote a value, which may be secret."""

    def parse(value: Any) -> dict[str, Any]:
        if isinstance(value, Mapping):
            return {name: _typed_setting(name, setting) for name, setting in value.items()}
        parsed: dict[str, Any] = {}
        for entry in _entries(value):
            name, equals, setting = str(entry).partition("=")
            if not equals:
                raise ValueError("write each as KEY=VALUE")
            typed = json.loads(setting) if setting.startswith("{") else setting
            section, _, key = name.rpartition(".")
            if is_section(section) and key.isidentifier() and not _is_section(name, typed):
                parsed.setdefault(section, {})[key] = _typed_setting(key, typed)
            else:
                parsed[name] = _typed_setting(name, typed)
        return parsed

    return OptionType(parse, "KEY=VALUE", repeats=True)


def _is_section(name: str, setting: Any) -> bool:
    """`https://example.org={...}` is a whole section, and `s3.client_kwargs={...}` one option."""
    return "://" in name and isinstance(setting, dict) and not _MAPPING_SETTING.search(name)


def _typed_setting(name: str, setting: Any) -> Any:
    """Digits are a number only where the name says so: a password may be 0123."""
    if isinstance(setting, Mapping) and is_section(name):
        return {key: _typed_setting(key, inner) for key, inner in setting.items()}
    if not isinstance(setting, str):
        return setting
    if setting.lower() in ("true", "false"):
        return setting.lower() == "true"
    if _NUMERIC_SETTING.search(name) and re.fullmatch(r"\d+(\.\d+)?", setting):
        return float(setting) if "." in setting else int(setting)
    return setting


def _check_range(value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        allowed = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise ValueError(f"must be {allowed}, not {value:g}")


def _entries(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return [f"{key}={entry}" for key, entry in value.items()]
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _split(entry: Any) -> list[Any]:
    if not isinstance(entry, str):
        return [entry]
    return [part.strip() for part in entry.split(",") if part.strip()]


def _lines(file: Path) -> list[str]:
    try:
        data = file.read_bytes()
        is_utf16 = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        lines = data.decode("utf-16" if is_utf16 else "utf-8-sig").splitlines()
    except (OSError, UnicodeError) as error:
        raise ValueError(f"cannot read {file} as UTF-8 text with one id a line ({error})") from None
    return [line.strip() for line in lines if line.strip()]
