"""Whether a finished result is that of the command at hand, whichever release wrote it."""

import hashlib
import json
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from riftline.storage.location import hide_url_secrets

Json = dict[str, Any]

# The first release did not record which options were left alone. Of its defaults, this one has
# since changed; any other that changes must be added.
_FIRST_DEFAULTS = {"find": ["cohesive:best", "polarity:best", "balanced:best"]}


class Job(NamedTuple):
    release: str
    formats: list[int]  # of the result, then of the graph store
    input: str  # the fingerprint of its files
    options: Mapping[str, Any]  # all that bear on the result, as JSON values
    defaults: Mapping[str, Any]  # in this release; an option without one counts as chosen
    previous: str | None = None  # the `fingerprint` of the result that --previous names

    @property
    def key(self) -> str:
        """Names the unfinished work. No other release takes it up."""
        return _digest([self.release, self.formats, self.input, self.options, self.previous])

    def stamp(self, summary: Json) -> Json:
        """The summary with all that `differences` will need."""
        parts = {
            "format": self.formats,
            "input": _digest(self.input),
            "chosen": [name for name in self.options if self._is_chosen(name)],
            "previous": self.previous,
        }
        return summary | {"job": self.key, "job_parts": parts}

    def differences(self, summary: Json) -> list[str]:
        """How the job that wrote `summary` differs from this one. Empty if it is the same."""
        parts, found = summary["job_parts"], []
        if parts["format"][0] > self.formats[0]:
            found.append("it was written by a later version of Riftline")
        if parts["input"] != _digest(self.input):
            found.append("the input differs in its files' names, sizes or versions")
        earlier, chosen = summary["options"], self._chosen_in(summary)
        for name in earlier.keys() | self.options.keys():
            was, now = earlier.get(name), self.options.get(name)
            if (name in chosen or self._is_chosen(name)) and _shown(was) != _shown(now):
                flag = f"--{name.replace('_', '-')}"
                found.append(f"{flag} was {_spell(was)} and is now {_spell(now)}")
        # An earlier night that is gone, or that this very result has replaced, calls for no work.
        unchanged = None, parts.get("previous", self.previous), fingerprint(summary)
        if self.previous not in unchanged:
            found.append("--previous holds another result than it did")
        return sorted(found)

    def _is_chosen(self, name: str) -> bool:
        return self.options.get(name) != self.defaults.get(name)

    def _chosen_in(self, summary: Json) -> Collection[str]:
        defaults = {**self.defaults, **_FIRST_DEFAULTS}
        inferred = [name for name, was in summary["options"].items() if was != defaults.get(name)]
        chosen: list[str] = summary["job_parts"].get("chosen", inferred)
        return chosen


def fingerprint(summary: Mapping[str, Any]) -> str:
    """Of a finished result. It stays the same if the same job gives the same groups again."""
    return _digest([summary.get(field) for field in ("job", "graph", "results")])


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def _shown(value: Any) -> Any:
    """As summary.json holds it."""
    return hide_url_secrets(value) if isinstance(value, str) else value


def _spell(value: Any) -> str:
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return "not set" if value is None or not text else hide_url_secrets(text)
