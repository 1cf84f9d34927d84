"""The map's points."""

import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

import riftline
from riftline.cli.commands.export import command as export
from riftline.explaining import layout
from riftline.explaining.membership import Conflict
from tests.support.graphs import workspace_of


def two_blocks(across, hostile):
    """Return a graph of 400 accounts, and by node whether it is in the second half."""
    u, v = np.triu_indices(400, 1)
    apart = (u < 200) != (v < 200)
    kept = np.random.default_rng(0).random(len(u)) < np.where(apart, across, 0.06)
    workspace = workspace_of(np.c_[u, v, np.where(apart & hostile, -1, 1)][kept])
    return workspace, workspace.ids.to_numpy() >= 200


def points_of(workspace, sides=None, earlier=None):
    nodes = np.arange(len(workspace.ids), dtype=np.int32)
    conflicts = [] if sides is None else [Conflict({"side_sizes": [0, 0]}, nodes, sides, 0, 0)]
    return layout.lay_out(workspace, conflicts, layout.core_nodes(workspace, conflicts), earlier)


@pytest.mark.parametrize("shown", [400, 150])
@pytest.mark.parametrize(("across", "hostile"), [(0.003, False), (0.06, True)])
def test_sides_lie_apart_also_beyond_the_core(monkeypatch, shown, across, hostile):
    monkeypatch.setattr(layout, "SHOWN", shown)
    workspace, sides = two_blocks(across, hostile)
    assert np.mean((points_of(workspace, sides)[:, 0] > 0) == sides) > 0.98


def test_a_graph_without_sides_is_one_round_crowd_whatever_its_labels():
    workspace, sides = two_blocks(0.06, False)
    plain, labelled = points_of(workspace), points_of(workspace, sides)
    radii = np.hypot(*plain.T)
    np.testing.assert_allclose(np.hypot(*labelled.T), radii, atol=1e-5)
    assert np.ptp(np.linalg.eigvalsh(np.cov(plain.T))) < 0.3 * plain.var()
    assert np.mean(radii < 0.3) > 0.05


def test_a_small_side_of_few_ties_is_among_those_shown(monkeypatch):
    monkeypatch.setattr(layout, "SHOWN", 80)
    workspace, _ = two_blocks(0.06, False)
    nodes = np.arange(400, dtype=np.int32)
    core = layout.core_nodes(workspace, [Conflict({"side_sizes": [0, 0]}, nodes, nodes < 9, 0, 0)])
    assert core.tolist() == [*range(9), *range(329, 400)]


def test_a_map_keeps_last_nights_orientation():
    workspace, sides = two_blocks(0.003, False)
    earlier = points_of(workspace, sides)[:, ::-1].copy()
    earlier[::3] = np.nan
    assert np.mean((points_of(workspace, sides, earlier)[:, 1] > 0) == sides) > 0.98


def test_the_previous_runs_map_is_followed(described, tmp_path):
    shutil.copytree(described.out, old := tmp_path / "old")
    turned = described.table("map").rename_columns(["node", "y", "x"])
    pq.write_table(turned, old / "map.parquet")
    again = riftline.run(old / "graph.zarr", tmp_path / "new", previous=old, find="conflicts")
    assert np.corrcoef(turned["y"], again.table("map")["y"])[0, 1] > 0.9


@pytest.mark.parametrize("form", ["graphml", "gexf"])
def test_exports_carry_the_coordinates(described, tmp_path, form):
    file = Path(tmp_path, f"group.{form}")
    CliRunner().invoke(export, [described.out, "--to", str(file)], catch_exceptions=False)
    points = {row["node"]: row for row in described.table("map").to_pylist()}
    nodes = getattr(nx, f"read_{form}")(file).nodes
    assert len(nodes) == described.group("conflicts")["nodes"]
    for node, facts in nodes.items():
        point = facts["viz"]["position"] if form == "gexf" else facts
        assert [point[a] for a in "xy"] == pytest.approx(
            [1000 * points[node][a] for a in "xy"], abs=0.06
        )
