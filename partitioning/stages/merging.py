"""Stage `merge`: bring the rows of each pair together and make one edge of them."""

from collections import Counter
from typing import TypedDict, cast

import numpy as np

from riftline.kernels.structures.pairs import count_degrees, spread_pairs
from riftline.partitioning.runtime.stages import Tasks
from riftline.partitioning.stages.merge_rules import MergeCounts, merge_layers
from riftline.partitioning.stages.numbering import EncodedPiece, Numbering
from riftline.partitioning.stages.shuffle import (
    by_bucket,
    rows_per_task,
    scatter,
    sum_node_counts,
    write_node_counts,
)
from riftline.storage.conversions import table_of
from riftline.storage.exports import doubts
from riftline.storage.exports.ledger import Ledger
from riftline.storage.location import Location
from riftline.storage.store.graph_store import NEUTRAL, SIGNED
from riftline.storage.store.parcels import (
    Columns,
    Section,
    each_section,
    read_columns,
    write_parcel,
)

_ROWS_PER_BUCKET = 2_000_000


class MergedBucket(TypedDict):
    edges: Section
    degrees: Section
    counts: MergeCounts


class Merged(TypedDict):
    buckets: list[MergedBucket]
    neutral_buckets: list[MergedBucket]  # empty if there is no neutral tie
    rows: int
    counts: MergeCounts
    notes: list[str]  # on the ids
    warnings: list[str]


class _Scattered(TypedDict):
    sections: list[Section]  # by bucket
    deleted_rows: int
    roles: Section | None  # unless these rows alone show that many ids play both


def bucket_count(rows: int, nodes: int, threads: int) -> int:
    buckets = -(-rows // rows_per_task(rows, nodes, _ROWS_PER_BUCKET)) or 1
    # A multiple of the threads, so that none idles in the last round.
    return buckets + -buckets % threads if buckets > threads else buckets


def edges_in(buckets: list[MergedBucket]) -> int:
    return sum(bucket["edges"]["rows"] for bucket in buckets)


def merge_pairs(
    tasks: Tasks, pieces: list[EncodedPiece], numbering: Numbering, merge: str, directed: bool
) -> Merged:
    rows = sum(piece["rows"]["rows"] for piece in pieces)
    buckets = bucket_count(rows, numbering.nodes, tasks.scheduler.threads)
    groups = [pieces[i::buckets] for i in range(min(buckets, len(pieces)))]
    deletions = [piece["deleted"] for piece in pieces if "deleted" in piece]
    scattered = tasks.map(
        _scatter_pieces,
        (
            (tasks.scratch, i, group, deletions, numbering, buckets, directed)
            for i, group in enumerate(groups)
        ),
    )
    sections = by_bucket([each["sections"] for each in scattered])
    layered = tasks.map(
        _merge_bucket,
        (
            (tasks.scratch, i, parts, numbering.nodes, merge, directed)
            for i, parts in enumerate(sections)
        ),
    )
    signed = [layers[0] for layers in layered]
    neutral = [bucket for layers in layered for bucket in layers[1:]]
    merged = signed + neutral
    counts = Counter({"ended_rows": sum(each["deleted_rows"] for each in scattered)})
    for bucket in merged:
        counts.update(cast(dict[str, int], bucket["counts"]))
    roles, degrees = [each["roles"] for each in scattered], [each["degrees"] for each in merged]
    notes, warnings = tasks.one(_check_accounts, tasks.scratch, numbering, roles, degrees, rows)
    total = cast(MergeCounts, dict(counts))
    return Merged(
        buckets=signed,
        neutral_buckets=neutral if edges_in(neutral) else [],
        rows=rows,
        counts=total,
        notes=notes,
        warnings=warnings,
    )


def _scatter_pieces(
    scratch: Location,
    index: int,
    pieces: list[EncodedPiece],
    deletions: list[Section],
    numbering: Numbering,
    buckets: int,
    directed: bool,
) -> _Scattered:
    rows, roles = numbering.keyed_rows(scratch, pieces, directed)
    before = len(rows["key"])
    if deletions:
        rows = without_deleted(rows, read_columns(scratch, deletions))
    in_both = np.count_nonzero(roles == doubts.SOURCE | doubts.TARGET)
    is_open = len(numbering.ids) == 1 and in_both <= doubts.MOST_IN_BOTH_ROLES * len(roles)
    return _Scattered(
        sections=scatter(
            scratch, f"pairs/{index}", rows, spread_pairs(rows["key"], buckets), buckets
        ),
        deleted_rows=before - len(rows["key"]),
        roles=write_parcel(scratch, f"pairs/roles-{index}", [table_of({"roles": roles})])[0]
        if is_open
        else None,
    )


def without_deleted(rows: Columns, deletions: Columns) -> Columns:
    """Without the rows whose tie id a row of the same time or later has deleted."""
    tie_ids = rows.pop("tie_id")
    if not len(deletions["tie_id"]):
        return rows
    order = np.lexsort((deletions["time"], deletions["tie_id"]))
    last = order[np.searchsorted(deletions["tie_id"][order], tie_ids, "right") - 1]
    kept = (deletions["tie_id"][last] != tie_ids) | (deletions["time"][last] < rows["time"])
    return {name: column[kept] for name, column in rows.items()}


def _merge_bucket(
    scratch: Location, index: int, parts: list[Section], nodes: int, merge: str, directed: bool
) -> list[MergedBucket]:
    """Return the bucket's part of each layer."""
    layers = merge_layers(read_columns(scratch, parts), merge, directed)
    return [
        MergedBucket(
            edges=write_parcel(scratch, f"merged/{layer}{index}", [table_of(edges)])[0],
            degrees=write_node_counts(
                scratch, f"degrees/{layer}{index}", count_degrees(edges["key"], nodes)
            ),
            counts=counts,
        )
        for layer, (edges, counts) in zip((SIGNED, NEUTRAL), layers, strict=False)
    ]


def _check_accounts(
    scratch: Location,
    numbering: Numbering,
    role_parts: list[Section | None],
    degrees: list[Section],
    rows: int,
) -> tuple[list[str], list[str]]:
    roles = None
    if all(role_parts):
        roles = np.zeros(numbering.nodes, np.uint8)
        for part in each_section(scratch, list(filter(None, role_parts))):
            roles |= part["roles"]
    ledger, shape = Ledger(), (numbering.nodes, 2)
    accounts, *items = numbering.read(scratch)
    for ids in items:
        doubts.check_lists(ids, ledger)
    ends = doubts.Ends(accounts, roles, rows, lambda: sum_node_counts(scratch, degrees, shape))
    doubts.check_accounts(ends, ledger)
    return list(ledger.seen("note")), list(ledger.seen("warning"))
