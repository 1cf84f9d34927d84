"""Stage `group`: bring the rows of each topic of --by together, in buckets of about equal work."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple, TypedDict

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.kernels.arrays import Int32s, Int64s
from riftline.partitioning.runtime.stages import Tasks
from riftline.partitioning.stages.encoding import encode
from riftline.partitioning.stages.merging import bucket_count, without_deleted
from riftline.partitioning.stages.numbering import EncodedPiece, Numbering
from riftline.partitioning.stages.shuffle import by_bucket, scatter
from riftline.storage.conversions import table_of, to_arrow, to_numpy
from riftline.storage.exports.values import arrays
from riftline.storage.location import Location
from riftline.storage.store.parcels import (
    Columns,
    Section,
    read_columns,
    read_section,
    read_sections,
    write_parcel,
)

# A smaller topic is not tested. Hardly any could pass, and each test raises the others' hurdle.
FEWEST_TIES = 50
# With this many buckets for each thread, no thread idles for long at the end.
_BUCKETS_PER_THREAD = 16
# Smaller buckets would cost more requests. Larger ones would lose more work with their worker.
_FEWEST_ROWS, _MOST_ROWS = 20_000, 1_000_000


class Groups(TypedDict):
    """A topic's number is its row in `topics`."""

    topics: Section  # `topic` and `rows`, the largest topic first and then by name
    buckets: list[list[Section]]  # of keyed rows with their `topic`, the largest topics first


class GroupedRows(NamedTuple):
    groups: Groups
    numbering: Numbering


class _Plan(TypedDict):
    topics: Section
    large: Section  # `topic` and `bucket` of the first topics, which have enough rows
    buckets: int


def group_rows(
    tasks: Tasks, pieces: list[EncodedPiece], numbering: Numbering, directed: bool
) -> Groups:
    """Send each row to the bucket of each of its topics. Those of too small a topic stay behind."""
    threads = tasks.scheduler.threads
    plan = tasks.one(_plan, tasks.scratch, [piece["topics"] for piece in pieces], threads)
    rows = sum(piece["row_topics"]["rows"] for piece in pieces)
    count = min(bucket_count(rows, numbering.nodes, threads), len(pieces)) if plan["buckets"] else 0
    deletions = [piece["deleted"] for piece in pieces if "deleted" in piece]
    arguments = (
        (tasks.scratch, index, pieces[index::count], deletions, numbering, plan, directed)
        for index in range(count)
    )
    return Groups(topics=plan["topics"], buckets=by_bucket(tasks.map(_scatter_topics, arguments)))


def each_topic(scratch: Location, bucket: list[Section]) -> Iterator[tuple[int, Columns]]:
    """Yield the number and the rows of each topic in a bucket."""
    rows = read_columns(scratch, bucket)
    order = np.argsort(rows["topic"])
    topics = rows.pop("topic")[order]
    starts = np.flatnonzero(np.diff(topics, prepend=-1, append=-1))
    for start, end in pairwise(starts):
        yield int(topics[start]), {name: column[order[start:end]] for name, column in rows.items()}


def buckets_of(sizes: Int64s, threads: int) -> Int32s:
    """Return the bucket of each topic, given their descending sizes. A large one has its own."""
    share = sizes.sum() // (_BUCKETS_PER_THREAD * threads)
    stretch = (np.cumsum(sizes) - sizes) // np.clip(share, _FEWEST_ROWS, _MOST_ROWS)
    return np.unique(stretch, return_inverse=True)[1].astype(np.int32)


def _plan(scratch: Location, counts: list[Section], threads: int) -> _Plan:
    counted = pa.concat_tables(read_sections(scratch, counts))
    codes, names = encode(arrays.plain(counted["topic"]))
    sizes = np.bincount(codes, to_numpy(counted["rows"])).astype(np.int64)
    topics = table_of({"topic": names, "rows": sizes})
    topics = topics.sort_by([("rows", "descending"), ("topic", "ascending")])
    large = topics[: np.count_nonzero(sizes >= FEWEST_TIES)]
    buckets = buckets_of(to_numpy(large["rows"]), threads)
    tables = topics, large.select(["topic"]).append_column("bucket", to_arrow(buckets))
    every, tested = write_parcel(scratch, "topics", tables)
    return _Plan(topics=every, large=tested, buckets=int(buckets.max(initial=-1)) + 1)


def _scatter_topics(
    scratch: Location,
    index: int,
    pieces: list[EncodedPiece],
    deletions: list[Section],
    numbering: Numbering,
    plan: _Plan,
    directed: bool,
) -> list[Section]:
    large = read_section(scratch, plan["large"])
    places, topics, first_row = [], [], 0
    for piece in pieces:
        names, uses = read_sections(scratch, [piece["topics"], piece["row_topics"]])
        numbers = arrays.plain(pc.index_in(names["topic"], arrays.plain(large["topic"])))
        topic = np.where(arrays.nulls(numbers), -1, arrays.to_numpy(numbers))
        topic = topic[to_numpy(uses["topic"])]
        places.append(to_numpy(uses["row"])[topic >= 0] + np.int64(first_row))
        topics.append(topic[topic >= 0])
        first_row += piece["rows"]["rows"]
    rows, at = numbering.keyed_rows(scratch, pieces, directed)[0], np.concatenate(places)
    rows = {name: column[at] for name, column in rows.items()} | {"topic": np.concatenate(topics)}
    if deletions:
        rows = without_deleted(rows, read_columns(scratch, deletions))
    bucket = to_numpy(large["bucket"])[rows["topic"]]
    return scatter(scratch, f"grouped/{index}", rows, bucket, plan["buckets"])
