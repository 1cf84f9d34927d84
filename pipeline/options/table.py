"""All sections of options as one record, and the checks on them."""

import difflib
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from riftline.analyses.registry import OWN_OPTIONS
from riftline.errors import InputError
from riftline.options.analysis import AnalysisOptions
from riftline.options.reading import ReadingOptions
from riftline.options.running import RunningOptions


@dataclass(frozen=True, kw_only=True)
class Options(RunningOptions, AnalysisOptions, ReadingOptions):
    """Checked options. Those of the EXECUTION section never change a result."""

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> "Options":
        """Check values from the command line, TOML or Python. None stands for the default.

        `config` names a TOML file, whose values those given here override.
        """
        given = {name: value for name, value in given.items() if value is not None}
        config = given.pop("config", None)
        merged = given if config is None else _read_config(config) | given
        kinds = {option.name: option.metadata["kind"] for option in fields(cls)}
        values = {}
        for spelling, value in merged.items():
            name = spelling.replace("-", "_")
            origin = "" if spelling in given else f"{config}: "
            if name not in kinds:
                near = difflib.get_close_matches(name, kinds, n=1)
                cure = f"Did you mean {near[0]}?" if near else "See `riftline run --help`."
                raise InputError(f"{origin}There is no option {spelling!r}. {cure}")
            try:
                values[name] = kinds[name].parse(value)
            except ValueError as error:
                raise InputError(f"{origin}{flag(name)}: {error}.") from None
        options = cls(**values)
        options._check_combinations()
        return options

    @property
    def requests(self) -> list[tuple[str, str]]:
        """The (analysis, method) pairs to run after the triangles."""
        parts = (request.partition(":") for request in self.find)
        return [(analysis, method) for analysis, _, method in parts if method]

    def idle_notes(self) -> list[str]:
        """On options that were set in vain. They are no error, as jobs may share one job.toml."""
        running = {*self.find, *dict(self.requests)}
        return [
            f"{flag(option.name)} has no effect without --find {' or '.join(users)}."
            for option in fields(self)
            if (users := option.metadata.get("users"))
            and running.isdisjoint(users)
            and getattr(self, option.name) != option.default
        ]

    def section(self, *sections: str) -> dict[str, Any]:
        """The options of these sections, as JSON values."""
        names = (f.name for f in fields(self) if f.metadata["section"] in sections)
        values = {name: getattr(self, name) for name in names}
        return {name: list(v) if isinstance(v, tuple) else v for name, v in values.items()}

    def _check_combinations(self) -> None:
        analyses = {analysis for analysis, _ in self.requests}
        if self.time is None and (self.since or self.until or self.merge == "latest"):
            raise InputError("--since, --until and --merge latest need --time COLUMN.")
        self._check_reading()
        if not self.find:
            raise InputError("--find needs at least one value.")
        for own in OWN_OPTIONS:
            own.check(self, own.analysis.name in analyses)


def flag(name: str) -> str:
    """An option's spelling on the command line."""
    return "--storage-option" if name == "storage_options" else f"--{name.replace('_', '-')}"


def _read_config(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        with open(path, encoding="utf-8-sig") as file:
            settings = tomllib.loads(file.read())
    except (OSError, ValueError) as error:
        raise InputError(f"--config {path}: not a readable UTF-8 TOML file ({error}).") from None
    names = {flag(option.name)[2:]: option.name for option in fields(Options)}
    return {names.get(name, name): value for name, value in settings.items()}
