"""What a sensor asks before a job may read a lake."""

from collections.abc import Mapping
from typing import Any


def why_incomplete(
    lake: str, column: str, day: str, storage_options: Mapping[str, Any] | None = None
) -> str | None:
    """Return what the lake's partition `column=day` still waits for, or None if it is whole."""
    # These load Arrow, which would slow the parsing of every DAG file.
    from riftline.storage.exports.lakes import days
    from riftline.storage.location import Location

    return days.why_incomplete(Location.parse(lake, storage_options), column, day)
