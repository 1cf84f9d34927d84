"""Graph files, nested fields and archives."""

import json
import sys

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest

from riftline.errors import InputError
from riftline.storage.exports import listing
from riftline.storage.exports.formats import containers
from riftline.storage.location import Location
from tests.support.camps import NAMED, NUMBERED, TREES_AND_BIRDS, VOTES, pairs, worded
from tests.support.exports import lines, read, refusal, table, tar_of, write, zip_of

WRITERS = [nx.write_graphml, nx.write_gexf, nx.write_gml, nx.write_pajek, nx.write_edgelist]


def graph_of(rows, attribute="weight", kind=nx.Graph):
    graph = kind()
    graph.add_edges_from((u, v, {attribute: sign}) for u, v, sign in rows)
    return graph


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize(("rows", "kind"), [(NAMED, nx.Graph), (NUMBERED * 2, nx.MultiDiGraph)])
def test_what_networkx_writes_is_read_back(tmp_path, writer, rows, kind):
    writer(graph_of(rows, kind=kind), tmp_path / "a.gz")
    found = read(tmp_path / "a.gz")
    assert (pairs(found.rows), len(found.rows), found.warnings) == (pairs(rows), len(rows), "")


@pytest.mark.parametrize("writer", [w for w in WRITERS if w is not nx.write_pajek])
def test_attributes_are_columns(tmp_path, writer):
    writer(graph_of(worded("ally", "foe"), "relation"), tmp_path / "a")
    assert "--sign relation" in refusal(tmp_path / "a")
    found = read(tmp_path / "a", sign="relation", sign_map=["ally=+", "foe=-"])
    assert pairs(found.rows) == pairs(NAMED)


def test_networkx_edge_lists_with_numpy_values_or_none(tmp_path):
    nx.write_edgelist(graph_of(worded(np.int64(1), np.float64(-1)), "sign"), tmp_path / "a")
    assert pairs(read(tmp_path / "a").rows) == pairs(NAMED)
    assert read(write(tmp_path / "a", "1 2 {}\n2 3 {}\n")).rows == [(1, 2, 1), (2, 3, 1)]
    assert "without spaces" in refusal(write(tmp_path / "a", "a b {}\nAnn Lee b {}\n"))
    assert read(write(tmp_path / "a", "1\t2\t-1\t{}\n")).rows == [(1, 2, -1)]


def test_pajek_as_igraph_and_pajek_write_it(tmp_path):
    labels = "".join(f'{n} "{name}" 0.1 0.2\n' for n, name in enumerate(TREES_AND_BIRDS, 1))
    edges = lines("{} {} {}", NUMBERED)
    for top, rows in (
        (f"*Vertices 12\n{labels}*Edges\n", NAMED),
        (f"% made\n*Network camps\n*Vertices 12\n{labels}*Arcs\n*Edges\n", NAMED),
        ("*Vertices 12\n*Arcs\n", NUMBERED),
        (f"*Vertices 12\n{labels.replace('birch', 'alder')}*Edges\n", NUMBERED),
    ):
        assert pairs(read(write(tmp_path / "a", (top + edges).replace("\n", "\r"))).rows) == pairs(
            rows
        )
    assert "*Arcslist" in refusal(write(tmp_path / "a", "*Vertices 3\n*Arcslist\n1 2 3\n"))


def test_two_mode_graphs_are_votes_on_items(tmp_path):
    graph = graph_of((f"i{v}", f"a{u}", sign) for u, v, sign in VOTES)
    nx.write_graphml(graph, tmp_path / "a")
    assert "bipartite" in refusal(tmp_path / "a", items=True)
    nx.set_node_attributes(graph, {node: int(node[0] == "i") for node in graph}, "bipartite")
    nx.write_graphml(graph, tmp_path / "a")
    assert set(read(tmp_path / "a", items=True).rows) == {
        (f"a{u}", f"i{v}", s) for u, v, s in VOTES
    }
    pajek = write(tmp_path / "b", "*Vertices 3 2\n*Edges\n3 1 1\n2 3 -1\n")
    assert read(pajek, items=True).rows == [(1, 3, 1), (2, 3, -1)]


@pytest.mark.parametrize("writer", WRITERS[:3])
def test_a_graph_file_that_cannot_be_read_is_named(tmp_path, monkeypatch, writer):
    writer(graph_of(NAMED), file := tmp_path / "a")
    assert "cannot be read" in refusal(write(tmp_path / "b", file.read_bytes()[:-200]))
    monkeypatch.setitem(sys.modules, "networkx", None)
    if writer is nx.write_gml:
        assert 'pip install ".[graphs]"' in refusal(file)
    else:
        assert pairs(read(file).rows) == pairs(NAMED)
    monkeypatch.setattr(containers, "MAX_DOCUMENT_BYTES", 100)
    assert "Export an edge list" in refusal(file)


@pytest.mark.parametrize("pack", [tar_of, zip_of])
def test_an_archive_with_one_obvious_edge_file(tmp_path, pack):
    edges = "# source, target, weight\n" + lines(rows=NUMBERED)
    members = {"nodes.csv": "# index, name\n0,ann\n", "edges.csv": edges, "gprops.csv": "a,b\n"}
    assert read(write(tmp_path / "a", pack(members))).rows == NUMBERED
    assert "several data files" in refusal(
        write(tmp_path / "a", pack(members | {"blocks.csv": edges}))
    )
    for name, content in members.items():
        write(tmp_path / "unpacked" / name, content)
    assert read(tmp_path / "unpacked").rows == NUMBERED


def commit(actor, kind, subject):
    return {"did": actor, "commit": {"collection": kind, "record": {"subject": subject}}}


NESTED = {
    "source": "did",
    "target": "commit.record.subject",
    "sign": "commit.collection",
    "sign_map": ["graph.follow=+", "graph.block=-"],
}


@pytest.mark.parametrize("rows", [NAMED, NUMBERED])
def test_nested_fields_have_dotted_names(tmp_path, rows):
    records = [commit(u, kind, v) for u, v, kind in worded("graph.follow", "graph.block", rows)]
    records.append({"did": rows[0][0], "commit": None})
    nested = pa.Table.from_pylist(records)
    text = write(tmp_path / "a", "\n".join(map(json.dumps, records)))
    for given in (nested, write(tmp_path / "b", nested), text):
        found = read(given, max_dropped=0.1, **NESTED)
        assert (found.rows, found.dropped) == (rows, {"null": 1})
        assert "'did', 'commit.collection', 'commit.record.subject'" in refusal(given)


def test_a_stream_has_records_of_other_shapes(tmp_path):
    records = [commit(u, kind, v) for u, v, kind in worded("graph.follow", "graph.block")]
    records += [commit("alder", "feed.like", {"uri": "at://x"}), {"did": "elm", "identity": {}}]
    file = write(tmp_path / "a", "\n".join(map(json.dumps, records)))
    assert "no sign is known for 'feed.like'" in refusal(file, **NESTED)
    found = read(file, **NESTED | {"sign_map": [*NESTED["sign_map"], "*=0"]})
    assert (found.rows, found.dropped) == (NAMED, {"zero_sign": 2})


def test_windows_paths_are_listed_like_others(tmp_path, monkeypatch):
    write(tmp_path / "sign=-1/a", table([(1, 2)], ["src", "dst"]))
    write(tmp_path / "_SUCCESS", b"")
    monkeypatch.setattr(listing, "_SEPARATOR", "\\")
    given = [Location(str(tmp_path / name).replace("/", "\\")) for name in ("_SUCCESS", "sign=-1")]
    ((file,),) = listing.list_inputs(given)
    assert file.partitions == {"sign": "-1"}
    write(tmp_path / "_delta_log/0.json", "{}")
    with pytest.raises(InputError, match="Delta"):
        listing.list_inputs(given)


def test_a_refused_look_for_a_tables_log_does_not_fail_the_input(tmp_path, monkeypatch):
    def refuse(self, path, **keywords):
        raise PermissionError(path)

    file = write(tmp_path / "a", table(NAMED))
    monkeypatch.setattr("fsspec.implementations.local.LocalFileSystem.ls", refuse)
    assert read(file).rows == NAMED
