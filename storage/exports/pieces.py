"""The parts of an export that tasks read: stretches of files and tables, packed into pieces."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyarrow as pa

from riftline.storage.exports.cells import Cells, Sheet
from riftline.storage.exports.cleaning import Cleaner, Rules
from riftline.storage.exports.columns import Roles, summarized, targets_of
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.options import ReadOptions
from riftline.storage.exports.rows import NUMERIC_FIELDS, Posts, Rows
from riftline.storage.exports.stacking import tie_columns
from riftline.storage.exports.values import arrays, ids

# Large enough that a task's overhead is lost in its work, small enough for a 2 GiB worker.
PIECE_ROWS = 1 << 21
# Each file of a piece costs a round trip, and they are made in turn.
_PIECE_CHUNKS = 64


class Batch(NamedTuple):
    """Rows as they stand in a file."""

    table: pa.Table
    untyped: Sequence[str] = ()  # the columns of which the format does not say if they are numbers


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
        empty = self.rules.no_rows(self.chunks[0].roles if self.chunks else {})
        rows = _joined(parts, empty, self.rules.options, ledger)
        return rows if self.rules.options.post_id is None else _with_posts(rows, parts, ledger)


def pack(chunks: Sequence[Chunk], rules: Rules) -> list[ChunkPiece]:
    """Neighbouring chunks in pieces of about PIECE_ROWS rows. There is always one piece."""
    groups: list[list[Chunk]] = [[]]
    rows = 0
    for chunk in chunks:
        ties = chunk.stretch.estimated_rows * len(targets_of(chunk.roles))
        rows += ties
        if groups[-1] and (rows > PIECE_ROWS or len(groups[-1]) == _PIECE_CHUNKS):
            groups.append([])
            rows = ties
        groups[-1].append(chunk)
    return [ChunkPiece(tuple(group), rules) for group in groups]


def sheet_of(origin: Origin, batch: Batch) -> Sheet:
    return Sheet(batch.table, frozenset(batch.untyped), origin.partitions, origin.name)


def clean(origin: Origin, roles: Roles, batch: Batch, rules: Rules, ledger: Ledger) -> Rows:
    def cleaner(cells: Mapping[str, Cells]) -> Cleaner:
        columns = {role: each.values for role, each in cells.items()}
        untyped = {role: each.is_untyped for role, each in cells.items()}
        return Cleaner(columns, untyped, summarized(roles), rules, ledger)

    sheet = sheet_of(origin, batch)
    if "describe" in roles:
        cells = {role: sheet.cells(roles[role]) for role in ("source", "time") if role in roles}
        return cleaner(cells | {"describe": sheet.terms(roles["describe"])}).terms()
    rows = cleaner(tie_columns(sheet, roles, rules, ledger)).rows()
    if "post-id" not in roles:
        return rows
    posts = cleaner({role: sheet.cells(roles[role]) for role in ("source", "post-id")}).posts()
    return replace(rows, posts=posts)


def _with_posts(rows: Rows, parts: Sequence[Rows], ledger: Ledger) -> Rows:
    each, kind = [part.posts for part in parts if part.posts], ids.id_type(ledger)
    posts = Posts(
        arrays.joined([part.ids for part in each], pa.string()),
        arrays.joined([part.authors for part in each], kind),
        np.concatenate([np.empty(0, np.bool_), *(part.are_excluded for part in each)]),
    )
    return replace(rows, source=rows.source.cast(posts.authors.type), posts=posts)


def _joined(parts: Sequence[Rows], empty: Rows, options: ReadOptions, ledger: Ledger) -> Rows:
    numbers: dict[str, Any] = {}
    for name in (*NUMERIC_FIELDS, "deleted"):
        columns = [c for part in parts if (c := getattr(part, name)) is not None and len(c)]
        if columns:
            numbers[name] = columns[0] if len(columns) == 1 else np.concatenate(columns)
    rows = replace(empty, tally=ledger.tally(), **numbers)
    parts = [part for part in parts if len(part.value)]
    if not parts:
        return rows
    if empty.topics is not None:
        rows = replace(rows, topics=arrays.joined([p.topics for p in parts], empty.topics.type))
    of_targets = ledger.of_items() if options.has_own_targets else ledger
    source_type = ids.id_type(ledger)
    target_type = pa.large_string() if options.describe else ids.id_type(of_targets)
    return replace(
        rows,
        source=arrays.joined([part.source for part in parts], source_type),
        target=arrays.joined([part.target for part in parts], target_type),
    )
