"""The options that decide how an export is read."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The job options of the same names."""

    source: str | None = None
    target: str | None = None
    items: bool = False
    sign: str | None = None
    sign_map: Sequence[str] = ()
    weight: str | None = None
    time: str | None = None
    since: str | None = None
    until: str | None = None
    encoding: str | None = None
    merge: str = "negative"
    max_dropped: float = 0.01

    @property
    def named_columns(self) -> dict[str, str]:
        """The columns that the user chose, by role."""
        roles = ("source", "target", "sign", "weight", "time")
        return {role: name for role in roles if (name := getattr(self, role)) is not None}
