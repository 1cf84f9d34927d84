import copy
import unicodedata
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

import riftline
from riftline.options import TRIANGLE_TYPES
from riftline.reporting.terminal import summary_text
from riftline.reporting.verdict import judge, verdict_record
from riftline.reporting.wording import percent, sides_in_words
from riftline.stats.chance import triangle_excess
from riftline.stats.shuffles import expected_triangles
from riftline.stats.verdict import camp_sizes
from tests.support.graphs import dataset_rows, table_of
from tests.support.names import AWKWARD


def verdict_on(edges, folder, find="polarity:greedy", **options):
    return judge(riftline.run(table_of(edges), folder, find=find, **options).summary)


def noise(nodes, density, hostile, seed=0):
    rng = np.random.default_rng(seed)
    pairs = [(u, v) for u in range(nodes) for v in range(u) if rng.random() < density]
    return {pair: -1 if rng.random() < hostile else 1 for pair in pairs}


def two_camps(size):
    return {(u, v): 1 if u % 2 == v % 2 else -1 for u in range(2 * size) for v in range(u)}


def rows(signs):
    return [(u, v, sign) for (u, v), sign in signs.items()]


def graph_facts(edges):
    u, v, sign = np.asarray(edges).T
    matrix = np.zeros((max(u.max(), v.max()) + 1,) * 2)
    matrix[u, v] = matrix[v, u] = sign
    p, n = (matrix > 0) * 1.0, (matrix < 0) * 1.0
    walks = (p @ p * p) / 6, (p @ p * n) / 2, (n @ n * p) / 2, (n @ n * n) / 6
    triangles = {name: round(w.sum()) for name, w in zip(TRIANGLE_TYPES, walks, strict=True)}
    counts = {"edges": int((p + n).sum()) // 2, "negative_edges": int(n.sum()) // 2}
    expected = expected_triangles(sum(triangles.values()), *counts.values())
    return counts | {"triangles": triangles, "expected_triangles": expected}


@pytest.mark.parametrize("name", ["tribes", "congress"])
def test_real_signs_pass_the_triangle_rule_and_shuffled_ones_hardly_ever(name):
    edges, rng = dataset_rows(name).copy(), np.random.default_rng(0)
    assert triangle_excess(graph_facts(edges)) > 0.5
    alarms = 0
    for _ in range(200):
        edges[:, 2] = rng.permutation(edges[:, 2])
        alarms += triangle_excess(graph_facts(edges)) > 0
    assert alarms <= 2


@pytest.mark.parametrize("hostile", [0.3, 0.5, 0.8])
def test_noise_is_not_called_polarized(tmp_path, hostile):
    edges = rows(noise(120, 0.3, hostile))
    verdict = verdict_on(edges, tmp_path, ["cohesive", "polarity:greedy", "balanced"], effort=0.05)
    assert verdict.headline.startswith("No clear polarization")
    assert "--find conflicts" in verdict.evidence[-1]


def test_camps_that_only_the_triangles_speak_for_are_polarized(tmp_path):
    assert verdict_on(dataset_rows("congress"), tmp_path).headline.startswith("Polarized")


def test_clean_camps_are_polarized(tmp_path):
    verdict = verdict_on(rows(two_camps(10)), tmp_path, "polarity")
    assert verdict.headline == "Polarized: camps of 10 and 10 accounts oppose each other."
    assert "190 ties of polarity:best #1, 100% fit the split" in verdict.evidence[0]
    assert verdict.details[-1] == "The answer of polarity:best is proven optimal."


def test_small_camps_in_much_noise_are_polarized_in_part(tmp_path):
    verdict = verdict_on(rows(noise(300, 0.5, 0.5) | two_camps(20)), tmp_path)
    assert verdict.headline.startswith("Polarized in part: camps of 20 and 20 accounts, 13.3% of")
    assert triangle_excess(riftline.load(tmp_path).summary["graph"]) < 0.02


def test_camps_without_triangles_are_judged_by_their_ties(tmp_path):
    pairs = [(u, v) for u, v in noise(300, 0.1, 0) if u // 2 % 2 != v // 2 % 2]
    edges = [(u, v, 1 if u % 2 == v % 2 else -1) for u, v in pairs]
    verdict = verdict_on(edges, tmp_path)
    assert verdict.headline.startswith("Polarized")
    assert triangle_excess(riftline.load(tmp_path).summary["graph"]) == 0


def test_two_crowds_that_barely_touch_are_not_said_to_fight(tmp_path):
    signs = {pair: sign for pair, sign in two_camps(20).items() if sign > 0 or pair[0] < 5}
    verdict = verdict_on(rows(signs | {(39, 37): -1}), tmp_path)
    assert verdict.headline.endswith("20 and 20 accounts keep apart.")
    assert "rare (1.6% of all)" in verdict.evidence[0]


def test_many_equal_camps_are_not_taken_for_one_crowd(tmp_path):
    edges = [(u, v, 1 if u // 4 == v // 4 else -1) for u in range(100) for v in range(u)]
    verdict = verdict_on(edges, tmp_path, "camps:bnc", camps=25)
    assert "25 sides of 4 accounts" in verdict.headline
    assert not verdict.group["one_sided"]


def test_several_camps_are_judged_by_their_own_triangles_and_strays_are_no_camp(tmp_path):
    edges = [(u, v, 1 if u // 20 == v // 20 else -1) for u in range(121) for v in range(u)]
    verdict = verdict_on(edges, tmp_path, "camps:bnc", camps=7)
    assert verdict.group["side_sizes"] == [20] * 6 + [1]
    assert verdict.headline == "Polarized: 6 camps of 20 accounts oppose each other."
    assert triangle_excess(riftline.load(tmp_path).summary["graph"], camps=6) == 1


def test_a_few_disliked_accounts_do_not_make_tiny_camps_a_polarization(tmp_path):
    edges = [(u, v, -1 if v < 10 else 1) for u, v in noise(300, 0.05, 0)]
    verdict = verdict_on(edges, tmp_path, "cohesive")
    assert verdict.headline.endswith("but one does not hold together.")


@pytest.mark.parametrize("kind", ["shunned", "logistic"])
def test_disliked_accounts_are_no_camp(tmp_path, kind):
    rng, (u, v) = np.random.default_rng(0), np.array(list(noise(400, 0.06, 0))).T
    shunned, score = rng.random(400) < 0.1, rng.normal(-0.7, 1.5, 400)
    chances = {
        "shunned": np.where(shunned[u] | shunned[v], 0.8, 0.03),
        "logistic": 1 / (1 + np.exp(-score[u] - score[v])),
    }
    table = table_of(np.c_[u, v, np.where(rng.random(len(u)) < chances[kind], -1, 1)])
    find = ["cohesive", "polarity:greedy", "balanced"]
    summary = riftline.run(table, tmp_path, find=find, effort=0.05).summary
    assert any(group["divisiveness"] > 0.9 for group in summary["results"])
    assert not summary["verdict"]["polarized"]
    assert summary["verdict"]["index"] is None


@pytest.fixture(scope="module")
def tested_camps(tmp_path_factory):
    options = {"find": "polarity:greedy", "null_samples": 19, "null_model": "hostility"}
    return riftline.run(table_of(rows(two_camps(12))), tmp_path_factory.mktemp("t"), **options)


def test_camps_beat_shuffles_that_keep_each_accounts_hostility(tested_camps):
    verdict = tested_camps.summary["verdict"]
    assert (verdict["polarized"], verdict["p_value"]) == (True, 0.05)
    assert "19 hostility-keeping shuffles" in summary_text(tested_camps.summary, "OUT")


@pytest.mark.parametrize(("model", "same"), [("signs", False), ("hostility", True)])
def test_only_the_hostility_model_remembers_who_is_disliked(tmp_path, model, same):
    edges = [(u, v, -1 if v < 3 else 1) for u, v in noise(40, 0.4, 0)]
    options = {"find": "triangles", "null_samples": 3, "null_model": model}
    pnn = riftline.run(table_of(edges), tmp_path, **options).summary["significance"]["triangles"]
    assert (pnn["pnn"]["expected"] == pnn["pnn"]["observed"]) is same


def test_a_failed_test_vetoes_the_camps(tested_camps):
    summary = copy.deepcopy(tested_camps.summary)
    summary["significance"]["top_objective"]["polarity:greedy"]["p_value"] = 0.35
    assert not verdict_record(summary)["polarized"]
    assert judge(summary).headline.endswith("shuffled signs do as well.")


def test_the_p_value_is_that_of_the_group_that_passes_most_tests(tested_camps):
    summary = copy.deepcopy(tested_camps.summary)
    loose, tests = summary["results"][0], summary["significance"]["top_objective"]
    failed = loose | {"method": "eigensign"}
    loose["ties_within"] = [[66, 0], [1, 0]]
    summary["results"].append(failed)
    tests["polarity:eigensign"] = tests["polarity:greedy"] | {"p_value": 0.35}
    assert judge(summary).group is failed
    assert verdict_record(summary)["p_value"] == 0.35


def test_a_side_that_does_not_hold_together_is_no_camp(tested_camps):
    summary = copy.deepcopy(tested_camps.summary)
    summary["results"][0] |= {"side_sizes": [4218, 710], "ties_within": [[60000, 900], [67, 0]]}
    assert not verdict_record(summary)["polarized"]
    assert judge(summary).headline.startswith("No clear polarization: sides of 4,218 and 710")


def test_a_result_of_the_first_release_gets_no_verdict_that_it_was_not_tested_for():
    result = riftline.load(Path(__file__).parents[2] / "stored/format-1-full")
    assert summary_text(result.summary, "OUT").startswith("Not tested: sides of")


@pytest.mark.parametrize(
    ("sizes", "words"),
    [
        ([1, 1], "2 camps of 1 account"),
        ([1, 1, 1], "3 camps of 1 account"),
        ([2, 1], "camps of 2 accounts and 1 account"),
        ([8, 8, 8, 1, 1], "camps of 8, 8 and 8 accounts"),
        ([9, 8, 7, 6, 5], "5 camps of 5 to 9 accounts"),
    ],
)
def test_camps_are_counted_in_good_grammar(sizes, words):
    assert sides_in_words(camp_sizes({"side_sizes": sizes}), "camps") == words


@pytest.mark.parametrize(("across", "hostile"), [(50, 0.28), (0, None)])
def test_sides_that_do_not_fight_are_not_called_one_sided(tmp_path, across, hostile):
    find = ["camps:scg", "camps:bnc"]
    summary = riftline.run(table_of(rows(two_camps(10))), tmp_path, find=find, camps=2).summary
    crowd, split = summary["results"]
    crowd |= {"side_sizes": [20, 0], "one_sided": True}
    split |= {"edges_across": across, "divisiveness": hostile}
    verdict = judge(summary)
    assert verdict.headline.endswith("only sides that are not mostly hostile.")
    assert verdict.group is split
    assert "fit the split" not in verdict.evidence[0]


def test_a_headline_about_a_niche_points_to_the_niche(tmp_path):
    edges = [(u, v, 1) for u, v in noise(30, 0.3, 0)]
    options = {"attractors": ["0"], "repulsers": ["1"], "effort": 0.05}
    verdict = verdict_on(edges, tmp_path, ["polarity:greedy", "niche"], **options)
    assert verdict.headline.startswith("A niche of")
    assert verdict.group["analysis"] == "niche"


def test_the_objective_is_not_called_score(everything):
    assert "score" not in summary_text(everything.summary, everything.out).split()
    page = Path(everything.out, "report.html").read_text("utf-8")
    assert page.count('<th class="n">Objective<') >= 2


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        ({}, {}, "No signs were read"),
        ({"sign": [-1], "dst": [1]}, {}, "every row was dropped"),
        ({"sign": [-1], "at": [5]}, {"time": "at", "since": 6}, "no row lies between"),
    ],
)
def test_missing_input_is_not_called_a_finding(tmp_path, columns, options, cause):
    table = pa.table({"src": [1], "dst": [2]} | columns)
    result = riftline.run(table, tmp_path, find="triangles", **options)
    assert cause in judge(result.summary).headline


def test_an_input_without_rows_says_so(tmp_path):
    (tmp_path / "edges.csv").write_text("src,dst,sign\n")
    result = riftline.run(tmp_path / "edges.csv", tmp_path / "out", find="triangles")
    assert "the input has no rows" in judge(result.summary).headline


def test_triangles_alone_get_a_headline(tmp_path):
    verdict = verdict_on(rows(two_camps(6)), tmp_path, "triangles")
    assert verdict.headline.startswith("Not tested")
    assert "--find conflicts" in verdict.evidence[0]


def test_rounding_never_claims_all_or_none():
    shares = 0, 0.0004, 0.125, 0.9996, 1
    assert list(map(percent, shares)) == ["0%", "under 0.1%", "12.5%", "over 99.9%", "100%"]


def test_the_terminal_summary_has_gaps_shuffles_changes_and_the_path(everything):
    lines = summary_text(everything.summary, everything.out).splitlines()
    words = [line.split() for line in lines]
    assert any(w[:5] == ["polarity:best", "#1", "12", "/", "12"] and "optimal" in w for w in words)
    pnn = everything.summary["significance"]["triangles"]["pnn"]
    assert any(w[:3] == ["pnn", "triangles", f"{pnn['observed']:,}"] for w in words)
    assert any(w[:1] == [everything.groups[0]["group_id"]] for w in words)
    assert lines[-1] == f"Report: {everything.out}/report.html"


def test_control_characters_do_not_reach_the_terminal(tmp_path):
    table = pa.table({"src": ["a"], "dst": ["b"], "sign": [1]})
    result = riftline.run(table, tmp_path / "out\x1b[31m", find="cohesive:electron")
    result.summary["analyses"][0]["note"] = " ".join(AWKWARD)
    text = summary_text(result.summary, result.out)
    assert {c for c in text if unicodedata.category(c) in ("Cc", "Cf")} == {"\n"}
    assert "out\\x1b[31m/report.html" in text
