"""Reading the entries of summary.json's `results`, and their rows in members.parquet."""

import math
from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate, pairwise, product
from string import ascii_uppercase
from uuid import UUID

import pyarrow as pa

from riftline.results.records import (
    AnalysisRecord,
    Evidence,
    GraphRecord,
    GroupRecord,
    Reading,
    Request,
    Summary,
)

SIDE_LABELS = (*ascii_uppercase, *map("".join, product(ascii_uppercase, repeat=2)))


def request_of(entry: Request) -> str:
    return f"{entry['analysis']}:{entry['method']}"


def account_count(graph: GraphRecord) -> int:
    return graph["nodes"] - graph.get("items", 0)


def signed_node_count(graph: GraphRecord) -> int:
    """Return how many nodes the papers' analyses see."""
    return graph["nodes"] - graph.get("neutral_only_nodes", 0)


def conflicts_run(summary: Summary) -> AnalysisRecord | None:
    return next((run for run in summary["analyses"] if run["analysis"] == "conflicts"), None)


def conflicts_of(summary: Summary) -> list[GroupRecord]:
    """Return the conflicts, with the strongest evidence first and then the weightiest."""
    return [group for group in summary["results"] if group["analysis"] == "conflicts"]


def evidence_of(summary: Summary, conflict: GroupRecord) -> Evidence:
    """Return what speaks for a conflict. Where a result does not say, its reading does."""
    run = conflicts_run(summary)
    has_signs = not run or run["reading"] in ("signed", "votes")
    return conflict.get("evidence", "hostile" if has_signs else "separate")


def index_meaning(run: AnalysisRecord) -> int | Reading:
    """Return a value that is equal for two runs if their indexes may be compared.

    The first definition had another meaning for each reading.
    """
    return run.get("index_definition", run["reading"])


def side_labels(entry: GroupRecord) -> list[str]:
    """A letter for each `side`: the steady one where the run followed an earlier night."""
    return list(entry.get("side_labels") or SIDE_LABELS[: len(entry["side_sizes"])])


def member_spans(entries: Sequence[GroupRecord]) -> list[slice]:
    """Where each group's rows lie in members.parquet, which is in the order of `results`."""
    ends = accumulate((sum(entry["side_sizes"]) for entry in entries), initial=0)
    return [slice(start, end) for start, end in pairwise(ends)]


def id_texts(ids: pa.Array | pa.ChunkedArray | list[object]) -> list[str]:
    return [_id_text(value) for value in (ids if isinstance(ids, list) else ids.to_pylist())]


def ids_as_text(ids: pa.ChunkedArray) -> pa.ChunkedArray:
    """The same as `id_texts`, and quick for millions of the usual ids."""
    kind = ids.type
    is_whole = pa.types.is_integer(kind) or (pa.types.is_decimal(kind) and kind.scale == 0)
    if is_whole or kind in (pa.string(), pa.large_string()):
        return ids.cast(pa.large_string())
    return pa.chunked_array([id_texts(ids)], pa.large_string())


def _id_text(value: object) -> str:
    if isinstance(value, UUID):  # which an export's reader takes as its bytes
        value = value.bytes
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return value.hex()
    if isinstance(value, Decimal | float) and math.isfinite(value) and value == int(value):
        return str(int(value))
    return str(value)
