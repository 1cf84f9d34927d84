"""Accounts 0 to 19 vote on items 0 to 11, so every item's id is an account's too."""

import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest

import riftline
from riftline.cli.commands import export
from riftline.errors import InputError

ACCOUNTS, ITEMS = 20, 12


def votes(item_type="int64", turncoat=None):
    """Even accounts like the odd items and dislike the rest; odd accounts do the opposite."""
    src, dst = np.divmod(np.arange(ACCOUNTS * ITEMS), ITEMS)
    sign = np.where((src + dst) % 2, 1, -1) * np.where(src == turncoat, -1, 1)
    return pa.table({"src": src, "dst": pa.array(dst).cast(item_type), "sign": sign})


@pytest.fixture(scope="module", params=["int64", "string"])
def result(request, tmp_path_factory):
    out = tmp_path_factory.mktemp("votes")
    return riftline.run(votes(request.param), out, items=True, find="polarity")


def test_a_group_tells_its_accounts_from_its_items(result):
    group = result.group("polarity")
    assert pc.sum(group.members["is_item"]).as_py() == ITEMS
    assert len(group.edges) == group["edges"] == ACCOUNTS * ITEMS
    graph = group.to_networkx()
    item = "item", pa.scalar(7).cast(group.edges["dst"].type).as_py()
    assert (len(graph), graph.degree[7], graph.degree[item]) == (ACCOUNTS + ITEMS, ITEMS, ACCOUNTS)
    assert graph.nodes[7]["side"] != graph.nodes[item]["side"]


def test_score_takes_the_members_of_a_run(result):
    (score,) = riftline.score(f"{result.out}/graph.zarr", f"{result.out}/members.parquet")
    assert (score["nodes"], score["frustrated_edges"]) == (ACCOUNTS + ITEMS, 0)


def test_score_measures_accounts_by_their_votes():
    parties = {account: account % 2 for account in range(10)}
    (score,) = riftline.score(votes("string", turncoat=3), parties, items=True)
    assert (score["side_sizes"], score["edges"]) == ([5, 5], 10 * ITEMS)
    assert score["frustrated_edges"] == ITEMS


def test_an_item_is_not_found_as_an_account():
    table = pa.table({"src": [1, 2], "dst": [7, 7]})
    with pytest.raises(InputError, match="no account '7'"):
        riftline.score(table, {1: 0, 7: 1}, items=True)


@pytest.mark.parametrize(("form", "read"), [("graphml", nx.read_graphml), ("gexf", nx.read_gexf)])
def test_exports_and_labels_keep_the_roles(result, tmp_path, form, read):
    (tmp_path / "names.csv").write_text("id,name\n7,Ada\nitem 8,Budget\n")
    file = tmp_path / f"group.{form}"
    flags = "--to", str(file), "--labels", str(tmp_path / "names.csv")
    export.command([result.out, *flags], standalone_mode=False)
    nodes = read(file).nodes
    labels = [nodes[name]["label"] for name in ("7", "item 7", "8", "item 8")]
    assert labels == ["Ada", "item 7", "8", "Budget"]
    assert (nodes["7"]["is_item"], nodes["item 7"]["is_item"]) == (False, True)


def test_diff_tells_which_of_two_namesakes_moved(result, tmp_path):
    riftline.run(votes(turncoat=7), tmp_path, items=True, find="polarity")
    moved = riftline.diff(result.out, tmp_path).members.select(["node", "is_item", "change"])
    assert moved.to_pylist() == [{"node": 7, "is_item": False, "change": "switched"}]


@pytest.fixture(scope="module")
def conflict(tmp_path_factory):
    out = tmp_path_factory.mktemp("conflict")
    return riftline.run(votes("string"), out, items=True, find="conflicts")


@pytest.mark.slow
def test_a_conflict_lists_accounts_and_exports_their_votes(conflict, tmp_path):
    group = conflict.group("conflicts")
    assert sorted(group.members["node"].to_pylist()) == list(range(ACCOUNTS))
    assert len(group.edges) == group["edges"] == ACCOUNTS * ITEMS
    assert group.to_networkx().nodes["item", "7"] == {"is_item": True}
    export.command([conflict.out, "--to", str(tmp_path / "g.graphml")], standalone_mode=False)
    graph = nx.read_graphml(tmp_path / "g.graphml")
    assert (graph.degree["7"], graph.degree["item 7"]) == (ITEMS, ACCOUNTS)
    assert graph.edges["7", "item 7"]["sign"] == -1


@pytest.mark.slow
def test_a_store_with_items_needs_no_switch(conflict, tmp_path):
    store = f"{conflict.out}/graph.zarr"
    again = riftline.run(store, tmp_path, find="conflicts", previous=conflict.out)
    assert again.members == conflict.members
    assert again.summary["changes"]["note"] is None
