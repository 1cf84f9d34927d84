"""What a sensor asks before a job may read a lake."""

from collections.abc import Mapping
from typing import Any


def why_incomplete(
    lake: str, column: str, day: str, storage_options: Mapping[str, Any] | None = None
) -> str | None:
    """Return what a lake's partition still waits for, in words, or None if it is whole.

    Args:
        lake: The URL of a folder or table that is partitioned by date.
        column: The partition's column, such as "date".
        day: Its value, such as "2026-03-30".
        storage_options: The store's options, as `storage_options_of` returns them.
    """
    # These load Arrow, which would slow the parsing of every DAG file.
    from riftline.storage.exports.lakes import days
    from riftline.storage.location import Location

    return days.why_incomplete(Location.parse(lake, storage_options), column, day)
