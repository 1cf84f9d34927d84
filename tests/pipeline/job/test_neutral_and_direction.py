"""Whole runs on exports with neutral ties and direction."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

import riftline
from riftline.analyses.dispatch import seen_by
from riftline.cli.commands import inspect
from riftline.errors import InputError
from riftline.job.loading import load_workspace
from riftline.kernels.graph.csr import row_of_each_entry
from riftline.options import Options
from riftline.partitioning.stages import merging
from riftline.storage.location import Location
from riftline.storage.store.graph_store import GraphStore
from tests.support.exports import read, table, write
from tests.support.runs import arrows, contents, planted_table

KINDS = {"sign": "kind", "sign_map": "like=+,reply=neutral,block=-"}
DIRECTED = KINDS | {"directed": True, "find": "triangles"}
NAMES = "src", "dst", "kind"


@pytest.fixture(scope="module")
def export():
    """Planted camps with some rows returned or contradicted, and replies among more accounts."""
    rng, planted = np.random.default_rng(0), planted_table(nodes=90)
    src, dst, sign = (column.to_numpy() for column in planted.columns)
    kind = np.where(sign > 0, "like", "block")
    replies = rng.integers(0, 130, (2, 900))
    rows = {
        "src": np.r_[src, dst[::3], dst[::7], replies[0]],
        "dst": np.r_[dst, src[::3], src[::7], replies[1]],
        "kind": np.r_[kind, kind[::3], ["like"] * len(src[::7]), ["reply"] * 900],
    }
    return pa.table(rows | {"amount": rng.integers(1, 4, len(rows["src"]))})


def expected_arrows(export):
    """The signed ones under --merge negative, and the neutral ones."""
    rows = [(r["src"], r["dst"], r["kind"]) for r in export.to_pylist() if r["src"] != r["dst"]]
    hostile = {frozenset((u, v)) for u, v, kind in rows if kind == "block"}
    return (
        {(u, v, -1) for u, v, kind in rows if kind == "block"}
        | {(u, v, 1) for u, v, kind in rows if kind == "like" and {u, v} not in hostile},
        {(u, v, 0) for u, v, kind in rows if kind == "reply"},
    )


def both_layers(result):
    graph, account = result.summary["graph"], result.summary["input"]
    lost = account["rows_merged"] + sum(account["rows_dropped"].values())
    assert account["rows_read"] == graph["edges"] + graph["neutral_edges"] + lost
    return arrows(result, "edges"), arrows(result, "neutral_edges")


def store_of(result):
    return GraphStore.open(Location.parse(result.out) / "graph.zarr")


def test_the_tables_and_the_workspace_have_each_tie_and_its_ways(export, tmp_path):
    result = riftline.run(export, tmp_path, shards=3, **DIRECTED)
    signed, neutral = expected_arrows(export)
    assert both_layers(result) == (signed, neutral)

    whole = seen_by("conflicts", load_workspace(store_of(result), Options()))
    ids = whole.ids.to_numpy()
    assert sorted(ids) == list(range(130))
    edges = whole.edges
    ends = ids[row_of_each_entry(edges)], ids[edges.targets]
    found = list(zip(*ends, edges.signs, whole.directions, strict=True))
    upward = {(u, v, sign) for u, v, sign, bits in found if bits & 1}
    assert upward | {(v, u, sign) for u, v, sign, bits in found if bits & 2} == signed
    ends = ids[row_of_each_entry(whole.neutral)], ids[whole.neutral.targets]
    pairs = sorted(map(sorted, zip(*ends, strict=True)))
    assert pairs == sorted(map(sorted, {frozenset(arrow[:2]) for arrow in neutral}))
    assert set(whole.neutral.signs) == {1}


@pytest.mark.slow
def test_the_papers_analyses_give_what_they_give_without_the_neutral_rows(export, tmp_path):
    find = ["cohesive", "cohesive:atom", "polarity", "balanced", "camps", "niche"]
    options = KINDS | {"find": find, "camps": 2, "weight": "amount", "null_samples": 1, "shards": 3}

    def second_night(name, rows):
        riftline.run(rows[40:], tmp_path / name / "1", **options | {"null_samples": 0})
        return riftline.run(rows, tmp_path / name / "2", previous=tmp_path / name / "1", **options)

    plain = second_night("plain", export.filter(pc.field("kind") != "reply"))
    layered = second_night("layered", export)
    assert layered.summary["significance"] == plain.summary["significance"]
    found, expected = contents(layered), contents(plain)
    assert list(found.pop("neutral_edges.parquet")) == ["src", "dst"]
    graph, nodes = found["graph"], found["nodes.parquet"]
    assert (graph.pop("directed"), graph.pop("neutral_edges") > 0) == (False, True)
    others = graph.pop("neutral_only_nodes")
    assert nodes["degree"][:others] == [0] * others != []
    graph["nodes"] -= others
    found["nodes.parquet"] = {name: column[others:] for name, column in nodes.items()}
    assert found == expected


def test_rows_files_shards_threads_and_a_store_do_not_change_the_result(
    export, tmp_path, monkeypatch
):
    options = DIRECTED | {"find": "conflicts,polarity"}
    first = riftline.run(export, tmp_path / "plain", shards=1, threads=1, **options)
    monkeypatch.setattr(merging, "_ROWS_PER_BUCKET", 300)
    order = np.random.default_rng(1).permutation(len(export))
    parts = [export.take(rows) for rows in np.array_split(order, 7)]
    for name, inputs, shards in (
        ("split", parts, 9),
        ("store", tmp_path / "split" / "graph.zarr", None),
    ):
        result = riftline.run(inputs, tmp_path / name, shards=shards, threads=3, **options)
        assert contents(result) == contents(first)


@pytest.mark.slow
def test_a_cluster_gives_the_result_of_local_threads(export, tmp_path, cluster):
    pq.write_table(export, file := tmp_path / "rows.parquet")
    local = riftline.run(file, tmp_path / "local", shards=1, **DIRECTED)
    far = riftline.run(file, tmp_path / "far", shards=4, scheduler=cluster.address, **DIRECTED)
    assert contents(far) == contents(local)


def test_without_neutral_ties_or_direction_nothing_new_is_written(tmp_path):
    rows = table([(1, 2, "like"), (3, 2, "block")], NAMES)
    result = riftline.run(rows, tmp_path, find="triangles", **KINDS)
    assert store_of(result).manifest["format_version"] == 1
    assert result.summary["graph"].keys().isdisjoint({"neutral_edges", "directed"})
    assert result.table("edges").column_names[-1] == "nnn"
    assert "neutral_edges.parquet" not in result.summary["outputs"]
    workspace = load_workspace(store_of(result), Options())
    assert (workspace.neutral, workspace.directions) == (None, None)
    with pytest.raises(InputError, match="built without --directed"):
        riftline.run(tmp_path / "graph.zarr", tmp_path / "again", directed=True)


@pytest.mark.parametrize("rows", [[], [(1, 2, "reply"), (2, 3, "reply")]])
def test_an_export_without_signed_ties_has_nothing_to_judge(tmp_path, rows):
    given = table(rows, NAMES, [pa.int64(), pa.int64(), pa.string()])
    result = riftline.run(given, tmp_path, directed=True, shards=2, **KINDS)
    assert both_layers(result) == (set(), {(u, v, 0) for u, v, _ in rows})
    assert ("every tie is neutral" in result.summary["verdict"]["headline"]) == bool(rows)


def test_a_log_ends_ties_in_their_own_layer_and_direction(tmp_path):
    log = [(1, 2, "like"), (1, 2, "reply"), (2, 1, "reply"), (1, 2, "unreply")]
    log += [(2, 3, "block"), (3, 2, "block"), (2, 3, "reply"), (2, 3, "unblock")]
    rows = table(log, NAMES).append_column("at", [np.arange(len(log))])
    result = riftline.run(rows, tmp_path, events=True, time="at", find="triangles", **KINDS)
    assert both_layers(result) == ({(1, 2, 1), (3, 2, -1)}, {(2, 1, 0), (2, 3, 0)})


@pytest.mark.parametrize("sign_map", ["2=+,0=neutral", "2=+,*=neutral"])
def test_a_rating_or_every_other_value_may_be_neutral(tmp_path, sign_map):
    rows = table([(1, 2, 2), (2, 1, 0), (2, 3, -1), (3, 4, 0)])
    options = {"sign_map": sign_map, "merge": "sum", "directed": True, "find": "triangles"}
    result = riftline.run(rows, tmp_path, **options)
    assert both_layers(result) == ({(1, 2, 1), (2, 3, -1)}, {(2, 1, 0), (3, 4, 0)})


def test_a_whole_input_may_be_neutral_and_needs_no_weights(tmp_path, capsys):
    write(tmp_path / "in/follows.csv", "src,dst,n\n1,2,5\n")
    write(tmp_path / "in/replies.csv", "src,dst,n\n2,1,\n2,3,1\n")
    signs = "follows=+,replies=neutral"
    options = {"input_sign": signs, "weight": "n", "directed": True, "find": "triangles"}
    result = riftline.run(tmp_path / "in", tmp_path / "out", **options)
    assert both_layers(result) == ({(1, 2, 1)}, {(2, 1, 0), (2, 3, 0)})
    assert result.table("edges").column_names[-3:] == ["weight", "src_to_dst", "dst_to_src"]
    inspect.command([str(tmp_path / "in"), "--input-sign", signs], standalone_mode=False)
    assert "1 positive, 0 negative, 2 neutral" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sign_map": "pass=neutral"}, "'pass=neutral' does not apply"),
        ({"input_sign": "views=neutral"}, "'views=neutral' does not apply"),
        ({"targets": "seen=neutral"}, "'seen=neutral' does not apply"),
        ({"directed": True}, "--directed does not apply"),
    ],
)
def test_votes_are_neither_neutral_nor_directed(options, message):
    with pytest.raises(InputError, match=message):
        Options.parse(options | {"items": True})


@pytest.mark.parametrize(
    "text",
    [
        "%%MatrixMarket matrix coordinate integer symmetric\n3 3 2\n2 1 1\n3 1 -1\n",
        '<graphml><graph edgedefault="undirected"><edge source="a" target="b"/></graph></graphml>',
    ],
)
def test_a_file_that_says_it_has_no_direction_is_refused_one(tmp_path, text):
    with pytest.raises(InputError, match=r"no direction\. Leave out --directed"):
        read(write(tmp_path / "graph", text), directed=True)


def test_an_unused_column_of_kinds_points_to_neutral():
    rows = [(n, n + 1, "reply" if n % 2 else "retweet") for n in range(8)]
    assert "+, - or neutral" in read(table(rows, NAMES)).warnings
