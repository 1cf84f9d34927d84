"""A quick look at an export: all of a small one, or the first rows of some of its files."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.errors import InputError
from riftline.storage.exports import doubts, replies
from riftline.storage.exports.cleaning import Rules
from riftline.storage.exports.export import OpenExport
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.pieces import Batch, Chunk, ChunkPiece, sheet_of
from riftline.storage.exports.rows import Reading, Rows
from riftline.storage.exports.stacking import tie_columns
from riftline.storage.exports.values import arrays

SAMPLE_ROWS = 2_000_000
# A few files, as one may be unlike the rest; not many, as each costs requests.
_MIN_FILES, _MAX_FILES = 4, 64
_COMMONEST_SIGNS = 100


class Sample(NamedTuple):
    reading: Reading
    negative_rows: int
    neutral_rows: int
    usable_rows: int
    ending_rows: int  # of a log
    nodes: int  # estimates for the whole export
    edges: int


class Preview(NamedTuple):
    is_whole: bool
    sign_values: Counter[str | None]  # as they stand in the files
    outcome: Sample | InputError


def preview(export: OpenExport) -> Preview:
    chunks = [chunk for file in export.files for chunk in file.chunks]
    is_whole = export.estimated_rows <= SAMPLE_ROWS and len(chunks) <= _MAX_FILES
    if not is_whole:
        firsts = [file.chunks[0] for file in export.files if file.chunks]
        wanted = SAMPLE_ROWS * len(firsts) // max(1, export.estimated_rows)
        count = min(max(wanted, _MIN_FILES), _MAX_FILES, len(firsts))
        chunks = [firsts[i] for i in np.linspace(0, len(firsts) - 1, count).round().astype(int)]
    values: Counter[str | None] = Counter()
    limit = None if is_whole else SAMPLE_ROWS // len(chunks)
    rules = export.rules
    watched = (chunk._replace(stretch=_Watched(chunk, limit, rules, values)) for chunk in chunks)
    try:
        rows = ChunkPiece(tuple(watched), rules).read()
        if is_whole and (again := export.corrected([rows.tally])):
            rows = ChunkPiece(tuple(chunks), again.rules).read()
        tallies = [rows.tally]
        if rows.posts is not None:
            rows = replies.to_authors(rows, rows.posts)
            tallies.append(rows.tally)
        reading = export.settle(tallies, is_whole)
        if is_whole:
            _add_doubts(rows, rules.options.items, reading)
    except InputError as error:
        return Preview(is_whole, values, error)
    counts = tallies[0]["counts"]
    sampled = counts.get("table rows", counts.get("rows", 0))
    scale = 1 if is_whole else export.estimated_rows / max(1, sampled)
    if rules.options.post_id is not None and not is_whole:
        reading.account["notes"].append(
            "Replies to posts outside the sample count as absent, so the graph will be larger."
        )
    negative, usable = int(np.count_nonzero(rows.value < 0)), int(np.count_nonzero(rows.value))
    nodes = sum(_nodes(ends, scale) for ends in rows.ids_by_role(export.rules.options.items))
    neutral = 0 if rows.is_neutral is None else int(np.count_nonzero(rows.value[rows.is_neutral]))
    sample = Sample(
        reading, negative, neutral, usable, len(rows.value) - usable, nodes, round(usable * scale)
    )
    return Preview(is_whole, values, sample)


def _add_doubts(rows: Rows, items: bool, reading: Reading) -> None:
    """Those that a run has after its merge. Here each row counts as a tie."""
    encoded = pc.dictionary_encode(pa.concat_arrays(rows.ids_by_role(items)[0]))
    ids, codes = encoded.dictionary, arrays.to_numpy(encoded.indices).reshape(2 - items, -1)
    roles, degrees = np.zeros(len(ids), np.uint8), np.zeros((len(ids), 2), np.int64)
    for role, end in zip((doubts.SOURCE, doubts.TARGET), codes, strict=False):
        roles[end] |= role
        np.add.at(degrees, (end, (rows.value >= 0).astype(np.intp)), 1)
    ledger = Ledger()
    ends = doubts.Ends(ids, None if items else roles, len(rows.value), lambda: degrees)
    doubts.check_accounts(ends, ledger)
    reading.account["notes"] += ledger.seen("note")
    reading.account["warnings"] += ledger.seen("warning")


@dataclass(frozen=True)
class _Watched:
    """A chunk's rows, or the first of them, with their sign values counted in passing."""

    chunk: Chunk
    limit: int | None
    rules: Rules
    values: Counter[str | None]

    @property
    def estimated_rows(self) -> int:
        return self.limit or self.chunk.stretch.estimated_rows

    def batches(self, ledger: Ledger) -> Iterator[Batch]:
        origin, roles, stretch = self.chunk
        for whole in stretch.batches(ledger):
            batch = whole._replace(table=whole.table[: self.limit])
            if "sign" in roles:
                cells = tie_columns(sheet_of(origin, batch), roles, self.rules, Ledger())
                self._count(cells["sign"].values)
            yield batch
            if self.limit is not None:
                return

    def _count(self, signs: pa.Array) -> None:
        if pa.types.is_nested(signs.type):
            return
        for entry in pc.value_counts(signs).sort("descending", by="counts")[:_COMMONEST_SIGNS]:
            value, count = (field.as_py() for field in entry.values())
            self.values[None if value is None else str(value)] += count


def _nodes(ends: list[pa.Array], scale: float) -> int:
    """The nodes of `scale` times as many rows: ids seen once and twice hint at those not seen."""
    counts = arrays.to_numpy(pc.value_counts(pa.chunked_array(ends)).field("counts"))
    once, twice = int(np.count_nonzero(counts == 1)), int(np.count_nonzero(counts == 2))
    if not once or scale <= 1:
        return len(counts)
    unseen = once**2 / (2 * twice + 1)
    return len(counts) + round(unseen * -math.expm1((1 - scale) * once / unseen))
