"""Stages `read` and `number`: read each piece once, and number the nodes in order of id."""

from typing import Any, TypedDict

import numpy as np
import pyarrow as pa

from riftline.partitioning.runtime.stages import Tasks
from riftline.partitioning.stages.encoding import ascending, encode
from riftline.storage.conversions import table_of
from riftline.storage.exports.rows import Export, Piece, Tally
from riftline.storage.location import Location
from riftline.storage.store.parcels import Section, read_section, write_parcel

# A task that gathers ids holds the nodes and this many pieces' worth of their ids.
_FAN_IN = 8


class EncodedPiece(TypedDict):
    ids: Section  # the piece's distinct ids
    rows: Section  # with positions among those ids in place of the ids
    tally: Tally


def read_pieces(tasks: Tasks, export: Export, merge: str) -> list[EncodedPiece]:
    arguments = (
        (tasks.scratch, index, merge, piece, getattr(piece, "source", None))
        for index, piece in enumerate(export.pieces)
    )
    pieces = tasks.map(_encode_piece, arguments)
    export.check_unchanged()
    return pieces


def number_nodes(tasks: Tasks, pieces: list[EncodedPiece], id_type: pa.DataType) -> Section:
    """All ids, ascending. A node's number is its position."""
    sections, level = [piece["ids"] for piece in pieces], 0
    while len(sections) != 1 or level == 0:
        groups = -(-len(sections) // _FAN_IN) or 1
        arguments = (
            (tasks.scratch, f"ids/{level}-{group}", sections[group::groups], id_type, groups == 1)
            for group in range(groups)
        )
        sections, level = tasks.map(_gather_ids, arguments), level + 1
    return sections[0]


def read_ids(scratch: Location, section: Section, id_type: pa.DataType) -> pa.Array:
    ids = read_section(scratch, section)["id"].combine_chunks()
    return ids if ids.type == id_type else ids.cast(id_type)


def _encode_piece(
    scratch: Location, index: int, merge: str, piece: Piece, partition: Any
) -> EncodedPiece:
    rows = piece.read() if partition is None else piece.read(partition)
    codes, distinct = encode(rows.source, rows.target)
    count = len(rows.source)
    columns = {
        "first": codes[:count],
        "second": codes[count:],
        "sign": np.sign(rows.value).astype(np.int8),
    }
    if merge == "sum":
        columns["value"] = rows.value.astype(np.float64)
    if rows.time is not None:
        columns["time"] = rows.time
    if rows.weight is not None:
        columns["weight"] = rows.weight
    tables = [table_of({"id": distinct}), table_of(columns)]
    ids, encoded = write_parcel(scratch, f"read/{index}", tables)
    return EncodedPiece(ids=ids, rows=encoded, tally=rows.tally)


def _gather_ids(
    scratch: Location, file: str, sections: list[Section], id_type: pa.DataType, is_last: bool
) -> Section:
    parts = [read_ids(scratch, section, id_type) for section in sections]
    _, ids = encode(pa.nulls(0, id_type), *parts)
    return write_parcel(scratch, file, [table_of({"id": ascending(ids) if is_last else ids})])[0]
