"""Whether a lake that is partitioned by date has a whole day yet."""

import re

from riftline.errors import InputError
from riftline.storage.exports.lakes import markers
from riftline.storage.exports.listing import is_data, list_inputs
from riftline.storage.location import Location

# Spark names its files so, and keeps a work folder for as long as any are still to come.
_SPARK_PART = re.compile(r"(.*/)?part-\d+-[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}[^/]*")


def why_incomplete(lake: Location, column: str, day: str) -> str | None:
    """Return what the day's partition still waits for, or None if it is whole."""
    partition = lake / f"{column}={day}"
    if markers.is_table(lake):
        (files,) = list_inputs([lake])
        if files and not any(column in file.partitions for file in files):
            raise InputError(f"{lake} is not partitioned by {column}. Name its column of days.")
        is_committed = any(file.partitions.get(column) == day for file in files)
        return None if is_committed else f"{lake} has no rows of {day} yet."
    names = partition.files()
    if markers.SUCCESS in names:
        return None
    if not (parts := list(filter(is_data, names))):
        return f"{partition} has no files yet."
    if not all(map(_SPARK_PART.fullmatch, parts)):
        return f"{partition} has no {markers.SUCCESS}, which its writer must add when it is whole."
    # The work folders are listed after the files, so that a writer cannot start in between.
    for folder in lake, partition:
        if work := next(filter(markers.WORK_IN_PROGRESS.fullmatch, folder.names()), None):
            return f"A writer is at work in {folder / work}. If it has failed, remove that folder."
    return None
