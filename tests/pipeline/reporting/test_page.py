import base64
import gzip
import io
import re
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import riftline
from riftline.analyses.workspace import Workspace
from riftline.errors import InputError
from riftline.kernels.graph.csr import orient
from riftline.options import Options
from riftline.reporting import charts, drawings
from riftline.reporting.hierarchy import outlines
from riftline.reporting.labels import read_labels
from riftline.storage.location import Location
from tests.support.commands import command
from tests.support.graphs import graph_of, graphs, matrix_of, table_of


def test_the_report_command_draws_the_same_page_again(everything, tmp_path):
    done = command("report", everything.out, "--to", tmp_path / "again.html")
    assert done.returncode == 0, done.stderr
    # The first page cannot know how long it took itself.
    first, again = (
        re.sub(r'<table class="stages">.*?</table>', "", path.read_text("utf-8"), flags=re.S)
        for path in (Path(everything.out, "report.html"), tmp_path / "again.html")
    )
    assert first == again


def test_labels_can_be_added_later_and_a_bad_file_changes_nothing(tmp_path):
    riftline.run(table_of([(1, 2, 1), (2, 3, -1), (1, 3, -1)]), tmp_path, find="polarity:greedy")
    (tmp_path / "names.csv").write_text("1,Ada\n2,Grace\n")
    assert command("report", ".", "--labels", "names.csv", cwd=tmp_path).returncode == 0
    refused = command("report", ".", "--labels", "absent.csv", cwd=tmp_path)
    assert refused.returncode == 2
    assert "absent.csv" in refused.stderr
    assert "<bdi>Ada</bdi>" in (tmp_path / "report.html").read_text("utf-8")


def test_many_groups_of_the_costliest_names_stay_under_3_mb(tmp_path):
    pairs = np.array([(u, v) for u in range(150) for v in range(u)])
    signs = np.where(pairs.sum(axis=1) % 2, -1, 1)
    names = np.array([f"{node}" + '"' * 700 for node in range(150)], object)
    table = pa.table({"src": names[pairs[:, 0]], "dst": names[pairs[:, 1]], "sign": signs})
    pq.write_table(pa.table({"id": names, "name": names}), tmp_path / "labels.parquet")
    options = {"tolerance": list(np.linspace(0, 1, 45)), "labels": str(tmp_path / "labels.parquet")}
    riftline.run(table, tmp_path / "out", find="balanced", effort=0.01, **options)
    page = (tmp_path / "out/report.html").read_bytes()
    assert len(page) < 3_000_000
    assert re.search(rb"draws \d+ and lists 45 of the\s+45 groups", page)


@pytest.mark.parametrize(
    "content",
    [
        b"id,name\n007,Ada\n8,Grace\n8,Twice\n9,\n",
        b"007\tAda\n8\tGrace\n",
        b"\xef\xbb\xbfScreen Name;followers;User ID\r\nAda;1;007\r\nGrace;2;8\r\n",
        pytest.param(gzip.compress(b"who,called\n007,Ada\n8,Grace"), id="gzip"),
    ],
)
def test_label_files_as_they_come(tmp_path, content):
    (tmp_path / "labels").write_bytes(content)
    labels = read_labels(Location.parse(tmp_path / "labels"))
    assert labels.names_of(["7", "007", "8", "9"]) == {"007": "Ada", "8": "Grace"}


@pytest.mark.parametrize(
    ("ids", "text"), [([7, None], "7"), ([7.0, float("nan")], "7"), ([b"\xff\x00", b"a"], "ff00")]
)
def test_labels_match_ids_of_any_type(tmp_path, ids, text):
    pq.write_table(pa.table({"node": ids, "label": ["Ada", "Grace"]}), tmp_path / "labels")
    assert read_labels(Location.parse(tmp_path / "labels")).names_of([text]) == {text: "Ada"}


@pytest.mark.parametrize("content", [b"", b"id\n1\n", b"PAR1 cut short", b"a,b\n1,2,3\n"])
def test_a_bad_label_file_is_named(tmp_path, content):
    (tmp_path / "bad").write_bytes(content)
    with pytest.raises(InputError, match=r"--labels .*bad"):
        read_labels(Location.parse(tmp_path / "bad"))


def holding(graph):
    return Workspace(orient(graph), pa.array(range(len(graph.offsets) - 1)), Options(), 1)


@given(graphs(), st.randoms())
def test_the_ties_among_nodes_are_those_of_the_matrix(graph, random):
    whole = matrix_of(graph)
    nodes = np.array(random.sample(range(len(whole)), random.randint(1, len(whole))), np.int32)
    first, second, signs, _ = drawings.ties_among(holding(graph), nodes)
    found = np.zeros((len(nodes), len(nodes)), int)
    np.add.at(found, (first, second), signs)
    assert (found + found.T == whole[np.ix_(nodes, nodes)]).all()


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [([9, 9], [0, 1, 2, 9, 10, 11]), ([9, 1], [0, 1, 2, 3, 4, 9]), ([2, 0], [0, 1])],
)
def test_leading_members_come_from_every_side(sizes, expected):
    assert drawings.leading_members(sizes, 6).tolist() == expected


def test_a_sampled_matrix_still_shows_each_block_in_its_colour(monkeypatch):
    monkeypatch.setattr(drawings, "_ENTRIES_READ", 20_000)
    edges = [(u, v, 1 if (u < 300) == (v < 300) else -1) for u in range(400) for v in range(u)]
    nodes, rng = np.arange(400, dtype=np.int32), np.random.default_rng(0)
    matrix = drawings.matrix(holding(graph_of(edges)), nodes, [300, 100], rng)
    assert (matrix.stride, matrix.cuts) == (4, [0, 75, 100])
    pixels = np.array(Image.open(io.BytesIO(base64.b64decode(matrix.png))).convert("RGB"), int)
    redness = np.sign(pixels[..., 0] - pixels[..., 2])
    first_side = np.arange(len(pixels)) < 0.75 * len(pixels)
    expected = np.where(np.equal.outer(first_side, first_side), -1, 1)
    assert not (redness == -expected).any()
    assert (redness == expected).mean() > 0.95


def test_a_deep_hierarchy_keeps_its_root_forks_and_leaves():
    parents = [None, *range(19), 9]  # a chain of twenty, with a twig halfway
    numbers = [*range(1, 21), 11]
    columns = {"method": ["atom"] * 21, "parent": pa.array(parents, pa.int32())}
    sizes = {"atom_number": numbers, "nodes": range(50, 29, -1), "edges": range(100, 79, -1)}
    (outline,) = outlines(pa.table(columns | sizes))
    (root,) = outline.roots
    (fork,) = root.inside
    assert [(b.atom, b.skipped) for b in (root, fork, *fork.inside)] == [
        (0, 0),
        (9, 8),
        (19, 9),
        (20, 0),
    ]
    assert outline.largest == [(k, 101 - k) for k in range(1, 21)]


@pytest.mark.parametrize(
    ("span", "values"),
    [((0, 0.83), [0, 0.2, 0.4, 0.6, 0.8, 1]), ((2.3, 4), [2, 2.5, 3, 3.5, 4]), ((0, 0), [0, 1])],
)
def test_an_axis_has_round_values_that_span_its_range(span, values):
    found = charts.round_values(*span)
    assert (found[0], found[-1]) == (values[0], values[-1])
    assert set(values) <= set(found)


def test_a_plot_puts_its_dots_on_its_axes():
    plot = charts.atom_sizes([(1, 100), (2, 40), (3, 20)])
    assert plot.series == [[(0, 0, ""), (50, 60, ""), (100, 80, "")]]
    assert plot.ticks == [(0, "1"), (50, "2"), (100, "3")]
    assert (60, "40") in plot.levels
