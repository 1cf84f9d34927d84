"""Checks of what a text file's first rows seem to be, against what the rows below them hold."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from riftline.storage.exports import unsigned
from riftline.storage.exports.failures import BadData
from riftline.storage.exports.formats.dialect import is_number

Cells = Sequence[Sequence[str]]

# Fewer rows than this fit any of these patterns by chance.
_TELLING_ROWS = 8
# Ratings have no more distinct values than this, and ids soon do.
_MAX_RATINGS = 5
# From 1973 on in seconds, and any time in smaller units. Counts and ratings stay far below.
_EPOCH = re.compile(r"\d{9,19}(\.\d+)?")
_WHOLE = re.compile(r"\d{1,20}")


def could_be_size_line(first: Sequence[str], below: Cells) -> bool:
    """Whether a line is like `nodes edges` or `rows columns entries`, and unlike those below."""
    if len(first) not in (2, 3) or not all(map(_WHOLE.fullmatch, first)) or not below:
        return False
    sizes = list(map(int, first))
    if sizes[-1] < len(below):
        return False
    if len(first) == len(below[0]):
        if len(below) < _TELLING_ROWS:
            return False
        if len(first) == 3 and sizes[2] <= 2 * _largest(row[2:] for row in below):
            return False
        if len(first) == 2 and sizes[0] < _largest(below):
            return False
    return True


def are_plain_signs(cells: Iterable[str]) -> bool:
    return set(cells) <= {"1", "+1", "-1", "+", "-"}


def has_row_names(header: Sequence[str], below: Cells, is_quoted: bool) -> bool:
    """R's write.table begins each row with its name, usually in quotes, under no heading."""
    if not below or len(below[0]) != len(header) + 1 or any(map(is_number, header)):
        return False
    are_distinct = len({row[0] for row in below}) == len(below)
    # Without quotes, a title may stand above sources that happen to ascend.
    return len(header) > 1 and ((is_quoted and are_distinct) or _is_index(below))


def could_be_wide(rows: Cells) -> bool:
    """Whether each row is another account, with cells that draw on one small set of values."""
    if len(rows) < _TELLING_ROWS or len(rows[0]) < 4 or len({row[0] for row in rows}) < len(rows):
        return False
    second, third = ({row[at] for row in rows[1:]} for at in (-2, -1))
    return len(second | third) <= 2 * _MAX_RATINGS + 1 and not second.isdisjoint(third)


def role_positions(rows: Cells) -> tuple[tuple[str, ...], str | None]:
    """Without a header: the columns of source, target and sign, and a note on unusual ones."""
    columns = list(zip(*rows, strict=True))
    if len(columns) < 3:
        return ("1", "2", "3"), None
    for sign, cells in enumerate(columns[:2], 1):
        if len(rows) >= _TELLING_ROWS and are_plain_signs(cells) and len(set(cells)) > 1:
            raise BadData(
                f"it has no header, and column {sign} looks like signs. Give --source {3 - sign} "
                f"--target 3 --sign {sign} if it is, or else --source 1 --target 2."
            )
    are_times = _are_times(columns[0]) and not _are_times(columns[1])
    if (are_times or _is_index(rows)) and _follow_an_index(*columns[:3]):
        is_clear = _count_from_zero(columns[0]) or not any(map(is_number, columns[2]))
        if is_clear and not are_times and len(columns) > 3 and unsigned.telling_values(columns[3]):
            return ("2", "3", "4"), "Column 1 only numbers the rows, so it was left out."
        raise BadData(
            "it has no header, and column 1 could be row numbers or times. Give "
            "--source 2 --target 3 if it is, or else --source 1 --target 2."
        )
    if _are_times(columns[2]):
        return ("1", "2"), "Column 3 looks like times, so it was not read as signs."
    return ("1", "2", "3"), None


def _are_times(cells: Sequence[str]) -> bool:
    return all(map(_EPOCH.fullmatch, cells))


def _is_index(rows: Cells) -> bool:
    return len(rows) >= _TELLING_ROWS and _ascend([row[0] for row in rows])


def _ascend(cells: Sequence[str]) -> bool:
    return all(map(_WHOLE.fullmatch, cells)) and all(int(a) < int(b) for a, b in pairwise(cells))


def _count_from_zero(cells: Sequence[str]) -> bool:
    return list(cells) == list(map(str, range(len(cells))))


def _follow_an_index(first: Sequence[str], second: Sequence[str], third: Sequence[str]) -> bool:
    """Whether the third column holds ids like the second, and not ratings."""
    distinct = set(third)
    if len(distinct) <= _MAX_RATINGS or unsigned.telling_values(distinct):
        return False
    are_whole = all(map(str.isdecimal, distinct))
    return not distinct.isdisjoint(second) or (are_whole and _count_from_zero(first))


def _largest(rows: Iterable[Sequence[str]]) -> float:
    return max((_size(cell) for row in rows for cell in row), default=0)


def _size(cell: str) -> float:
    try:
        return abs(float(cell))
    except ValueError:
        return 0
