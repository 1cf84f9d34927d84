"""The user's id of each node. With --items, accounts and items each have ids of their own type."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from riftline.storage.conversions import in_one_piece, to_arrow, to_numpy


@dataclass(frozen=True)
class NodeIds:
    """Both arrays go by node, and are null at the nodes of the other role."""

    accounts: pa.Array
    items: pa.Array | None = None

    @classmethod
    def of_roles(cls, accounts: pa.Array, items: pa.Array | None = None) -> "NodeIds":
        """With the items numbered after the accounts."""
        if items is None:
            return cls(accounts)
        return cls(
            pa.concat_arrays([accounts, pa.nulls(len(items), accounts.type)]),
            pa.concat_arrays([pa.nulls(len(accounts), items.type), items]),
        )

    @classmethod
    def of_one_column(cls, ids: pa.Array, is_item: NDArray[np.bool_] | None) -> "NodeIds":
        if is_item is None:
            return cls(ids)
        mask, nulls = to_arrow(is_item), pa.nulls(len(ids), ids.type)
        return cls(pc.if_else(mask, nulls, ids), pc.if_else(mask, ids, nulls))

    @classmethod
    def from_bytes(cls, stream: NDArray[np.uint8]) -> "NodeIds":
        return cls._from_table(pa.ipc.open_stream(pa.py_buffer(stream)).read_all())

    def to_bytes(self) -> NDArray[np.uint8]:
        """An Arrow stream, which keeps every type of id exactly."""
        table, sink = self._to_table(), pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, table.schema) as stream:
            stream.write_table(table)
        return np.frombuffer(sink.getvalue(), np.uint8)

    @classmethod
    def _from_table(cls, table: pa.Table) -> "NodeIds":
        return cls(*map(in_one_piece, table.columns))

    def _to_table(self) -> pa.Table:
        if self.items is None:
            return pa.Table.from_arrays([self.accounts], ["node"])
        return pa.Table.from_arrays([self.accounts, self.items], ["account", "item"])

    def take(self, nodes: pa.Array) -> "NodeIds":
        return self._from_table(self._to_table().take(nodes))

    @cached_property
    def is_item(self) -> NDArray[np.bool_] | None:
        if self.items is None:
            return None
        return to_numpy(self.items.is_valid().cast(pa.uint8())).view(np.bool_)

    def of_ends(self, first: NDArray[np.int32], second: NDArray[np.int32]) -> dict[str, pa.Array]:
        """The columns `src` and `dst` of these edges. An item is always `dst`."""
        if self.is_item is not None:
            is_reversed = self.is_item[first]
            first, second = np.where(is_reversed, (second, first), (first, second))
        targets = self.accounts if self.items is None else self.items
        return {"src": self.accounts.take(to_arrow(first)), "dst": targets.take(to_arrow(second))}

    def in_one_column(self) -> pa.Array:
        """Where the two types differ: as int64, else as text, else as bytes."""
        if self.items is None:
            return self.accounts
        roles = [self.accounts, self.items]
        kinds = {ids.type for ids in roles}
        if len(kinds) > 1:
            if all(pa.types.is_integer(kind) and kind != pa.uint64() for kind in kinds):
                roles = [ids.cast(pa.int64()) for ids in roles]
            else:
                roles = [ids if _is_bytes(ids.type) else _as_text(ids) for ids in roles]
            if any(map(_is_bytes, kinds)):
                roles = [ids.cast(pa.large_binary()) for ids in roles]
        return pc.coalesce(*roles)


def _is_bytes(kind: pa.DataType) -> bool:
    return kind in (pa.binary(), pa.large_binary()) or pa.types.is_fixed_size_binary(kind)


def _as_text(ids: pa.Array) -> pa.Array:
    """Whole decimals lose their zeros, as in every other place that shows an id."""
    text = ids.cast(pa.large_string())
    if pa.types.is_decimal(ids.type):
        return pc.replace_substring_regex(text, r"\.0+$|^(0)E-\d+$", r"\1")
    return text
