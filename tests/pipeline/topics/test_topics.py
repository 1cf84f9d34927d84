"""--by from end to end."""

import json
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pytest
from click.testing import CliRunner

import riftline
from benchmarks.truth.topics import generated
from riftline.cli.main import riftline as commands
from riftline.job import loading
from riftline.job.xcom import xcom_of
from riftline.options import Options
from riftline.partitioning.stages import grouping
from riftline.reporting.terminal import summary_text
from riftline.storage.exports import pieces
from riftline.storage.location import Location
from riftline.storage.store.graph_store import GraphStore
from riftline.topics import judging
from tests.support import topics
from tests.support.topics import MARKUP, OPTIONS, by_topic


def test_the_verdicts_and_the_reasons_for_not_testing(topic_nights):
    result = topic_nights[0]
    rows, record = by_topic(result), result.summary["topics"]
    found = [name for name, row in rows.items() if row["polarized"]]
    assert set(found) == {"#budget", "user_7", MARKUP, "#strike"}
    assert [rows[name]["rank"] for name in found] == [1, 2, 3, 4]
    assert [each["topic"] for each in record["leading"]] == found
    assert rows["#cats"]["evidence"] == "none"
    assert rows["#rare"]["skipped"] == "fewer than 50 rows"
    assert rows["#echo"]["skipped"] == "fewer than 50 friendly or hostile ties"
    assert (record["count"], record["tested"], sum(record["skipped"].values())) == (8, 6, 2)
    assert set(result.table("topic_members")["topic"].to_pylist()) == set(found)
    assert "4 of 6 tested topics have sides: 4 hostile." in summary_text(result.summary, "out")
    assert json.loads(json.dumps(xcom_of("out", result.summary)))["topics"] == record


def test_a_topic_has_the_verdict_and_members_of_a_lone_run(topic_nights, tmp_path):
    own = pc.field("topic") == "#strike"
    alone = riftline.run(topics.night(0).filter(own), tmp_path, find="conflicts")
    row, verdict = by_topic(topic_nights[0])["#strike"], alone.summary["verdict"]
    assert all(row[name] == verdict[name] for name in verdict.keys() - {"headline"})
    assert row["leaders"] == alone.groups[0]["leaders"]
    columns = ["node", "rank", "side", "confidence", "position", "faction"]
    members = topic_nights[0].table("topic_members").filter(own)
    assert members.select(columns).sort_by("node") == alone.members.select(columns).sort_by("node")


@pytest.mark.slow
def test_local_processes_give_the_verdicts_of_threads(tmp_path, monkeypatch):
    table, planted = generated(60, 60_000, 2)
    options = {"by": "topic", "find": "triangles"}
    alone = riftline.run(table, tmp_path / "one", threads=1, **options)
    monkeypatch.setattr(judging, "divide", None)  # Only other processes can judge now.
    spread = riftline.run(table, tmp_path / "two", threads=2, **options)
    assert spread.summary["topics"]["polarized"] == len(planted)
    assert spread.table("topics") == alone.table("topics")


def test_the_whole_graph_is_as_without_by(topic_nights, tmp_path):
    plain = riftline.run(topics.night(0), tmp_path, find="conflicts")
    assert plain.summary["results"] == topic_nights[0].summary["results"]
    assert "topics" not in plain.summary
    assert riftline.diff(plain.out, topic_nights[0].out).summary["note"] is None


def test_a_run_on_the_topics_alone_does_not_say_that_nothing_was_looked_for(tmp_path):
    table = topics.rows(np.random.default_rng(0), "#a", 900, topics.PARTY)
    summary = riftline.run(table, tmp_path, by="topic", find="triangles").summary
    assert summary["topics"]["polarized"] == 1
    assert summary["verdict"]["headline"] == "The whole graph was not tested, only its topics."


def test_alignment(topic_nights):
    rows = topic_nights[0].table("topic_alignment").to_pylist()
    relations = {frozenset((row["topic"], row["other"])): row["relation"] for row in rows}
    assert relations[frozenset(("#budget", "#strike"))] == "aligned"
    assert relations[frozenset(("#budget", MARKUP))] == "crosscutting"
    with_whole = {name: row["alignment"] for name, row in by_topic(topic_nights[0]).items()}
    assert (with_whole["#budget"], with_whole[MARKUP]) == ("aligned", "crosscutting")
    assert with_whole["#cats"] is None


def graph_of(workspace):
    layers = (*workspace.edges, *(workspace.neutral or ()))
    arrays = (*layers, workspace.weights, workspace.directions, workspace.is_item)
    return [workspace.ids.to_pylist(), *(np.asarray(each).tolist() for each in arrays)]


def varied_rows():
    rng, count = np.random.default_rng(0), 1200
    tags = [["a"], ["b"], ["a", "b", "A"], []]
    columns = {
        "id": np.arange(count),
        "src": rng.integers(60, size=count),
        "dst": rng.integers(40, size=count),
        "sign": rng.choice([-2, -1, 1, 2], count),
        "kind": rng.choice(["follow", "block", "reply"], count),
        "event": rng.choice(["follow", "block", "unfollow", "unblock"], count),
        "w": rng.random(count) + 0.1,
        "t": rng.integers(50, size=count),
        "topic": [tags[each] for each in rng.integers(4, size=count)],
    }
    return pa.table(columns)


@pytest.fixture
def judged_graphs(monkeypatch):
    """The graph of each topic that a run judges, in order."""
    graphs, divide = [], judging.divide

    def watched(workspace):
        graphs.append(graph_of(workspace))
        return divide(workspace)

    monkeypatch.setattr(judging, "divide", watched)
    return graphs


def lone_graph(table, out, **options):
    riftline.run(table, out, find="triangles", **options)
    store = GraphStore.open(Location.parse(out / "graph.zarr"))
    return graph_of(loading.load_workspace(store, Options()))


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"sign": "none"},
        {"merge": "sum", "weight": "w"},
        {"merge": "latest", "time": "t", "since": 5},
        {"sign": "kind", "sign_map": "follow=+,block=-,reply=neutral", "directed": True},
        {"sign": "event", "sign_map": "follow=+,block=-", "events": True, "time": "t"},
        {"items": True},
    ],
    ids=str,
)
def test_a_topic_has_the_graph_of_a_lone_run(judged_graphs, tmp_path, options):
    table = varied_rows()
    riftline.run(table, tmp_path / "all", by="topic", find="triangles", **options)
    own = table.filter(["b" in each for each in table["topic"].to_pylist()])
    assert len(judged_graphs) == 2
    assert lone_graph(own, tmp_path / "b", **options) in judged_graphs


@pytest.mark.slow
def test_a_reply_finds_a_post_of_another_topic(judged_graphs, tmp_path):
    table = varied_rows()
    riftline.run(table, tmp_path / "all", by="topic", find="triangles", post_id="id")
    authors = table.set_column(2, "dst", table["src"].take(table["dst"]))
    own = authors.filter(["b" in each for each in table["topic"].to_pylist()])
    assert lone_graph(own, tmp_path / "b", directed=True) in judged_graphs


@pytest.mark.slow
def test_a_deletion_by_id_needs_no_topic(tmp_path):
    follows = [{"src": n, "dst": n + 1, "op": "add", "t": 1, "topic": "a"} for n in range(70)]
    deletions = [{"src": n, "op": "delete", "t": 2} for n in range(10)]
    table = pa.Table.from_pylist([row | {"key": 1} for row in follows + deletions])
    log = {"time": "t", "undo_when": "op=delete", "tie_id": "key"}
    assert by_topic(riftline.run(table, tmp_path, **OPTIONS, **log))["a"]["ties"] == 60


def test_order_files_and_buckets_change_nothing(topic_nights, tmp_path, monkeypatch):
    table = topics.night(0)
    table = table.take(np.random.default_rng(0).permutation(len(table)))
    for part, rows in enumerate([table[:10], table[10:5000], table[5000:]]):
        pyarrow.csv.write_csv(rows, tmp_path / f"{part}.csv")
    monkeypatch.setattr(pieces, "PIECE_ROWS", 1000)
    monkeypatch.setattr(grouping, "_FEWEST_ROWS", 2000)
    result = riftline.run(f"{tmp_path}/*.csv", tmp_path / "out", threads=3, **OPTIONS)
    assert topics.tables(result) == topics.tables(topic_nights[0])


def test_a_huge_topic_has_the_first_bucket_to_itself():
    buckets = grouping.buckets_of(np.array([9_000_000, 3_000_000, *[1000] * 5000]), threads=2)
    assert buckets[:3].tolist() == [0, 1, 2]
    assert 5 < buckets[-1] < 20


def test_a_failed_run_does_not_judge_again(topic_nights, judged_graphs, tmp_path, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr("riftline.job.run.render_report", None)
        with pytest.raises(TypeError):
            riftline.run(topics.night(0), tmp_path, **OPTIONS)
    result = riftline.run(topics.night(0), tmp_path, **OPTIONS)
    assert len(judged_graphs) == 6
    assert topics.tables(result) == topics.tables(topic_nights[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "topic", "headline"),
    [(0, "a", "No usable row has"), (9, None, "No usable row has"), (9, "a", "No topic is large")],
)
def test_nothing_to_test(tmp_path, count, topic, headline):
    table = topics.rows(np.random.default_rng(0), topic, 9)[:count]
    first = riftline.run(table, tmp_path / "1", **OPTIONS)
    result = riftline.run(table, tmp_path / "2", previous=first.out, **OPTIONS)
    assert headline in summary_text(result.summary, "out")
    assert len(result.table("topic_members")) == len(riftline.history(tmp_path).topics) == 0


def test_a_graph_store_has_no_topics(topic_nights, tmp_path):
    with pytest.raises(riftline.InputError, match="graph store, which keeps no column for --by"):
        riftline.run(f"{topic_nights[0].out}/graph.zarr", tmp_path, **OPTIONS)


def test_the_alarm_names_only_the_topic_that_turned(topic_nights):
    _, quiet, last = (each.summary["alarm"] for each in topic_nights)
    assert not quiet["raised"]
    assert quiet["message"].endswith("No topic has turned.")
    assert last["message"].startswith("The topic #harbour-toll has turned hostile (")
    assert [each["topic"] for each in last["reasons"] if "topic" in each] == ["#harbour-toll"]
    changes = by_topic(topic_nights[2], "topic_changes")
    moved = {name: row["change"] for name, row in changes.items() if row["change"]}
    assert moved == {"#harbour-toll": "turned", "#strike": "calmed"}


def test_a_conflict_that_is_back_after_one_night_is_no_news(topic_nights, tmp_path):
    result = riftline.run(topics.night(3), tmp_path, previous=topic_nights[2].out, **OPTIONS)
    assert by_topic(result)["#strike"]["polarized"]
    assert not [each for each in result.summary["alarm"]["reasons"] if "topic" in each]


def test_topics_are_not_compared_across_settings(topic_nights, tmp_path):
    table = topics.night(2, has_turned=True).filter(pc.field("topic") == "#harbour-toll")
    result = riftline.run(table, tmp_path, previous=topic_nights[1].out, merge="sum", **OPTIONS)
    assert not result.summary["alarm"]["raised"]
    assert "differs in --merge" in result.summary["topics"]["changes"]["note"]


def test_the_history_follows_each_topic(topic_nights, tmp_path):
    folder = topic_nights[0].out.rpartition("/")[0]
    rows = riftline.history(folder).topics.filter(pc.field("topic") == "#harbour-toll")
    assert rows["polarized"].to_pylist() == [False, False, True]
    targets = [f"--to={tmp_path / name}" for name in ("all", "nights.csv")]
    printed = CliRunner().invoke(commands, ["history", folder, *targets]).output
    assert re.search(r"#strike +2026-03-01 +2026-03-02 +hostile", printed)
    assert (tmp_path / "all/history_topics.parquet").exists()
    assert (tmp_path / "nights_topics.csv").exists()
    page = (tmp_path / "all/history.html").read_text()
    assert "#harbour-toll" in page
    assert "<img" not in page


def test_a_topic_is_no_formula_in_a_spreadsheet(tmp_path):
    table = topics.rows(np.random.default_rng(0), "=1+1", 900, topics.PARTY)
    riftline.run(table, tmp_path / "2026-03-01", by="topic", find="triangles")
    history = riftline.history(tmp_path)
    _, file = history.write(tmp_path / "nights.csv")
    assert pyarrow.csv.read_csv(file)["topic"].to_pylist() == ["'=1+1"]
    assert history.topics["topic"].to_pylist() == ["=1+1"]


def test_the_anonymous_report_names_no_account(topic_nights, tmp_path):
    table = topics.night(3).filter(pc.field("topic") == "user_7")
    table = pa.concat_tables([table, table.set_column(3, "topic", [["user_8"] * len(table)])])
    result = riftline.run(table, tmp_path / "out", previous=topic_nights[0].out, **OPTIONS)
    assert "user_8" in result.summary["alarm"]["message"]
    CliRunner().invoke(commands, ["report", result.out, "--anonymous", f"--to={tmp_path}/a.html"])
    page = (tmp_path / "a.html").read_text()
    assert "#budget" in page
    assert "Topic 2 has turned hostile" in page
    assert not re.search(r"user_\d|@channel", page)
