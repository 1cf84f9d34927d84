"""From the raw columns of one batch to clean rows, the same way for every format."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import xxhash
from numpy.typing import NDArray

from riftline.storage.conversions import to_arrow
from riftline.storage.exports.columns import Roles
from riftline.storage.exports.failures import BadData, shown
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.options import ReadOptions
from riftline.storage.exports.rows import Posts, Rows
from riftline.storage.exports.values import arrays, ids, lists, signs, spellings, times
from riftline.storage.exports.values.accounts import Accounts
from riftline.storage.exports.values.arrays import Mask
from riftline.storage.exports.values.events import NO_KIND, Events
from riftline.storage.exports.values.topics import TOPIC_LISTS

Columns = dict[str, pa.Array]  # by role
_SEPARATOR = arrays.strings(["\x1f"])


class Rules(NamedTuple):
    """The options, with those that need it parsed."""

    options: ReadOptions
    events: Events
    window: times.Window
    accounts: Accounts
    date_order: str = spellings.DAY_FIRST  # for a batch whose dates do not show theirs

    @classmethod
    def parse(cls, options: ReadOptions, storage_options: Mapping[str, Any] | None) -> "Rules":
        if options.time_format is not None:
            spellings.pattern_of(options.time_format)
        window = times.Window.parse(options.since, options.until)
        return cls(options, Events.parse(options), window, Accounts.parse(options, storage_options))

    def for_skipping(self) -> "Rules":
        """The rules by which rows may go unread. A reply's post may lie outside the window."""
        return self if self.options.post_id is None else self._replace(window=times.Window())

    def is_log(self, roles: Roles) -> bool:
        """Whether a later row replaces an earlier one of the same tie."""
        return "time" in roles and (self.options.is_event_log or self.options.is_vote_log)

    def no_rows(self, roles: Roles) -> Rows:
        """With the fields that rows have under these rules. Strings cast to every type of id."""
        names, numbers = pa.nulls(0, pa.string()), np.empty(0, np.int64)
        return Rows(
            names,
            names,
            np.empty(0, np.int8),
            np.empty(0) if self.options.weight is not None else None,
            numbers if self.is_log(roles) or self.options.merge == "latest" else None,
            {},
            numbers if self.is_log(roles) else None,
            numbers if self.options.tie_id is not None else None,
            numbers.reshape(0, 2) if self.options.tie_id is not None else None,
            is_neutral=np.empty(0, np.bool_) if self.events.has_neutral else None,
            topics=None if self.options.by is None else pa.nulls(0, TOPIC_LISTS),
        )


class Cleaner:
    """Drops and counts the unusable rows of a batch. The ledger takes the place of the tally."""

    def __init__(
        self,
        columns: Columns,
        untyped: Mapping[str, bool],
        roles: Roles,
        rules: Rules,
        ledger: Ledger,
    ) -> None:
        """`untyped` says for each role whether the format leaves open if its cells are numbers."""
        self._columns, self._roles, self._rules, self._ledger = columns, roles, rules, ledger
        self._untyped = untyped
        self._missing: dict[str, Mask] = {}  # by role

    def rows(self) -> Rows:
        options, ledger = self._rules.options, self._ledger
        ledger.count("rows", len(self._columns["source"]))
        time = self._times() if "time" in self._roles else None
        if options.has_own_targets:
            (source,) = self._ids(["source"], ledger)
            (target,) = self._ids(["target"], ledger.of_items())
        else:
            source, target = self._ids(["source", "target"], ledger)
        value, is_neutral, kind = self._signs()
        is_idle = value == 0
        if kind is not None:
            is_idle &= kind == NO_KIND
            value = self._without_undone(value, is_idle)
        weight = self._amounts("weight") if "weight" in self._roles else None
        if "count" in self._roles:
            count = self._amounts("count")
            is_idle |= (count == 0) & (value != 0)
            value = value * count
        has_time = kind is not None or options.merge == "latest"
        rows = Rows(source, target, value, weight, time if has_time else None, {}, kind)
        if self._rules.events.has_neutral:
            rows = replace(rows, is_neutral=is_neutral)
        return self._usable(replace(rows, topics=self._columns.get("by")), is_idle)

    def posts(self) -> Posts:
        """For columns that have a row for each post."""
        (authors,) = self._ids(["source"], self._ledger)
        with self._reading("post-id"):
            names = ids.as_text(self._columns["post-id"], self._untyped["post-id"])
        known = to_arrow(~(self._missing["source"] | arrays.nulls(names)))
        names, authors = names.filter(known), authors.filter(known)
        if not self._rules.options.exclude:
            return Posts(names, authors, np.zeros(len(names), np.bool_))
        return Posts(names, authors, self._rules.accounts.are_excluded(authors))

    def terms(self) -> Rows:
        """Return a row from the author to each term, for all rows within the window."""
        if "time" in self._roles:
            self._times()
        (authors,) = self._ids(["source"], self._ledger)
        terms, at = lists.entries_at(self._columns["describe"], [])
        assert at is not None
        rows = Rows(authors.take(to_arrow(at)), terms, np.ones(len(at), np.int8), None, None, {})
        return rows.filtered(~np.any(list(self._missing.values()), axis=0)[at])

    def _times(self) -> NDArray[np.int64]:
        """Those of the rows within the window, which alone are kept."""
        rules, column = self._rules, self._columns["time"]
        with self._reading("time"):
            read = times.read_times(column, rules.options.time_format, rules.date_order)
            inside = ~rules.window.excludes(read)
        read.record(self._ledger)
        if rules.options.time_format and pa.types.is_temporal(column.type):
            self._ledger.note("--time-format has no effect on a column that is typed as times.")
        if not inside.all():
            self._ledger.count("outside_window", len(inside) - np.count_nonzero(inside))
            mask = to_arrow(inside)
            self._columns = {role: column.filter(mask) for role, column in self._columns.items()}
            read = times.Times(read.values[inside], read.missing[inside])
        self._missing["time"] = read.missing
        return read.values

    def _ids(self, sharing: list[str], ledger: Ledger) -> list[pa.Array]:
        """The columns of the roles that share one set of ids, in one type."""
        ends, untyped = [self._columns[role] for role in sharing], self._untyped
        # A partition's name does not say whether an id is a number, so any other end decides.
        are_text = any(untyped[role] for role in sharing) and all(
            untyped[role] or pa.types.is_integer(end.type)
            for role, end in zip(sharing, ends, strict=True)
        )
        if "source" in sharing:
            with self._reading(*sharing):
                ends = list(map(self._rules.accounts.unified, ends))
        if are_text:
            with self._reading(*sharing):
                ends = ids.typed_text_ids([end.cast(pa.string()) for end in ends], ledger)
        for index, role in enumerate(sharing):
            with self._reading(role):
                ends[index] = ids.checked_ids(ends[index], ledger)
            self._missing[role] = arrays.nulls(ends[index])
            if pa.types.is_integer(ends[index].type):
                ledger.see(f"last {role}", str(arrays.to_numpy(ends[index]).max(initial=0)))
        kind = ends[0].type
        if kind != ends[-1].type or pa.types.is_null(kind):
            kind = ids.id_type(ledger)
        return [
            pa.nulls(len(end), kind) if end.null_count == len(end) else end.cast(kind)
            for end in ends
        ]

    def _signs(self) -> tuple[NDArray[Any], Mask, NDArray[np.int64] | None]:
        """Each row's value, whether it is of a neutral tie, and in a log its kind of tie."""
        size = len(self._columns["source"])
        is_log = self._rules.is_log(self._roles)
        if "sign" not in self._roles:
            kind = np.zeros(size, np.int64) if is_log else None
            return np.ones(size, np.int8), np.zeros(size, np.bool_), kind
        events, options, column = self._rules.events, self._rules.options, self._columns["sign"]
        with self._reading(*(role for role in ("sign", "sign-fallback") if role in self._roles)):
            if "sign-fallback" in self._roles:
                column = signs.with_fallback(column, self._columns["sign-fallback"])
            value, self._missing["sign"], is_neutral = signs.read_signs(
                column, events.sign_map, options.merge == "sum", self._ledger
            )
        if not is_log:
            return value, is_neutral, None
        self._ledger.see("log", "")
        kind = events.read_kinds(column, options.is_vote_log)
        # A word that ends a neutral tie has only its kind to show for it.
        return value, is_neutral | np.isin(kind, events.neutral_kinds), kind

    def _without_undone(self, value: NDArray[Any], is_idle: Mask) -> NDArray[Any]:
        if "undo-when" not in self._roles:
            return value
        with self._reading("undo-when"):
            is_undoing = self._rules.events.are_undoing(self._columns["undo-when"]) & ~is_idle
        self._ledger.count("undoing", np.count_nonzero(is_undoing))
        return np.where(is_undoing, 0, value).astype(value.dtype)

    def _amounts(self, role: str) -> NDArray[np.float64]:
        with self._reading(role):
            amounts, self._missing[role] = signs.read_amounts(self._columns[role], role)
        return amounts

    def _usable(self, rows: Rows, is_idle: Mask) -> Rows:
        """A row with several faults is counted under the first."""
        options, missing = self._rules.options, self._missing
        faults: list[tuple[str, Mask]] = []  # by reason, or by the role that has no value
        if self._rules.events.sign_map.get(signs.ANY_WORD) == 0:
            # A stream also has rows of other sorts, which lack the columns of a tie.
            faults.append(("zero_sign", is_idle & (rows.value == 0)))
        if rows.kind is not None and "weight" in missing:
            missing["weight"] = missing["weight"] & (rows.value != 0)  # an end needs none
        if rows.is_neutral is not None and "weight" in missing:
            missing["weight"] = missing["weight"] & ~rows.is_neutral  # nor does a neutral tie
        if "tie-id" in self._roles:
            rows, is_deleting = self._with_tie_ids(rows, is_idle)
            faults.append(("ended", is_deleting))
        faults += missing.items()
        if options.exclude:
            accounts = [rows.source] if options.has_own_targets else [rows.source, rows.target]
            faults += [("excluded", self._rules.accounts.are_excluded(end)) for end in accounts]
        if not options.has_own_targets:
            faults.append(("loop", arrays.to_numpy(pc.equal(rows.source, rows.target))))
        faults.append(("zero_sign", is_idle))
        keep = np.ones(len(rows.value), np.bool_)
        for fault, faulty in faults:
            lost = np.count_nonzero(keep & faulty)
            self._ledger.count("null" if fault in missing else fault, lost)
            keep &= ~faulty
            if lost and fault in missing:
                self._ledger.see("null", self._roles[fault])
        return rows.filtered(keep)

    def _with_tie_ids(self, rows: Rows, is_idle: Mask) -> tuple[Rows, Mask]:
        """And the rows that end a tie by its id alone, for they do not name its target."""
        assert rows.kind is not None
        assert rows.time is not None
        with self._reading("tie-id"):
            parts = (rows.source, to_arrow(rows.kind), self._columns["tie-id"], _SEPARATOR)
            *texts, gap = (part.cast(pa.large_string()) for part in parts)
            names = pc.binary_join_element_wise(*texts, gap[0])
        hashes = (xxhash.xxh3_64_intdigest((name or "").encode()) for name in names.to_pylist())
        tie_id = np.fromiter(hashes, np.uint64, len(names)).view(np.int64)
        is_deleting = (rows.value == 0) & ~is_idle & ~arrays.nulls(names) & self._missing["target"]
        is_deleting &= ~(self._missing.get("sign", np.False_) | self._missing["time"])
        deleted = np.stack([tie_id[is_deleting], rows.time[is_deleting]], axis=1)
        return replace(rows, tie_id=tie_id, deleted=deleted), is_deleting

    @contextmanager
    def _reading(self, *roles: str) -> Iterator[None]:
        try:
            yield
        except (BadData, pa.ArrowNotImplementedError) as error:
            names = " or ".join(shown(self._roles[role]) for role in roles)
            raise BadData(f"in column {names}, {error}") from None
