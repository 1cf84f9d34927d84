"""Stages `read` and `join` with --post-id: replies meet their posts in buckets, by the post's id.

A task holds one piece or one bucket, and the driver only their addresses.
"""

from dataclasses import replace
from itertools import pairwise
from typing import Any, TypedDict

import numpy as np
import pyarrow as pa

from riftline.kernels.structures.pairs import group_by_bucket
from riftline.partitioning.runtime.stages import Tasks
from riftline.partitioning.stages.encoding import encode, spread_strings
from riftline.partitioning.stages.merging import bucket_count
from riftline.partitioning.stages.numbering import EncodedPiece, encode_rows, read_each
from riftline.partitioning.stages.shuffle import by_bucket
from riftline.storage.conversions import table_of, to_arrow
from riftline.storage.exports import replies
from riftline.storage.exports.rows import NUMERIC_FIELDS, Export, Piece, Posts, Rows, Tally
from riftline.storage.exports.values import arrays
from riftline.storage.location import Location
from riftline.storage.store.parcels import Section, read_sections, write_parcel


class SpreadPiece(TypedDict):
    replies: list[Section]  # by bucket
    posts: list[Section]
    tally: Tally


def read_posts(tasks: Tasks, export: Export) -> list[SpreadPiece]:
    buckets = bucket_count(export.estimated_rows, 0, tasks.scheduler.threads)
    return read_each(tasks, export, _spread_piece, buckets)


def join_posts(
    tasks: Tasks, pieces: list[SpreadPiece], id_type: pa.DataType, merge: str
) -> list[EncodedPiece]:
    """A piece for each bucket, as if its rows had named accounts from the start."""
    buckets = zip(
        by_bucket([piece["replies"] for piece in pieces]),
        by_bucket([piece["posts"] for piece in pieces]),
        strict=True,
    )
    return tasks.map(
        _join_bucket,
        ((tasks.scratch, index, *parts, id_type, merge) for index, parts in enumerate(buckets)),
    )


def _spread_piece(
    scratch: Location, index: int, buckets: int, piece: Piece, partition: Any
) -> SpreadPiece:
    rows = piece.read(partition)
    assert rows.posts is not None
    numbers = {name: v for name in NUMERIC_FIELDS if (v := getattr(rows, name)) is not None}
    topics = {} if rows.topics is None else {"topics": rows.topics}
    ids, authors, are_excluded = rows.posts
    tables = (
        table_of({"post": rows.target, "account": rows.source} | numbers | topics),
        table_of({"post": ids, "account": authors, "is_excluded": are_excluded}),
    )
    parts = (part for table in tables for part in _by_post(table, buckets))
    sections = write_parcel(scratch, f"posts/{index}", parts)
    return SpreadPiece(replies=sections[:buckets], posts=sections[buckets:], tally=rows.tally)


def _by_post(table: pa.Table, buckets: int) -> list[pa.Table]:
    bucket = spread_strings(replies.without_prefix(arrays.plain(table["post"])), buckets)
    order, starts = group_by_bucket(np.arange(len(table)), bucket, buckets)
    return [table.take(to_arrow(order[start:end])) for start, end in pairwise(starts)]


def _join_bucket(
    scratch: Location,
    index: int,
    reply_parts: list[Section],
    post_parts: list[Section],
    id_type: pa.DataType,
    merge: str,
) -> EncodedPiece:
    tables = read_sections(scratch, post_parts)
    posts = Posts(*_posts_and_accounts(tables, id_type), _numbers(tables, "is_excluded"))
    tables = read_sections(scratch, reply_parts)
    target, source = _posts_and_accounts(tables, id_type)
    rows = Rows(
        source, target, tally={}, **{name: _numbers(tables, name) for name in NUMERIC_FIELDS}
    )
    if "topics" in tables[0].column_names:
        rows = replace(rows, topics=pa.concat_arrays([arrays.plain(t["topics"]) for t in tables]))
    del tables
    rows = replies.to_authors(rows, posts, lambda ids: encode(ids)[0])
    return encode_rows(scratch, index, merge, False, rows)


def _posts_and_accounts(tables: list[pa.Table], id_type: pa.DataType) -> tuple[pa.Array, pa.Array]:
    posts, accounts = ([arrays.plain(t[name]) for t in tables] for name in ("post", "account"))
    return arrays.joined(posts, pa.large_string()), arrays.joined(accounts, id_type)


def _numbers(tables: list[pa.Table], name: str) -> Any:
    """One column of the tables, end to end, or None if they do not have it."""
    if name not in tables[0].column_names:
        return None
    return np.concatenate([arrays.to_numpy(arrays.plain(table[name])) for table in tables])
