import csv
import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from riftline.analyses.niche import find as niche
from riftline.errors import InputError
from riftline.kernels.graph.csr import row_of_each_entry
from riftline.options import METHODS
from tests.support.graphs import dataset, dataset_rows, edge_lists, workspace_of

VACCINE_ACCOUNTS = {"attractors": [21, 119], "repulsers": [19, 74]}
BITCOIN_ACCOUNTS = {"attractors": [100], "repulsers": [4500]}


def weighted_workspace(rows, weights, **options):
    """`weights` maps each (low id, high id) to its weight, or is None."""
    workspace = workspace_of(rows, **options)
    if weights is not None:
        ids, edges = workspace.ids.to_numpy(), workspace.edges
        ends = zip(ids[row_of_each_entry(edges)], ids[edges.targets], strict=True)
        workspace.weights = np.array([weights[min(pair), max(pair)] for pair in ends])
    return workspace


def vaccines(scale=1.0, **options):
    with dataset("vaxnovax.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    weights = {tuple(sorted((int(u[-3:]), int(v[-3:])))): scale * float(w) for u, v, w in rows}
    edges = [(*pair, 1) for pair in weights]
    return weighted_workspace(edges, weights, **VACCINE_ACCOUNTS, **options)


def bitcoin(**options):
    return workspace_of(dataset_rows("bitcoin"), **BITCOIN_ACCOUNTS, **options)


def clique(nodes):
    return [(u, v, 1) for u, v in combinations(nodes, 2)]


def top(workspace, method="best"):
    return niche.find(workspace, method).findings[0]


def members(workspace, finding):
    return sorted(workspace.ids.take(finding.nodes).to_pylist())


@pytest.mark.parametrize(
    ("load", "weight", "optimum", "size"),
    [
        (vaccines, 0, 9.26691, 106),
        (vaccines, 1, 28.46255, 49),
        (vaccines, 5, 116.03278, 41),
        (bitcoin, 0, 15.64052, 153),
        (bitcoin, 1, 26.66, 150),
        (bitcoin, 8, 120.5, 2),
    ],
)
def test_known_optima(load, weight, optimum, size):
    workspace = load(lambda1=weight, lambda2=weight)
    for method in ("exact", "best"):
        found = top(workspace, method)
        assert found.upper_bound == found.objective == pytest.approx(optimum, abs=5e-6)
        assert len(found.nodes) == size
    dith = top(workspace, "dith")
    assert dith.objective <= found.objective <= dith.upper_bound <= 1.01 * dith.objective


def naive_scores(rows, weights, attractors, repulsers, lambdas):
    """The objective of every set of nodes that a niche may hold."""
    graph = nx.Graph()
    graph.add_nodes_from(node for row in rows for node in row[:2])
    for u, v, sign in rows:
        if sign > 0:
            weight = weights[u, v] if weights else 1
            graph.add_edge(u, v, weight=weight, length=1 / weight)
    near, far = (
        nx.multi_source_dijkstra_path_length(graph, sources, weight="length")
        if sources
        else {node: 0 for node, degree in graph.degree if degree}
        for sources in (attractors, repulsers)
    )
    bonus = {
        node: lambdas[0] * (max(near.values()) - near[node])
        + lambdas[1] * far.get(node, max(far.values(), default=0))
        for node in near
    }
    edges = list(graph.subgraph(near).edges(data="weight"))
    return {
        s: (sum(w for u, v, w in edges if u in s and v in s) + sum(map(bonus.get, s))) / len(s)
        for size in range(1, len(near) + 1 if edges else 0)
        for s in combinations(sorted(near), size)
    }


@settings(max_examples=150)
@given(edge_lists(9), st.integers(0, 2**32))
def test_every_method_against_brute_force(rows, seed):
    rng = np.random.default_rng(seed)
    spread = rng.choice([0, 0.5, 5])
    weights = {(u, v): rng.lognormal(0, spread) for u, v, _ in rows} if spread else None
    nodes = rng.permutation(np.unique([row[:2] for row in rows])).tolist()
    count = rng.integers(3)
    attractors, repulsers = nodes[:count], nodes[count : count + rng.integers(3)]
    lambdas = rng.choice([0, 0.1, 0.3, 2], 2)
    workspace = weighted_workspace(
        rows, weights, attractors=attractors, repulsers=repulsers,
        lambda1=lambdas[0], lambda2=lambdas[1], iterations=rng.choice([1, 3, 1000]),
    )  # fmt: skip
    scores = naive_scores(rows, weights, attractors, repulsers, lambdas)
    if not scores:
        assert "positive edge" in niche.find(workspace, "best").note
        return
    optimum = max(scores.values())
    methods = METHODS["niche"] if attractors else ("best", "dith", "exact", "brw")
    found = {method: top(workspace, method) for method in methods}
    for finding in found.values():
        assert finding.objective == pytest.approx(scores[tuple(members(workspace, finding))], 1e-11)
        assert optimum <= (finding.upper_bound or math.inf) * (1 + 1e-11)
    assert found["exact"].upper_bound == found["exact"].objective
    assert found["best"].objective >= found["dith"].objective * (1 - 1e-11)


def test_without_accounts_it_is_the_densest_subgraph():
    workspace = workspace_of([*clique(range(5)), *clique(range(10, 14)), (0, 10, -1), (4, 5, 1)])
    found = top(workspace)
    assert members(workspace, found) == [0, 1, 2, 3, 4]
    assert (found.objective, found.upper_bound, found.details["average_degree"]) == (2, 2, 4)
    assert found.details["lambda1"] == found.details["lambda2"] == 0


def test_unreached_nodes_are_counted():
    rows = [*clique(range(3)), *clique(range(10, 14)), *clique(range(20, 26)), (0, 20, -1)]
    workspace = workspace_of(rows, attractors=[0, 10], repulsers=[1], lambda1=0, lambda2=1)
    answer = niche.find(workspace, "exact")
    assert answer.details == {"unreached_by_attractors": 6, "unreached_by_repulsers": 4}
    assert members(workspace, answer.findings[0]) == [10, 11, 12, 13]
    assert answer.findings[0].details["distance"] == 1


def test_the_default_lambda_prefers_the_attractors_group_to_a_denser_one():
    rows = [*clique(range(8)), *clique(range(10, 22)), (7, 8, 1), (8, 10, 1)]
    for accounts in ({"attractors": [0]}, {"repulsers": [21]}):
        workspace = workspace_of(rows, **accounts)
        assert members(workspace, top(workspace)) == list(range(8))


def test_the_default_niche_does_not_depend_on_the_unit_of_weight():
    assert np.array_equal(top(vaccines()).nodes, top(vaccines(scale=1000)).nodes)


def test_one_iteration_is_one_pass():
    for method in ("dith", "best"):
        answer = niche.find(bitcoin(lambda1=0, lambda2=0, iterations=1), method)
        found = answer.findings[0]
        assert found.details["passes"] == 1
        assert found.objective < 15.6406 < found.upper_bound <= 2 * found.objective
        assert "raise --iterations" in answer.note


def test_best_goes_on_peeling_when_flow_is_over_budget(monkeypatch):
    monkeypatch.setattr("riftline.analyses.niche.densest.overloaded_nodes", lambda *_: (None, 0))
    found = top(bitcoin(lambda1=0, lambda2=0))
    assert found.objective < found.upper_bound <= 1.01 * found.objective


def test_subtraction_pagerank_ranks_as_networkx_does():
    graph = nx.connected_watts_strogatz_graph(40, 6, 0.3, seed=1)
    near, far = (nx.pagerank(graph, personalization={topic: 1}, tol=1e-9) for topic in (0, 20))
    ranking = sorted(graph, key=lambda node: far[node] - near[node])
    workspace = workspace_of([(*edge, 1) for edge in graph.edges], attractors=[0], repulsers=[20])
    found = members(workspace, top(workspace, "subtraction-pr"))
    assert 1 < len(found) < 40
    assert found == sorted(ranking[: len(found)])


def test_sweep_returns_distinct_non_dominated_niches():
    found = niche.find(vaccines(sweep=True), "best").findings
    names = ("average_degree", "proximity", "distance")
    points = np.array([[finding.details[name] for name in names] for finding in found])
    assert len(found) > 5
    assert points[0, 0] == points[:, 0].max() == pytest.approx(2 * 9.26691, abs=1e-5)
    assert all((points >= point).all(axis=1).sum() == 1 for point in points)
    lambdas = {name: found[3].details[name] for name in ("lambda1", "lambda2")}
    assert np.array_equal(top(vaccines(**lambdas)).nodes, found[3].nodes)
    alone = niche.find(vaccines(sweep=True, threads=1), "best").findings
    assert [finding.details for finding in alone] == [finding.details for finding in found]


def test_sweep_keeps_a_given_lambda():
    found = niche.find(vaccines(sweep=True, lambda2=0.5), "exact").findings
    assert len(found) > 1
    assert {finding.details["lambda2"] for finding in found} == {0.5}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"attractors": "0,nobody"}, "--attractors.*'nobody'"),
        ({"repulsers": "77"}, "--repulsers.*'77'"),
        ({"attractors": "0,1", "repulsers": "1"}, "'1' cannot be in both"),
        ({"lambda2": -1}, "--lambda2"),
        ({"find": "niche:ego-prox-ds", "repulsers": "1"}, "add --attractors"),
        ({"find": "niche:subtraction-pr"}, "needs --attractors"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        niche.check(workspace_of(clique(range(3)), **options))


def test_a_lambda_that_overflows_is_refused():
    with pytest.raises(InputError, match="overflow"):
        top(workspace_of(clique(range(3)), attractors=[0], lambda1=1e308))
