"""Stage `terms`: how many accounts of each group use each term of --describe.

An account counts once for a term, however its rows are spread. So they meet in buckets, by term.
"""

from itertools import pairwise
from typing import Any, TypedDict

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.kernels.arrays import Int32s
from riftline.partitioning.runtime.stages import Tasks
from riftline.partitioning.stages.encoding import distinct_pairs, encode, spread_strings
from riftline.partitioning.stages.merging import bucket_count
from riftline.partitioning.stages.numbering import read_each
from riftline.partitioning.stages.shuffle import by_bucket
from riftline.storage.conversions import table_of, to_arrow, to_numpy
from riftline.storage.exports.rows import Export, Piece, Tally
from riftline.storage.exports.values import arrays
from riftline.storage.location import Location
from riftline.storage.store.parcels import (
    Section,
    read_columns,
    read_section,
    read_sections,
    write_parcel,
)


class TermCounts(TypedDict):
    """Of one bucket."""

    counts: Section  # `term`, `group` and `accounts`, for the terms that enough accounts use
    totals: list[int]  # by group, the sum of `accounts` over all terms


class _SpreadPiece(TypedDict):
    pairs: list[Section]  # by bucket
    tally: Tally


def count_terms(
    tasks: Tasks, export: Export, ids: pa.Array, accounts: Int32s, groups: Int32s, least: int
) -> list[TermCounts]:
    """Count the terms that at least `least` accounts use. The export's targets are terms.

    `ids[accounts[i]]` is in `groups[i]`, and an account may be in several groups.
    """
    tables = table_of({"id": ids}), table_of({"account": accounts, "group": groups})
    known, members = write_parcel(tasks.scratch, "terms/members", tables)
    buckets = bucket_count(export.estimated_rows, len(ids), tasks.scheduler.threads)
    pieces = read_each(tasks, export, _spread_piece, known, buckets)
    parts = by_bucket([piece["pairs"] for piece in pieces])
    arguments = ((tasks.scratch, index, each, members, least) for index, each in enumerate(parts))
    return tasks.map(_count_bucket, arguments)


def _spread_piece(
    scratch: Location, index: int, known: Section, buckets: int, piece: Piece, partition: Any
) -> _SpreadPiece:
    rows = piece.read(partition)
    accounts = _positions(rows.source, arrays.plain(read_section(scratch, known)["id"]))
    codes, terms = encode(rows.target.filter(to_arrow(accounts >= 0)))
    bucket = spread_strings(terms, buckets)
    order = np.argsort(bucket, kind="stable")
    pairs = distinct_pairs(np.argsort(order)[codes], accounts[accounts >= 0])
    # Each section has a row for each of its terms, with the list of the accounts that use it.
    offsets = np.searchsorted(pairs >> 32, np.arange(len(terms) + 1))
    users = pa.LargeListArray.from_arrays(to_arrow(offsets), to_arrow(pairs.astype(np.int32)))
    table = table_of({"term": terms.take(to_arrow(order)).cast(pa.large_string()), "users": users})
    starts = np.searchsorted(bucket[order], np.arange(buckets + 1))
    parts = (table[start:end] for start, end in pairwise(starts))
    return _SpreadPiece(pairs=write_parcel(scratch, f"terms/{index}", parts), tally=rows.tally)


def _positions(ids: pa.Array, known: pa.Array) -> Int32s:
    """Return the position of each id among the known ones, or -1."""
    if ids.type != known.type:
        if (cast := arrays.try_cast(ids, known.type)) is not None:
            ids = cast
        else:
            ids, known = ids.cast(pa.large_string()), known.cast(pa.large_string())
    places = pc.index_in(ids, known)
    return np.where(arrays.nulls(places), -1, arrays.to_numpy(places))


def _count_bucket(
    scratch: Location, index: int, parts: list[Section], members: Section, least: int
) -> TermCounts:
    from scipy import sparse

    table, member = (
        pa.concat_tables(read_sections(scratch, parts)),
        read_columns(scratch, [members]),
    )
    codes, terms = encode(arrays.plain(table["term"]))
    lengths = to_numpy(pc.list_value_length(table["users"]))
    pairs = distinct_pairs(np.repeat(codes, lengths), to_numpy(pc.list_flatten(table["users"])))
    belongs = sparse.csr_array(
        (np.ones(members["rows"], np.int32), (member["account"], member["group"]))
    )
    offsets = np.searchsorted(pairs >> 32, np.arange(len(terms) + 1))
    uses = sparse.csr_array(
        (np.ones(len(pairs), np.int32), pairs.astype(np.int32), offsets),
        (len(terms), belongs.shape[0]),
    )
    counts = uses @ belongs
    common = np.flatnonzero(np.diff(offsets) >= least)
    cells = counts[common].tocoo()
    columns = {
        "term": terms.take(to_arrow(common[cells.row])),
        "group": cells.col.astype(np.int32),
        "accounts": cells.data.astype(np.int64),
    }
    (section,) = write_parcel(scratch, f"terms/counts-{index}", [table_of(columns)])
    return TermCounts(counts=section, totals=counts.sum(axis=0).tolist())
