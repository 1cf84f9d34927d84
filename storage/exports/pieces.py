"""From raw tables to clean rows, the same way for every format."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.storage.conversions import repeat_text, to_arrow
from riftline.storage.exports.columns import Roles
from riftline.storage.exports.failures import BadData, shown
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.options import ReadOptions
from riftline.storage.exports.rows import Rows
from riftline.storage.exports.values import arrays, ids, signs, times

# Large enough that a task's overhead is lost in its work, small enough for a 2 GiB worker.
PIECE_ROWS = 1 << 21
# Each file of a piece costs a round trip, and they are made in turn.
_PIECE_CHUNKS = 64

# A row with several faults is counted under the first.
DROP_REASONS = ("outside_window", "null", "loop", "zero_sign")


class Rules(NamedTuple):
    """The options, with those that need it parsed."""

    options: ReadOptions
    sign_map: signs.SignMap
    window: times.Window

    @classmethod
    def parse(cls, options: ReadOptions) -> "Rules":
        window = times.Window.parse(options.since, options.until)
        return cls(options, signs.parse_sign_map(options.sign_map), window)


class Batch(NamedTuple):
    """Rows as they stand in a file."""

    table: pa.Table
    ids_are_text: bool = False  # the format does not say whether ids are numbers


class Origin(Protocol):
    """A file, or a table in memory."""

    @property
    def name(self) -> str: ...

    @property
    def partitions(self) -> Mapping[str, str | None]:
        """Columns that have one value for all rows."""

    def blaming(self) -> AbstractContextManager[None]:
        """Names this origin in any error."""


class Stretch(Protocol):
    """Consecutive rows of one origin."""

    @property
    def estimated_rows(self) -> int: ...

    def batches(self, ledger: Ledger) -> Iterator[Batch]: ...


class Chunk(NamedTuple):
    origin: Origin
    roles: Roles
    stretch: Stretch


@dataclass(frozen=True)
class ChunkPiece:
    chunks: tuple[Chunk, ...]
    rules: Rules

    def read(self, partition: Any = None) -> Rows:
        ledger, parts = Ledger(), []
        for chunk in self.chunks:
            ledger.file = chunk.origin.name
            with chunk.origin.blaming():
                for batch in chunk.stretch.batches(ledger):
                    parts.append(clean(chunk.origin, chunk.roles, batch, self.rules, ledger))
        return _joined(parts, self.rules.options, ledger)


def pack(chunks: Sequence[Chunk], rules: Rules) -> list[ChunkPiece]:
    """Neighbouring chunks in pieces of about PIECE_ROWS rows. There is always one piece."""
    groups: list[list[Chunk]] = [[]]
    rows = 0
    for chunk in chunks:
        rows += chunk.stretch.estimated_rows
        if groups[-1] and (rows > PIECE_ROWS or len(groups[-1]) == _PIECE_CHUNKS):
            groups.append([])
            rows = chunk.stretch.estimated_rows
        groups[-1].append(chunk)
    return [ChunkPiece(tuple(group), rules) for group in groups]


def raw_columns(origin: Origin, roles: Roles, table: pa.Table) -> dict[str, pa.Array]:
    return {
        role: arrays.plain(table[name])
        if name in table.column_names
        else _constant(origin.partitions[name], len(table))
        for role, name in roles.items()
    }


def clean(origin: Origin, roles: Roles, batch: Batch, rules: Rules, ledger: Ledger) -> Rows:
    """Drop and count the unusable rows. The ledger takes the place of the result's tally."""
    columns = raw_columns(origin, roles, batch.table)
    ledger.count("rows", len(batch.table))
    time, weight, missing = None, None, {}
    if "time" in columns:
        with _column(roles["time"]):
            columns, (time, missing["time"], _) = _within_window(columns, rules.window, ledger)
    if rules.options.items:
        (source,) = _ids(["source"], columns, roles, batch, ledger)
        (target,) = _ids(["target"], columns, roles, batch, ledger.of_items())
    else:
        source, target = _ids(["source", "target"], columns, roles, batch, ledger)
    missing |= {"source": arrays.nulls(source), "target": arrays.nulls(target)}
    value = np.ones(len(source), np.int8)
    if "sign" in columns:
        with _column(roles["sign"]):
            summed = rules.options.merge == "sum"
            value, missing["sign"] = signs.read_signs(
                columns["sign"], rules.sign_map, summed, ledger
            )
    if "weight" in columns:
        with _column(roles["weight"]):
            weight, missing["weight"] = signs.read_weights(columns["weight"])
    rows = Rows(
        source, target, value, weight, time if rules.options.merge == "latest" else None, {}
    )
    by_column = {roles[role]: mask for role, mask in missing.items()}
    return _usable(rows, by_column, rules.options.items, ledger)


def _within_window(
    columns: dict[str, pa.Array], window: times.Window, ledger: Ledger
) -> tuple[dict[str, pa.Array], times.Times]:
    read = times.read_times(columns["time"])
    for unit in read.units:
        ledger.see("time unit", unit)
    inside = ~window.excludes(read)
    if inside.all():
        return columns, read
    ledger.count("outside_window", len(inside) - np.count_nonzero(inside))
    mask = to_arrow(inside)
    kept = {role: column.filter(mask) for role, column in columns.items()}
    return kept, times.Times(read.values[inside], read.missing[inside])


def _has_numbered_folders(ends: list[pa.Array], names: list[str], batch: Batch) -> bool:
    """A partition's name does not say whether an id is a number, so any other end decides."""
    is_partition = any(name not in batch.table.column_names for name in names)
    return is_partition and (len(ends) == 1 or any(pa.types.is_integer(end.type) for end in ends))


def _ids(
    sharing: list[str], columns: dict[str, pa.Array], roles: Roles, batch: Batch, ledger: Ledger
) -> list[pa.Array]:
    """The columns of the roles that share one set of ids, in one type."""
    ends, names = [columns[role] for role in sharing], [roles[role] for role in sharing]
    if batch.ids_are_text or _has_numbered_folders(ends, names, batch):
        with _column(*names):
            ends = ids.typed_text_ids([end.cast(pa.string()) for end in ends], ledger)
    for index, name in enumerate(names):
        with _column(name):
            ends[index] = ids.checked_ids(ends[index], ledger)
    kind = ends[0].type
    if kind != ends[-1].type or pa.types.is_null(kind):
        kind = ids.id_type(ledger)
    return [
        pa.nulls(len(end), kind) if end.null_count == len(end) else end.cast(kind) for end in ends
    ]


def _usable(rows: Rows, missing: Mapping[str, arrays.Mask], items: bool, ledger: Ledger) -> Rows:
    faults = [("null", mask) for mask in missing.values()]
    if not items:
        faults += [("loop", arrays.to_numpy(pc.equal(rows.source, rows.target)))]
    faults += [("zero_sign", rows.value == 0)]
    keep = np.ones(len(rows.value), np.bool_)
    for reason, faulty in faults:
        ledger.count(reason, np.count_nonzero(keep & faulty))
        keep &= ~faulty
    if keep.all():
        return rows
    for column, mask in missing.items():
        if mask.any():
            ledger.see("null", column)
    mask = to_arrow(keep)
    return Rows(
        rows.source.filter(mask),
        rows.target.filter(mask),
        rows.value[keep],
        None if rows.weight is None else rows.weight[keep],
        None if rows.time is None else rows.time[keep],
        rows.tally,
    )


def _joined(parts: Sequence[Rows], options: ReadOptions, ledger: Ledger) -> Rows:
    def numbers(field: str, empty: type) -> Any:
        columns = [getattr(part, field) for part in parts] or [np.empty(0, empty)]
        return columns[0] if len(columns) == 1 else np.concatenate(columns)

    parts = [part for part in parts if len(part.value)]
    # Without rows the type is string, since that casts to every other.
    kind, target_kind = (
        ids.id_type(seen) if parts else pa.string()
        for seen in (ledger, ledger.of_items() if options.items else ledger)
    )
    return Rows(
        arrays.joined([part.source for part in parts], kind),
        arrays.joined([part.target for part in parts], target_kind),
        numbers("value", np.int8),
        None if options.weight is None else numbers("weight", np.float64),
        numbers("time", np.int64) if options.merge == "latest" else None,
        ledger.tally(),
    )


def _constant(value: str | None, rows: int) -> pa.Array:
    if value is None:
        return pa.nulls(rows, pa.string())
    return repeat_text(value, rows)


@contextmanager
def _column(*names: str) -> Iterator[None]:
    try:
        yield
    except BadData as error:
        raise BadData(f"in column {' or '.join(map(shown, names))}, {error}") from None
