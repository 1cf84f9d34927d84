"""Stages `read` and `number`: read each piece once, and number the nodes in order of id.

With --items there are two roles, each with ids of its own, and the items come after the accounts.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NotRequired, TypedDict

import numpy as np
import pyarrow as pa

from riftline.kernels.arrays import UInt8s
from riftline.kernels.structures.pairs import pack
from riftline.partitioning.runtime.stages import Tasks
from riftline.partitioning.stages.encoding import (
    distinct_pairs,
    encode,
    positions_in_ascending,
    union,
)
from riftline.storage.conversions import in_one_piece, table_of
from riftline.storage.exports.doubts import SOURCE, TARGET
from riftline.storage.exports.rows import Export, Piece, Rows, Tally
from riftline.storage.exports.values import lists
from riftline.storage.location import Location
from riftline.storage.store.parcels import (
    Columns,
    Section,
    each_section,
    read_sections,
    write_parcel,
)

# A task that gathers ids holds the nodes and this many pieces' worth of their ids.
FAN_IN = 8


class EncodedPiece(TypedDict):
    ids: list[Section]  # the piece's distinct ids, by role
    rows: Section  # with positions among those ids in place of the ids
    tally: Tally
    deleted: NotRequired[Section]  # with --tie-id: the ties that its rows end by that id, and when
    topics: NotRequired[Section]  # with --by: each distinct `topic`, and its number of `rows`
    row_topics: NotRequired[Section]  # a `row` and the position of a `topic`, each pair once


class Numbering(NamedTuple):
    """By role, all ids in ascending order. A node's number is its position among them all."""

    ids: list[Section]
    id_types: list[pa.DataType]

    @property
    def nodes(self) -> int:
        return sum(section["rows"] for section in self.ids)

    def read(self, scratch: Location) -> list[pa.Array]:
        return list(map(_ids_of, read_sections(scratch, self.ids), self.id_types))

    def keyed_rows(
        self, scratch: Location, pieces: list[EncodedPiece], directed: bool
    ) -> tuple[Columns, UInt8s]:
        """The pieces' rows, with the pair of nodes and the sign of each packed into a `key`.

        Also the roles that each node plays in them.
        """
        own_ids = [[piece["ids"][role] for piece in pieces] for role in range(len(self.ids))]
        first_node, numbers = 0, []
        for known, sections in zip(self.read(scratch), own_ids, strict=True):
            own = [_ids_of(table, known.type) for table in read_sections(scratch, sections)]
            nodes = first_node + positions_in_ascending(known, pa.concat_arrays(own))
            numbers.append(np.split(nodes, np.cumsum([len(ids) for ids in own[:-1]], dtype=int)))
            first_node += len(known)
        parts, roles = [], np.zeros(self.nodes, np.uint8)
        for rows, *by_role in zip(
            each_section(scratch, [piece["rows"] for piece in pieces]), *numbers, strict=True
        ):
            first, second, signs = (rows.pop(name) for name in ("first", "second", "sign"))
            node = np.concatenate(by_role)
            # Sources were encoded first, so they hold the lowest codes.
            is_target = np.zeros(len(node), np.bool_)
            is_target[second] = True
            roles[node[: first.max(initial=-1) + 1]] |= SOURCE
            roles[node[is_target]] |= TARGET
            if directed or "time" in rows:
                rows["way"] = (node[first] < node[second]).view(np.int8)
            parts.append(rows | {"key": pack(first, second, signs, node)})
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}, roles


def read_pieces(tasks: Tasks, export: Export, merge: str, items: bool) -> list[EncodedPiece]:
    return read_each(tasks, export, _encode_piece, merge, items)


def read_each(tasks: Tasks, export: Export, task: Callable[..., Any], *settings: Any) -> list[Any]:
    """For each piece, `task(scratch, index, *settings, piece, partition)`, which has a tally."""

    def read(pieces: Sequence[Piece]) -> list[Any]:
        arguments = (
            (tasks.scratch, index, *settings, piece, getattr(piece, "source", None))
            for index, piece in enumerate(pieces)
        )
        return tasks.map(task, arguments)

    pieces = read(export.pieces)
    if again := export.corrected([piece["tally"] for piece in pieces]):
        pieces = read(again.pieces)
    export.check_unchanged()
    return pieces


def number_nodes(
    tasks: Tasks, pieces: list[EncodedPiece], id_types: list[pa.DataType]
) -> list[Section]:
    """The `ids` of a Numbering."""
    return [
        _unite_ids(tasks, f"ids/{role}", [piece["ids"][role] for piece in pieces], id_type)
        for role, id_type in enumerate(id_types)
    ]


def _unite_ids(tasks: Tasks, name: str, sections: list[Section], id_type: pa.DataType) -> Section:
    level = 0
    while len(sections) != 1 or level == 0:
        groups = -(-len(sections) // FAN_IN) or 1
        arguments = (
            (
                tasks.scratch,
                f"{name}-{level}-{group}",
                sections[group::groups],
                id_type,
                groups == 1,
            )
            for group in range(groups)
        )
        sections, level = tasks.map(_gather_ids, arguments), level + 1
    return sections[0]


def _ids_of(table: pa.Table, id_type: pa.DataType) -> pa.Array:
    ids = in_one_piece(table["id"])
    return ids if ids.type == id_type else ids.cast(id_type)


def _encode_piece(
    scratch: Location, index: int, merge: str, items: bool, piece: Piece, partition: Any
) -> EncodedPiece:
    rows = piece.read() if partition is None else piece.read(partition)
    return encode_rows(scratch, index, merge, items, rows)


def encode_rows(scratch: Location, index: int, merge: str, items: bool, rows: Rows) -> EncodedPiece:
    """Write the rows with positions for ids. Each keeps its order, from source to target."""
    by_role, distinct = zip(*(encode(*ends) for ends in rows.ids_by_role(items)), strict=True)
    codes = np.concatenate([by_role[0], by_role[1] + len(distinct[0])]) if items else by_role[0]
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
    if rows.kind is not None:
        columns["event"] = 2 * rows.kind + (rows.value == 0)
    if rows.tie_id is not None:
        columns["tie_id"] = rows.tie_id
    if rows.is_neutral is not None:
        columns["neutral"] = rows.is_neutral.view(np.int8)
    tables = [*(table_of({"id": each}) for each in distinct), table_of(columns)]
    *ids, encoded = write_parcel(scratch, f"read/{index}", tables)
    done = EncodedPiece(ids=ids, rows=encoded, tally=rows.tally)
    if rows.deleted is not None:
        deleted = table_of({"tie_id": rows.deleted[:, 0], "time": rows.deleted[:, 1]})
        (done["deleted"],) = write_parcel(scratch, f"read/deleted-{index}", [deleted])
    if rows.topics is not None:
        tables = _topic_tables(rows.topics)
        done["topics"], done["row_topics"] = write_parcel(scratch, f"read/topics-{index}", tables)
    return done


def _topic_tables(topics: pa.Array) -> list[pa.Table]:
    """Return a piece's `topics` and `row_topics`, given a list of topics for each row."""
    values, at = lists.entries_at(topics, [])
    assert at is not None
    codes, names = encode(values)
    pairs = distinct_pairs(at, codes)
    row, topic = (pairs >> 32).astype(np.int32), pairs.astype(np.int32)
    return [
        table_of({"topic": names, "rows": np.bincount(topic)}),
        table_of({"row": row, "topic": topic}),
    ]


def _gather_ids(
    scratch: Location, file: str, sections: list[Section], id_type: pa.DataType, is_last: bool
) -> Section:
    parts = [_ids_of(table, id_type) for table in read_sections(scratch, sections)]
    ids = union(parts, id_type, ascending=is_last)
    return write_parcel(scratch, file, [table_of({"id": ids})])[0]
