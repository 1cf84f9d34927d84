"""What each finished stage returned, so that a retry of the same job resumes after it."""

import json
from typing import Any

from riftline.storage.location import Location
from riftline.storage.store.checksums import checksum

# Raised when a stage's value changes shape, so that a job resumed after an upgrade starts afresh.
_LAYOUT = b"4"


class Checkpoints:
    """`scratch` belongs to one job: the same input files, options and format version."""

    def __init__(self, scratch: Location) -> None:
        self._folder = scratch / "checkpoints"
        self._earlier = set(self._folder.names())  # one request, in place of one for each stage

    def load(self, stage: str) -> Any | None:
        """None unless an earlier try left a sound record of this layout."""
        if _name(stage) not in self._earlier:
            return None
        try:
            seal, _, record = (self._folder / _name(stage)).read_bytes().partition(b"\n")
        except FileNotFoundError:
            return None
        return json.loads(record) if seal == _seal(record) else None

    def save(self, stage: str, value: Any) -> None:
        record = json.dumps(value, allow_nan=False).encode()
        (self._folder / _name(stage)).write_bytes(_seal(record) + b"\n" + record)


def _name(stage: str) -> str:
    return stage.replace(":", "-")


def _seal(record: bytes) -> bytes:
    return checksum(_LAYOUT + record).encode()
