"""The record that `Result.explain` returns. docs/explaining.md says what each field means."""

from typing import Literal, NotRequired, TypedDict

# Fewer accounts than this name no side, and are not told apart in its make-up.
FEWEST_ACCOUNTS = 5

ACCOUNTS_FILE = "accounts.parquet"
# A column of accounts.parquet counts one kind of tie that runs one way, as in `hostile_in`.
KINDS = ("friendly", "hostile", "neutral")
WAYS = ("", "_out", "_in")

Reason = Literal["no_conflict", "shunned", "neutral_only", "untied", "torn", "weak"]


class Ties(TypedDict):
    side: str | None  # the letter of the other ends' side; None for those on no side
    kind: str
    count: int
    outgoing: NotRequired[int]  # with direction; a mutual tie is in both
    incoming: NotRequired[int]


class Partner(TypedDict):
    node: str
    name: str | None
    sign: int
    points_to: str  # the letter of the side that such a tie is typical of


class Standing(TypedDict):
    """Where an account stands in one conflict."""

    rank: int | None  # None if the run has no conflict
    group_id: str | None
    side: str | None
    faction: int | None  # None too where the side is one piece
    confidence: float | None
    reason: Reason | None  # why it is on no side
    ties: list[Ties]
    partners: list[Partner]


class EarlierNight(TypedDict):
    out: str
    standings: list[Standing]  # none if the account was not in the graph


class Explanation(TypedDict):
    node: str
    name: str | None
    votes: bool  # whether ties are votes and partners are items
    standings: list[Standing]
    earlier: list[EarlierNight]  # the latest first
