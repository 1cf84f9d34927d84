"""The headline, the terminal and the page where `conflicts` ran."""

import base64
import copy
import io
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from PIL import Image

import riftline
from riftline.reporting.graph_files import graph_file
from riftline.reporting.terminal import summary_text
from riftline.reporting.verdict import judge
from riftline.reporting.wording import percent
from tests.support.graphs import table_of
from tests.support.names import SCRIPT


def page_of(result):
    return Path(result.out, "report.html").read_text("utf-8")


def blocks(sizes, within, across, hostile=(0.02, 0.9)):
    """Ties and their signs, with these chances within and across the blocks."""
    rng, block = np.random.default_rng(0), np.repeat(np.arange(len(sizes)), sizes)
    u, v = np.triu_indices(len(block), 1)
    apart = block[u] != block[v]
    signs = np.where(rng.random(len(u)) < np.where(apart, hostile[1], hostile[0]), -1, 1)
    return np.c_[u, v, signs][
        rng.random(len(u)) < np.where(apart, across, np.take(within, block[u]))
    ]


def test_the_verdict_is_that_of_conflicts(two_conflicts):
    summary = two_conflicts.summary
    run, verdict = summary["analyses"][-1], summary["verdict"]
    figures = {name: run[name] for name in ("p_value", "index", "index_error")}
    figures["headline"] = judge(summary).headline
    assert verdict == {"polarized": True, "evidence": "hostile"} | figures
    assert verdict["headline"].startswith("Polarized in part: 2 conflicts involve")
    for rank in (1, 2):
        larger, smaller = two_conflicts.group("conflicts", rank=rank).side_sizes
        assert f"{larger:,} against {smaller:,}" in verdict["headline"]


def test_a_small_conflict_does_not_read_as_a_split_of_the_whole_graph(two_conflicts):
    summary = copy.deepcopy(two_conflicts.summary)
    summary["results"] = [two_conflicts.group("conflicts", rank=2).fields]
    summary["analyses"][-1]["placed"] = 160
    assert judge(summary).headline.startswith("Polarized in a small part: camps of")
    assert f"{percent(160 / summary['graph']['nodes'])} of all" in judge(summary).headline


def test_no_polarization_is_an_answer_and_counts_the_shunned(tmp_path):
    edges = blocks([400], [0.1], 0)
    edges[edges[:, 0] < 7, 2] = -1
    result = riftline.run(table_of(edges), tmp_path, find="conflicts")
    verdict = result.summary["verdict"]
    assert (verdict["polarized"], verdict["evidence"]) == (False, "none")
    assert verdict["index"] <= 2 * verdict["index_error"]
    assert verdict["headline"] == (
        f"No polarization was found in {len(edges):,} ties, but 7 accounts are widely shunned."
    )
    assert "393 on no side" in page_of(result)


def test_camps_that_are_too_small_to_pass_are_not_denied(tmp_path):
    edges = blocks([2, 2], [1, 1], 1, hostile=(0, 1))
    verdict = judge(riftline.run(table_of(edges), tmp_path, find="conflicts").summary)
    assert verdict.headline == "No polarization was found in 6 ties."
    assert "too little evidence" in verdict.evidence[1]


def test_the_evidence_names_the_sending_side_and_what_chance_allows_for(two_conflicts):
    summary = copy.deepcopy(two_conflicts.summary)
    main = next(each for each in summary["results"] if each["analysis"] == "conflicts")
    main |= {"hostile_from": [[9, 1], [3, 9]], "half_sent_by": 1, "half_received_by": 2}
    told = " ".join(judge(summary).evidence)
    assert "Side B sends 75% of the hostile ties between the sides" in told
    assert "unlikely to be chance, even allowing for how many foes each account has" in told


@pytest.mark.parametrize("find", ["polarity:greedy", "polarity:greedy,conflicts"])
def test_a_cohesive_minority_is_never_one_crowd(tmp_path, find):
    result = riftline.run(table_of(blocks([720, 30], [0.04, 0.8], 0.08)), tmp_path, find=find)
    assert result.summary["verdict"]["polarized"]
    assert result.group("polarity")["one_sided"]
    assert not any(group["one_sided"] for group in result.groups if group.analysis == "conflicts")
    shown = summary_text(result.summary, "OUT") + page_of(result)
    assert "one-sided" not in shown
    assert "one crowd" not in shown


def test_sides_without_signs_keep_apart_and_the_papers_groups_are_left_out(tmp_path):
    table = table_of(blocks([200, 150], [0.08, 0.08], 0.003)).drop_columns("sign")
    result = riftline.run(table, tmp_path, find=["polarity:greedy", "conflicts"])
    assert result.summary["verdict"]["headline"].endswith("accounts keep apart.")
    assert result.group("polarity")
    scores = result.summary["analyses"][-1]["scores"]
    for shown in (summary_text(result.summary, "OUT"), page_of(result), result._repr_html_()):
        assert "--sign" in shown
        assert f"{scores['modularity']['normalized']:.2f}" in shown
        assert "polarity:greedy #1" not in shown
        assert "fight" not in shown


def test_votes_count_accounts_and_name_the_items(tmp_path):
    rng = np.random.default_rng(0)
    voter, item = np.indices((100, 42)).reshape(2, -1)
    in_favour = ((voter < 60) == (item % 2 == 0)) != (rng.random(len(item)) < 0.1)
    in_favour = np.select([item == 40, item == 41], [True, False], in_favour)
    table = pa.table({"src": voter, "dst": item, "sign": np.where(in_favour, 1, -1)})
    result = riftline.run(table, tmp_path, items=True, find=["polarity:greedy", "conflicts"])
    assert "sides of 60 and 40 accounts vote" in result.summary["verdict"]["headline"]
    assert "100 accounts, 42 items, 4,200 votes" in summary_text(result.summary, "OUT")
    page = page_of(result)
    assert "polarity:greedy #1" not in page
    png = re.search(r'aria-label="Accounts against items">.*?base64,(.*?)"', page, re.S)[1]
    pixels = np.array(Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB"), int)
    is_blue = pixels[..., 2] > pixels[..., 0]
    assert min(is_blue[:30, :18].mean(), is_blue[-20:, -18:].mean()) > 0.7
    assert max(is_blue[:30, -18:].mean(), is_blue[-20:, :18].mean()) < 0.1
    listed = {part.split("<")[0]: part.split("</table>")[0] for part in page.split("<h4>")}
    assert "item 40" in listed["All sides agree: in favour"]
    assert "item 41" in listed["All sides agree: against"]
    assert "item 40" not in listed["Divide the sides most"]


def test_warnings_stand_beside_the_headline_everywhere(tmp_path):
    table = pa.table({"src": range(50), "dst": range(1, 51), "stars": [1, 2, 3, 4, 5] * 10})
    result = riftline.run(table, tmp_path, sign="stars", find="triangles")
    (warning,) = result.summary["input"]["warnings"]
    words = max(warning.split("'"), key=len)
    assert warning in summary_text(result.summary, "OUT").splitlines()[1]
    assert words in page_of(result).split("</header>")[0]
    assert words in result._repr_html_()


def test_leaders_and_cores_are_named(two_conflicts):
    page = page_of(two_conflicts)
    assert "A core of conflict #1" in page
    assert SCRIPT not in page
    assert "Ada Lovelace" in page.split("</figure>")[0]


@pytest.mark.parametrize(("form", "read"), [("graphml", nx.read_graphml), ("gexf", nx.read_gexf)])
def test_exports_carry_confidence_and_position(two_conflicts, tmp_path, form, read):
    group = two_conflicts.group("conflicts", rank=2)
    (tmp_path / "file").write_bytes(
        graph_file(group.fields, group.members, group.edges, form, None)
    )
    for graph in (read(tmp_path / "file"), group.to_networkx()):
        for name in ("confidence", "position"):
            assert [value for _, value in graph.nodes(data=name)] == group.members[name].to_pylist()
