"""What the reading of votes on items adds to a `Division`."""

from dataclasses import dataclass

from riftline.analyses.conflicts.records import Division
from riftline.kernels.arrays import Float64s, Int8s, Int32s, Int64s


@dataclass(frozen=True)
class Items:
    """How the sides voted. Each array has a row for each item that a member voted on."""

    nodes: Int32s  # ascending
    votes: Int64s  # (items, sides): how many members of the side voted on it
    support: Float64s  # (items, sides): the share in favour, or NaN; of likes, the share who like
    divisiveness: Float64s  # from 0 to 1: how far the sides differ, discounted where votes are few
    side: Int8s  # the side that it is typical of, or -1
    consensus: Float64s  # from -1 (every side is against it) to 1 (every side is for it), else 0
    position: Float64s  # from -1 to 1, negative where side 0 favours it


@dataclass(frozen=True)
class VoteGrid:
    """Accounts against items, in bands of about equal size. It is small enough to draw."""

    row_sides: Int8s  # the side of each band of accounts; bands go by side, then by position
    row_accounts: Int64s  # how many accounts each band has
    column_items: Int64s  # how many items each band has; bands go by position
    in_favour: Int64s  # (rows, columns): the votes in favour, or the likes
    against: Int64s  # (rows, columns)


@dataclass(frozen=True)
class VoteDivision(Division):
    """It has one conflict at most. Without one there are no `items` and no `grid`."""

    likes_only: bool  # there are hardly any votes against
    items: Items | None
    grid: VoteGrid | None
