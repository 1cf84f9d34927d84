"""All that is known of single accounts, and the two tables that keep it."""

from typing import NamedTuple

import numpy as np

from riftline.analyses.workspace import Workspace
from riftline.explaining.evidence import Evidence
from riftline.explaining.membership import Conflict, nodes_of
from riftline.kernels.arrays import Float32s, Int32s
from riftline.results.entries import conflicts_run
from riftline.results.explanations import ACCOUNTS_FILE
from riftline.results.points import MAP_FILE, points_of, read_map
from riftline.results.records import Summary
from riftline.results.roles import IS_ITEM
from riftline.storage.conversions import table_of, to_arrow, to_numpy
from riftline.storage.location import Location
from riftline.storage.tables import read_table, write_table


class Atlas(NamedTuple):
    conflicts: list[Conflict]
    shunned: Int32s
    core: Int32s  # the nodes that the report shows, ascending
    points: Float32s  # by node
    evidence: Evidence


def make_atlas(
    summary: Summary,
    conflicts: list[Conflict],
    workspace: Workspace,
    out: Location,
    previous: Location | None = None,
) -> Atlas | None:
    """Return None unless `conflicts` ran on some ties. A finished `out` keeps its own map."""
    run = conflicts_run(summary)
    if not run or not summary["graph"]["edges"]:
        return None
    # A run without a map should not pay for importing SciPy.
    from riftline.explaining.layout import core_nodes, lay_out

    shunned = nodes_of(
        read_table(out / "shunned.parquet") if run.get("shunned") else None, workspace
    )
    core = core_nodes(workspace, conflicts)

    def points() -> Float32s:
        if "outputs" in summary and (own := read_map(out)):
            return np.stack([to_numpy(own["x"]), to_numpy(own["y"])], axis=1)
        earlier = None
        if previous and (last := read_map(previous)):
            earlier = np.full((len(workspace.ids), 2), np.nan, np.float32)
            accounts = core if workspace.is_item is None else core[~workspace.is_item[core]]
            earlier[accounts] = points_of(last, workspace.account_ids(accounts), is_item=False)
        return lay_out(workspace, conflicts, core, earlier)

    return Atlas(conflicts, shunned, core, points(), Evidence(workspace, conflicts, shunned))


def write_atlas(atlas: Atlas, workspace: Workspace, out: Location) -> None:
    """Write accounts.parquet and map.parquet."""
    atlas.evidence.write(out / ACCOUNTS_FILE)
    columns = {"node": workspace.ids, "x": atlas.points[:, 0], "y": atlas.points[:, 1]}
    if workspace.is_item is not None:
        columns[IS_ITEM] = to_arrow(workspace.is_item)
    write_table(out / MAP_FILE, table_of(columns))
