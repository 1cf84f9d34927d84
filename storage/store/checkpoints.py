"""What each finished stage returned, so that a retry of the same job resumes after it."""

import json
from typing import Any

from riftline.storage.location import Location
from riftline.storage.store.checksums import checksum


class Checkpoints:
    """`scratch` belongs to one job: the same input files, options and format version."""

    def __init__(self, scratch: Location) -> None:
        self._folder = scratch / "checkpoints"

    def load(self, stage: str) -> Any | None:
        """None if the stage has not finished, or its record is damaged."""
        try:
            seal, _, record = self._file(stage).read_bytes().partition(b"\n")
        except FileNotFoundError:
            return None
        return json.loads(record) if seal == checksum(record).encode() else None

    def save(self, stage: str, value: Any) -> None:
        record = json.dumps(value, allow_nan=False).encode()
        self._file(stage).write_bytes(checksum(record).encode() + b"\n" + record)

    def _file(self, stage: str) -> Location:
        return self._folder / stage.replace(":", "-")
