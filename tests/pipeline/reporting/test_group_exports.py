import sys
from xml.etree import ElementTree

import networkx as nx
import pyarrow as pa
import pytest

import riftline
from riftline.reporting.graph_files import graph_file
from riftline.reporting.verdict import judge
from riftline.reporting.wording import group_name
from tests.support.commands import command
from tests.support.names import LONG, RIGHT_TO_LEFT, SCRIPT
from tests.support.runs import group_matrix

READERS = {"graphml": nx.read_graphml, "gexf": nx.read_gexf}


def signs_of(graph):
    return nx.to_numpy_array(graph, weight="sign").tolist()


def test_a_group_in_networkx_and_pandas(everything):
    group = everything.group("polarity")
    matrix, sides = group_matrix(everything, group)
    graph, frame = group.to_networkx(), group.to_pandas()
    assert signs_of(graph) == matrix.tolist()
    assert list(graph) == list(frame["node"])
    assert [side for _, side in graph.nodes(data="side")] == list(frame["side"]) == list(sides)
    assert graph.graph["polarity"] == group.objective


@pytest.mark.parametrize("form", READERS)
def test_an_exported_file_reads_back_whole(everything, tmp_path, form):
    path = tmp_path / f"group.{form}"
    done = command("export", everything.out, "--group", "balanced:best", "--rank", 3, "--to", path)
    assert done.returncode == 0, done.stderr
    graph, group = READERS[form](path), everything.group("balanced", rank=3)
    matrix, sides = group_matrix(everything, group)
    assert signs_of(graph) == matrix.tolist()
    assert [side for _, side in graph.nodes(data="side")] == list(sides)
    assert {SCRIPT, LONG, *RIGHT_TO_LEFT, "two\nlines\tand a tab"} <= set(graph)
    assert "José <b>Bold</b>" in dict(graph.nodes(data="label")).values()


@pytest.mark.parametrize("form", READERS)
def test_weights_and_large_ids_survive(tmp_path, form):
    big = 2**63 - 1
    table = pa.table(
        {"src": [1, 2, big], "dst": [2, big, 1], "sign": [1, -1, -1], "w": [1, 2, 0.5]}
    )
    group = riftline.run(table, tmp_path / "out", find="polarity:greedy", weight="w").groups[0]
    (tmp_path / "file").write_bytes(
        graph_file(group.fields, group.members, group.edges, form, None)
    )
    assert READERS[form](tmp_path / "file").edges["1", str(big)]["weight"] == 0.5
    assert group.to_networkx().edges[1, big] == {"sign": -1, "weight": 0.5}


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["--to", "a.png"], ".graphml or .gexf"),
        (["--to", "a.gexf", "--group", "polarity", "--rank", "2"], "polarity:best (1)"),
    ],
)
def test_a_wrong_export_says_what_there_is(everything, tmp_path, arguments, named):
    refused = command("export", everything.out, *arguments, cwd=tmp_path)
    assert refused.returncode == 2
    assert named in refused.stderr
    assert not list(tmp_path.iterdir())


def test_the_default_export_is_the_headlines_group_and_unmatched_labels_are_told(
    everything, tmp_path
):
    (tmp_path / "names.csv").write_text("id,name\nnobody,Nobody\n")
    done = command("export", everything.out, "--to=a.gexf", "--labels=names.csv", cwd=tmp_path)
    told = judge(everything.summary).group
    assert group_name(told) in done.stdout
    assert len(nx.read_gexf(tmp_path / "a.gexf")) == told["nodes"]
    assert f"--labels names 0 of the {told['nodes']} accounts" in done.stderr


@pytest.mark.parametrize("name", ["report", "export"])
@pytest.mark.parametrize("to", ["old.gexf", "file://{}/old.gexf", "new.gexf/"])
def test_a_folder_is_no_target(everything, tmp_path, name, to):
    (tmp_path / "old.gexf").mkdir()
    refused = command(name, everything.out, "--to", to.format(tmp_path), cwd=tmp_path)
    assert refused.returncode == 2
    assert "--to needs a file name" in refused.stderr
    assert [path.name for path in tmp_path.rglob("*")] == ["old.gexf"]


def test_a_group_is_found_by_the_command_lines_spelling(everything):
    assert everything.group("cohesive:atom") is everything.group("cohesive", "atom")


def test_a_missing_library_is_named(everything, monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(ImportError, match="pip install networkx"):
        everything.groups[0].to_networkx()


def test_notebook_displays_are_well_formed_and_keep_names_as_text(everything):
    result = ElementTree.fromstring(everything._repr_html_())
    assert "camps of" in result.findtext("h3")
    shown = [g for g in everything.groups if g["nodes"] >= 10 or g.analysis == "niche"]
    assert len(result.findall("table/tr")) == sum(group.rank <= 10 for group in shown)
    group = ElementTree.fromstring(everything.group("polarity")._repr_html_())
    assert any(name.text.startswith('"></title></svg><img') for name in group.iter("bdi"))
    assert group.find(".//img") is None
