import statistics
from fractions import Fraction
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import riftline
from riftline.analyses.balanced import find as balanced
from riftline.analyses.balanced.folding import folded_graph
from riftline.analyses.balanced.goal import Goal, Subgraph
from riftline.analyses.balanced.local_search import LocalSearch
from riftline.analyses.balanced.rh import polarity_spins
from riftline.errors import InputError
from riftline.kernels.balanced.votes import Prices, split_of
from tests.support.graphs import dataset_rows, edge_lists, matrix_of, table_of, workspace_of

METHODS = ("best", "rh", "grest")
AIMS = ("score", "nodes", "edges")
TOLERANCES = [Fraction(text) for text in ("1/8", "0", "1/3", "1", "3/10", "1/2", "1/1000000")]

# Chen et al. 2024: strict nodes and edges, then scores at tolerances 1/2, 1/8, 1/32 and 1/256.
RH_FIGURES = {
    "bitcoin": (4935, 13050, 18905, 15605, 13622, 12658),
    "wikielections": (3926, 26478, 70859, 42321, 29695, 26708),
    "referendum": (9628, 209633, 228448, 209701, 209633, 209633),
}
# Strict nodes and edges that a separate implementation reached by simulated annealing.
ANNEALED = {"bitcoin": (5070, 13880), "wikielections": (3970, 30392), "referendum": (9628, 209633)}


def find(rows, method="best", tolerance=(0.125,), **options):
    workspace = workspace_of(rows, tolerance=[float(value) for value in tolerance], **options)
    return workspace, balanced.find(workspace, method)


def objectives(rows, method="best", tolerance=(0.125,), **options):
    return [finding.objective for finding in find(rows, method, tolerance, **options)[1].findings]


def sizes(edges, side, tolerance):
    """From the user's own edges; None unless connected and within the tolerance."""
    inside = [(u, v, sign) for u, v, sign in edges if u in side and v in side]
    frustrated = sum((side[u] == side[v]) != (sign > 0) for u, v, sign in inside)
    network = nx.Graph([(u, v) for u, v, _ in inside])
    network.add_nodes_from(side)
    if not side or frustrated > tolerance * len(inside) or not nx.is_connected(network):
        return None
    score = len(inside) - (frustrated / tolerance if frustrated else 0)
    return {"nodes": len(side), "edges": len(inside), "score": float(score)}


def sides_of(workspace, finding):
    return dict(zip(workspace.ids.take(finding.nodes).to_pylist(), finding.sides, strict=True))


def all_splits(edges, spins):
    nodes = sorted({node for edge in edges for node in edge[:2]})
    for choice in product(spins, repeat=len(nodes)):
        yield {node: spin for node, spin in zip(nodes, choice, strict=True) if spin}


def random_edges(nodes, count, seed):
    network, rng = nx.gnm_random_graph(nodes, count, seed), np.random.default_rng(seed)
    return [(u, v, int(rng.choice([-1, 1]))) for u, v in network.edges]


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=25)
@given(edge_lists(20), st.sampled_from(AIMS), st.integers(0, 9))
def test_results_are_connected_induced_and_within_tolerance(method, edges, aim, seed):
    workspace, answer = find(edges, method, TOLERANCES, maximize=aim, seed=seed, effort=0.05)
    for tolerance, finding in zip(TOLERANCES, answer.findings, strict=True):
        found = sizes(edges, sides_of(workspace, finding), tolerance)
        assert found is not None
        assert finding.objective == pytest.approx(found[aim])
        assert finding.details == pytest.approx(
            {"tolerance": float(tolerance), "score": found["score"]}
        )


@settings(max_examples=30)
@given(edge_lists(7), st.sampled_from(TOLERANCES))
def test_best_matches_brute_force(edges, tolerance):
    feasible = [s for side in all_splits(edges, (-1, 0, 1)) if (s := sizes(edges, side, tolerance))]
    frustration = min(
        sum(side[u] * side[v] != sign for u, v, sign in edges)
        for side in all_splits(edges, (-1, 1))
    )
    for aim in AIMS:
        _, answer = find(edges, "best", [tolerance], maximize=aim)
        assert answer.findings[0].objective == pytest.approx(max(s[aim] for s in feasible))
        assert answer.details == {"frustration_upper_bound": frustration}


@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize("seed", range(4))
def test_best_is_no_worse_than_rh_even_with_little_effort(aim, seed):
    edges, tolerances = random_edges(300, 400 * (seed + 1), seed), [0, 0.01, 0.125, 0.5]
    best, rh = (
        objectives(edges, method, tolerances, maximize=aim, seed=seed, effort=0.01)
        for method in ("best", "rh")
    )
    assert all(ours >= theirs for ours, theirs in zip(best, rh, strict=True))
    assert best == sorted(best)


@pytest.mark.parametrize("aim", AIMS)
def test_the_thread_count_changes_nothing(aim):
    edges = random_edges(400, 2000, seed=0)
    one, three = (find(edges, maximize=aim, effort=0.2, threads=n)[1] for n in (1, 3))
    np.testing.assert_array_equal(one.findings[0].nodes, three.findings[0].nodes)
    np.testing.assert_array_equal(one.findings[0].sides, three.findings[0].sides)
    assert one.details == three.details


def test_a_neighbourhood_flip_turns_a_community_that_no_kick_can():
    cliques = [(u, v, 1) for u, v in combinations(range(24), 2) if (u < 12) == (v < 12)]
    workspace = workspace_of(cliques + [(u, u + 12, -1) for u in range(12)])
    folded, prices = folded_graph(workspace), Prices(0.0, 1.0, 1.0)
    search = LocalSearch(
        folded, split_of(folded.graph, np.ones(24, np.int8)), workspace.rng("test")
    )
    search.kick(prices, heat=0.0)
    assert folded.components(search.split).counts.frustrated == [12]
    search.flip_neighbourhoods(prices, passes=1.0)
    assert folded.components(search.split).counts.frustrated == [0]


def test_the_boundary_of_the_tolerance_is_exact():
    for tolerance, frustrated, edges in [(0.29, 29, 100), (1 / 3, 1, 3), (0.3, 3 * 10**8, 10**9)]:
        goal, subgraph = Goal(tolerance, "score"), Subgraph(None, 1, edges, frustrated)
        assert goal.admits(subgraph)
        assert goal.score(subgraph) == 0
        assert not goal.admits(subgraph._replace(edges=edges - 1))


@pytest.mark.parametrize("method", METHODS)
def test_a_path_of_a_million_nodes(method):
    nodes = np.arange(1_000_000)
    rows = np.c_[nodes[:-1], nodes[1:], np.random.default_rng(0).choice([-1, 1], len(nodes) - 1)]
    _, answer = find(rows, method, [0], maximize="nodes")
    assert answer.findings[0].objective == len(nodes)
    assert answer.details == {"frustration_upper_bound": 0}


@pytest.mark.parametrize("method", ["best", "rh"])
def test_a_long_unbalanced_cycle_loses_one_node(method):
    nodes = np.arange(20_001)
    rows = np.c_[nodes, np.roll(nodes, 1), np.full(len(nodes), -1)]
    # At this effort `best` does without its RH start.
    assert objectives(rows, method, [0, 0.125], effort=0.01) == [len(nodes) - 2] * 2


@pytest.mark.parametrize(
    ("aim", "expected"), [("score", [30, 36]), ("edges", [30, 66]), ("nodes", [31, 31])]
)
def test_the_best_component_depends_on_the_goal(aim, expected):
    enemies = [(u, v, -1) for u, v in combinations(range(12), 2)]
    star = [(100, 101 + leaf, 1) for leaf in range(30)]
    pairs = [(1000 + 2 * pair, 1001 + 2 * pair, -1) for pair in range(200)]
    assert objectives(enemies + star + pairs, tolerance=[0, 1], maximize=aim) == expected


@pytest.mark.parametrize("tolerance", [-0.1, 1.5, float("nan")])
def test_a_bad_tolerance_is_refused_before_the_input_is_opened(tolerance, tmp_path):
    with pytest.raises(InputError, match="--tolerance"):
        riftline.run(tmp_path / "absent.parquet", tmp_path / "out", tolerance=[tolerance])


def test_a_run_reports_each_tolerance(tmp_path):
    edges = table_of([(0, 1, -1), (1, 2, -1), (0, 2, -1), (2, 3, 1)])
    result = riftline.run(edges, tmp_path, find=["balanced"], tolerance=[1, 0])
    fields = ("rank", "tolerance", "nodes", "edges", "frustrated_edges", "score")
    assert [tuple(group[field] for field in fields) for group in result.groups] == [
        (1, 1, 4, 4, 1, 3),
        (2, 0, 3, 2, 0, 2),
    ]
    assert result.summary["analyses"][0]["frustration_upper_bound"] == 1


@pytest.mark.parametrize("name", ["bitcoin", "wikielections"])
def test_rh_reproduces_the_published_figures(name):
    runs = []
    for seed in range(5):
        strict, half, eighth = find(dataset_rows(name), "rh", [0, 0.5, 0.125], seed=seed)[
            1
        ].findings
        runs.append((len(strict.nodes), strict.objective, half.objective, eighth.objective))
    medians = [statistics.median(column) for column in zip(*runs, strict=True)]
    assert medians[:2] == pytest.approx(RH_FIGURES[name][:2], rel=0.05)
    assert medians[2:] == pytest.approx(RH_FIGURES[name][2:4], rel=0.02)


@pytest.mark.parametrize("name", RH_FIGURES)
def test_best_reaches_the_published_and_the_annealed_figures(name):
    rows = dataset_rows(name)
    found = objectives(rows, tolerance=[0], maximize="nodes")
    found += objectives(rows, tolerance=[0, 1 / 2, 1 / 8, 1 / 32, 1 / 256])
    assert (np.array(found) >= RH_FIGURES[name]).all()
    assert (np.array(found[:2]) >= 0.995 * np.array(ANNEALED[name])).all()


@pytest.mark.parametrize(
    ("name", "tolerance", "least"),
    [("slashdot", 0, 0.995 * 193569), ("epinions", 0, 0.995 * 337368), ("epinions", 0.125, 472228)],
)
def test_best_on_the_larger_graphs(name, tolerance, least):
    assert objectives(dataset_rows(name), tolerance=[tolerance])[0] >= least


def polarity(workspace):
    spins = polarity_spins(workspace)
    return spins @ matrix_of(workspace.graph) @ spins / np.count_nonzero(spins)


@settings(max_examples=15)
@given(edge_lists(12))
def test_rh_polarity_is_at_least_that_of_one_edge(edges):
    assert polarity(workspace_of(edges)) >= 1


def test_rh_polarity_finds_planted_camps():
    camps = [(u, v, 1 if (u < 15) == (v < 15) else -1) for u, v in combinations(range(30), 2)]
    noise = [edge for edge in random_edges(500, 2000, seed=0) if max(edge[:2]) >= 30]
    assert polarity(workspace_of(camps + noise)) == 29


def test_rh_polarity_reaches_the_published_figure():
    assert polarity(workspace_of(dataset_rows("bitcoin"))) / 2 >= 14.82


@pytest.mark.parametrize("name", ["bitcoin", "wikielections"])
def test_the_search_for_large_graphs_rivals_rh_without_its_help(name, monkeypatch):
    monkeypatch.setattr("riftline.analyses.balanced.plan._MOST_EDGES_FOR_ALL_KICKS", 0)
    monkeypatch.setattr("riftline.analyses.balanced.best._RH_EDGES", 0)
    one, two = (objectives(dataset_rows(name), "best", (0, 0.5, 0.125), threads=n) for n in (1, 2))
    assert one == two
    assert all(np.array(one) >= 0.995 * np.array(RH_FIGURES[name][1:4]))
