"""The options that decide how an export is read."""

from collections.abc import Sequence
from dataclasses import dataclass

ROLES = (
    "source", "target", "sign", "sign-fallback", "weight", "count", "time", "undo-when", "tie-id",
    "post-id", "describe", "by",
)  # fmt: skip


def numbered_targets(names: Sequence[str]) -> dict[str, str]:
    """The columns by their roles: "target", "target 2" and so on."""
    return {f"target {n}" if n > 1 else "target": name for n, name in enumerate(names, 1)}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The job options of the same names."""

    source: str | None = None
    target: str | None = None
    targets: Sequence[str] = ()
    post_id: str | None = None
    directed: bool = False
    items: bool = False
    item_columns: Sequence[str] = ()
    sign: str | None = None
    sign_map: Sequence[str] = ()
    sign_fallback: str | None = None
    input_sign: Sequence[str] = ()
    weight: str | None = None
    count: str | None = None
    time: str | None = None
    time_format: str | None = None
    since: str | None = None
    until: str | None = None
    events: bool = False
    undo: Sequence[str] = ()
    undo_when: Sequence[str] = ()
    tie_id: str | None = None
    fold_ids: bool = False
    aliases: str | None = None
    exclude: Sequence[str] = ()
    table: str | None = None
    encoding: str | None = None
    merge: str = "negative"
    max_dropped: float = 0.01
    describe: str | None = None  # with it, the targets are the terms of this column
    by: str | None = None

    @property
    def named_columns(self) -> dict[str, str]:
        """The columns that the user chose, by role, which is the name of the flag."""
        names = {role: getattr(self, role.replace("-", "_")) for role in ROLES}
        names["undo-when"] = self.undo_when[0].partition("=")[0].strip() if self.undo_when else None
        names |= numbered_targets([column for column, _ in self.signed_targets])
        return {role: name for role, name in names.items() if name is not None}

    @property
    def signed_targets(self) -> list[tuple[str, str | None]]:
        """Each column of --targets, and its sign if it has one of its own."""
        parts = (entry.rpartition("=") for entry in self.targets)
        return [(a.strip(), b.strip()) if equals else (b, None) for a, equals, b in parts]

    @property
    def names_an_end(self) -> bool:
        return bool(self.source or self.target or self.targets or self.item_columns)

    @property
    def has_stacked_targets(self) -> bool:
        """Whether a row of the table may give no tie, or several."""
        return bool(self.item_columns or self.targets) or self.post_id is not None

    @property
    def has_own_targets(self) -> bool:
        """Whether the targets' ids are not those of accounts."""
        return self.items or self.post_id is not None

    @property
    def is_event_log(self) -> bool:
        return bool(self.events or self.undo or self.undo_when)

    @property
    def keeps_direction(self) -> bool:
        """Whether rows run from source to target. A vote has only one way to run."""
        is_implied = bool(self.targets) or self.post_id is not None or self.is_event_log
        return (self.directed or is_implied) and not self.items

    @property
    def is_vote_log(self) -> bool:
        """Whether, given times, an account's vote on an item replaces its earlier one."""
        return self.items and self.merge != "sum" and not self.is_event_log
