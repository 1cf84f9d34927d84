"""Finding nodes by the user's own ids."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from riftline.analyses.workspace import Workspace
from riftline.errors import InputError
from riftline.kernels.arrays import Int32s
from riftline.results.entries import id_texts
from riftline.results.roles import item_rows, positions_among
from riftline.storage.conversions import to_arrow, to_numpy

_NAMES_SHOWN = 5


def find_accounts(workspace: Workspace, names: Sequence[str] | pa.Array, what: str) -> Int32s:
    """The node of each name, which is never an item's."""
    if workspace.is_item is None:
        return _find(workspace.ids, names, what, "account")
    accounts = np.flatnonzero(~workspace.is_item).astype(np.int32)
    return accounts[_find(workspace.account_ids(accounts), names, what, "account")]


def find_members(workspace: Workspace, members: pa.Table, what: str) -> Int32s:
    """The node of each row: an account, unless a column `is_item` says otherwise."""
    is_item, names = item_rows(members), members["node"].combine_chunks()
    nodes = np.empty(len(members), np.int32)
    nodes[~is_item] = find_accounts(workspace, names.filter(to_arrow(~is_item)), what)
    if is_item.any():
        if workspace.is_item is None:
            raise InputError(f"{what} lists items, but the graph has none. Add --items.")
        items = np.flatnonzero(workspace.is_item).astype(np.int32)
        found = _find(workspace.item_ids(items), names.filter(to_arrow(is_item)), what, "item")
        nodes[is_item] = items[found]
    return nodes


def _find(ids: pa.Array, names: Sequence[str] | pa.Array, what: str, role: str) -> Int32s:
    """The position of each name. Ids are compared as text, so 7 is "7" but not "007"."""
    wanted = names if isinstance(names, pa.Array) else pa.array(names, pa.large_string())
    positions = positions_among(pa.chunked_array([wanted]), pa.chunked_array([ids]))
    if positions.null_count:
        unknown = wanted.filter(positions.is_null())
        shown = ", ".join(map(repr, id_texts(unknown[:_NAMES_SHOWN])))
        more = f" and {len(unknown) - _NAMES_SHOWN:,} more" if len(unknown) > _NAMES_SHOWN else ""
        example = f" Its ids look like {id_texts(ids[-1:])[0]!r}." if len(ids) else ""
        if not isinstance(names, pa.Array) and shown.startswith("'@"):
            more += ", and no file has the name after the @"
        raise InputError(
            f"{what}: the graph has no {role} {shown}{more}. "
            f"An {role} needs at least one edge to be in it.{example}"
        )
    return to_numpy(positions)
