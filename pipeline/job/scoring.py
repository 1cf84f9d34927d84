"""Every measure, for groups that the user brings."""

import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.analyses.accounts import find_members
from riftline.analyses.workspace import Workspace
from riftline.errors import InputError
from riftline.finished_run import Group
from riftline.job.measuring import measure_group
from riftline.job.monitor import RunMonitor
from riftline.job.sources import workspace_from
from riftline.kernels.arrays import Int32s
from riftline.options import Options
from riftline.results.measures import number_sides_by_size
from riftline.results.roles import IS_ITEM
from riftline.storage.location import Location
from riftline.storage.side_tables import read_side_table

# Whichever of these a table has tell its groups apart; the last three are members.parquet's.
_GROUP_COLUMNS = ("group", "analysis", "method", "rank")
_SIDE_COLUMNS = ("side", "camp")
_MOST_SIDES = 64


def score(inputs: Any, groups: Any, **options: Any) -> list[dict[str, Any]]:
    """Return a dict of measures for each of your own groups, as `riftline score` does.

    Each has the group's key, and its `sides` by size: as they came, or as text if JSON cannot
    hold them. Ids are compared as text.

    Args:
        inputs: The graph, as for `run`.
        groups: A file, Arrow table or pandas frame with the columns `node` and `side`, and `group`
            if it holds several. A run's members.parquet or a generator's _truth.parquet will do,
            as will a `Group`, or a dict from node to side.
        **options: The options for reading the input, as for `run`.
    """
    return score_groups(inputs, groups, Options.parse(options), RunMonitor())


def score_groups(
    inputs: Any, groups: Any, options: Options, monitor: RunMonitor
) -> list[dict[str, Any]]:
    table, origin = _read_groups(groups, options)
    workspace = workspace_from(inputs, options, monitor)
    nodes = find_members(workspace, table, origin)
    keys = [name for name in _GROUP_COLUMNS if name in table.column_names]
    if not keys:
        return [_score(workspace, nodes, table, origin)]
    numbered = table.select(keys).append_column("row", pa.array(np.arange(len(table))))
    by_group = numbered.group_by(keys, use_threads=False).aggregate([("row", "list")])
    scores = []
    for name, listed in zip(by_group.select(keys).to_pylist(), by_group["row_list"], strict=True):
        rows = listed.values.to_numpy()
        scores.append(name | _score(workspace, nodes[rows], table.take(rows), origin))
    return scores


def _read_groups(groups: Any, options: Options) -> tuple[pa.Table, str]:
    if isinstance(groups, str | os.PathLike):
        location = Location.parse(groups, options.storage_options)
        table, origin = read_side_table(location), str(location)
    else:
        table, origin = _as_table(groups), "groups"
    names = [name.strip().lower() for name in table.column_names]
    side = next((name for name in _SIDE_COLUMNS if name in names), None)
    is_ambiguous = any(
        names.count(name) > 1 for name in ("node", side, IS_ITEM, *_GROUP_COLUMNS) if name
    )
    if side is None or "node" not in names or is_ambiguous:
        raise InputError(
            f"{origin} has the columns {names}. Give it a header with `node` and `side`, and "
            "`group` if it holds several groups, each once."
        )
    table = table.rename_columns(names)
    if side == "camp":  # the generator's ground truth, where -1 is neutral
        table = table.filter(pc.not_equal(table[side].cast(pa.string()), "-1"))
    table = table.rename_columns({side: "side"})
    if table["node"].null_count or table["side"].null_count or not len(table):
        raise InputError(f"{origin} is empty or has blank cells. Give each row a node and a side.")
    return _with_roles(table, origin) if IS_ITEM in names else table, origin


def _with_roles(table: pa.Table, origin: str) -> pa.Table:
    """A CSV file has its truth values as text, and a blank stands for an account."""
    try:
        roles = table[IS_ITEM].cast(pa.bool_()).fill_null(False)
    except pa.ArrowException:
        raise InputError(f"{origin}: write true or false in the column `{IS_ITEM}`.") from None
    return table.drop_columns(IS_ITEM).append_column(IS_ITEM, roles)


def _as_table(groups: Any) -> pa.Table:
    if isinstance(groups, Group):
        return groups.members
    if isinstance(groups, Mapping) and all(map(np.isscalar, groups.values())):
        groups = {"node": list(groups), "side": list(groups.values())}
    try:
        return pa.table(groups)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"groups is not a table ({error}). Give a file, an Arrow table, a pandas frame, "
            "a Group, or a dict from node to side."
        ) from None


def _score(workspace: Workspace, nodes: Int32s, rows: pa.Table, origin: str) -> dict[str, Any]:
    order = np.argsort(nodes)
    if len(repeated := np.flatnonzero(np.diff(nodes[order]) == 0)):
        name = rows["node"][order[repeated[0]]].as_py()
        raise InputError(f"{origin} lists {name!r} twice in one group. Keep one of the rows.")
    labels = pc.dictionary_encode(rows["side"].cast(pa.string()).take(order).combine_chunks())
    if len(labels.dictionary) > _MOST_SIDES:
        raise InputError(
            f"{origin} gives a group {len(labels.dictionary):,} sides; the limit is {_MOST_SIDES}. "
            "Check its `side` column."
        )
    given = labels.indices.to_numpy().astype(np.int8)
    sides = number_sides_by_size(given)
    measures, _ = measure_group(workspace, nodes[order], sides, 2)
    one_of_each = order[np.unique(sides, return_index=True)[1]]
    return {"sides": [_for_json(side) for side in rows["side"].take(one_of_each)], **measures}


def _for_json(side: pa.Scalar) -> Any:
    """As it was given if JSON can hold that, else as text."""
    value = side.as_py()
    if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return side.cast(pa.string()).as_py()
