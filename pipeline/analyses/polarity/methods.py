"""The published methods for polarity. Each returns +1 or -1 for members and 0 for the rest.

Greedy-2PC is from Gullo, Mandaglio and Tagarelli (2025); the others from Bonchi et al. (2019).
"""

from collections.abc import Callable

import numpy as np

from riftline.analyses.spectrum import Eigenpair, top_eigenvector
from riftline.analyses.supports import supports_by_node
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Int8s
from riftline.kernels.graph.csr import (
    Graph,
    edge_count,
    from_edges,
    node_count,
    row_of_each_entry,
    signed_sums,
)
from riftline.kernels.graph.peeling import peeling_order
from riftline.kernels.polarity.greedy import best_prefix, net_degrees_on_arrival, peel, polarity_of

# Ties move Greedy-2PC's result by several percent on a small graph, and hardly on a large one.
MOST_EDGES_TO_RENUMBER = 50_000
LEAST_GAIN = 0.2  # LocalSearch stops below this, as in the paper
TRIALS_AT_ONCE = 16  # each holds a vector over all nodes


def greedy(workspace: Workspace) -> Int8s:
    """Greedy-2PC: sides from the eigenvector, then peeling by net degree."""
    graph, eigenpair = workspace.graph, workspace.shared(top_eigenvector)
    if edge_count(graph) > MOST_EDGES_TO_RENUMBER:
        return peel(graph, eigenpair.spins)
    # Renumber, so that ties go against the node whose side is least sure.
    order = np.argsort(np.abs(eigenpair.vector), kind="stable")
    rank, edges = np.argsort(order).astype(np.int32), workspace.edges
    ranked = from_edges(len(rank), rank[row_of_each_entry(edges)], rank[edges.targets], edges.signs)
    return peel(ranked, eigenpair.spins[order])[rank]


def eigensign(workspace: Workspace) -> Int8s:
    eigenpair, threshold = workspace.shared(top_eigenvector), workspace.options.threshold
    if threshold is None:
        return best_threshold(workspace.graph, eigenpair)
    return np.where(np.abs(eigenpair.vector) >= threshold, eigenpair.spins, np.int8(0))


def best_threshold(graph: Graph, eigenpair: Eigenpair) -> Int8s:
    """EIGENSIGN at all thresholds, in one sweep."""
    spins, sizes = eigenpair.spins, np.abs(eigenpair.vector)
    order = np.argsort(-sizes, kind="stable").astype(np.int32)
    before_a_drop = np.diff(sizes[order], append=-1) < 0
    return best_prefix(spins, order, net_degrees_on_arrival(graph, spins, order), before_a_drop)


def random_eigensign(workspace: Workspace) -> Int8s:
    eigenpair = workspace.shared(top_eigenvector)
    spins, sizes = eigenpair.spins, np.abs(eigenpair.vector)
    chances = sizes.sum() * sizes
    return _best_trial(
        workspace, "random-eigensign", lambda rng: spins * (rng.random(len(spins)) < chances)
    )


def greedy_degree(workspace: Workspace) -> Int8s:
    """Peel by positive minus negative edges; judge with the eigenvector's sides."""
    graph, spins = workspace.graph, workspace.shared(top_eigenvector).spins
    order, _ = peeling_order(graph, np.ones_like(spins))
    return best_prefix(spins, order, net_degrees_on_arrival(graph, spins, order))


def bansal(workspace: Workspace) -> Int8s:
    """The best of all stars: a node with its friends, against its foes.

    The centre's edges all agree, and one between neighbors does if their triangle is balanced.
    """
    graph = workspace.graph
    degrees = np.diff(graph.offsets)
    ppp, ppn, pnn, nnn = supports_by_node(workspace).astype(np.int64).T
    centre = np.argmax((degrees + ppp + pnn - ppn - nnn) / (degrees + 1))
    row = slice(graph.offsets[centre], graph.offsets[centre + 1])
    spins = np.zeros(node_count(graph), np.int8)
    spins[centre], spins[graph.neighbors[row]] = 1, graph.signs[row]
    return spins


def local_search(workspace: Workspace) -> Int8s:
    """From a random half of the nodes, add or drop the best node while that gains enough."""
    sides = workspace.shared(top_eigenvector).spins
    return _best_trial(
        workspace,
        "local-search",
        lambda rng: _climb(workspace.graph, sides, sides * (rng.random(len(sides)) < 0.5)),
    )


def _climb(graph: Graph, sides: Int8s, spins: Int8s) -> Int8s:
    pulls = signed_sums(graph, spins)
    while True:
        net_ends, size = (spins * pulls).sum(), np.count_nonzero(spins)
        steps = np.where(spins, -spins, sides)
        after = (net_ends + 2 * steps * pulls) / np.maximum(1, size + steps * sides.astype(int))
        node = np.argmax(after)
        if after[node] - net_ends / max(1, size) < LEAST_GAIN:
            return spins
        row = slice(graph.offsets[node], graph.offsets[node + 1])
        pulls[graph.neighbors[row]] += steps[node] * graph.signs[row]
        spins[node] += steps[node]


def _best_trial(
    workspace: Workspace, method: str, draw: Callable[[np.random.Generator], Int8s]
) -> Int8s:
    def run(trial: int) -> tuple[float, Int8s]:
        spins = draw(workspace.rng(method, trial))
        return polarity_of(workspace.graph, spins), spins

    best, trials = run(0), range(workspace.options.trials)
    for first in trials[1::TRIALS_AT_ONCE]:
        batch = workspace.map(run, trials[first : first + TRIALS_AT_ONCE])
        best = max(best, *batch, key=lambda scored: scored[0])
    return best[1]
