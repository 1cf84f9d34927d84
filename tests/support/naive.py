"""Slow, plain versions of the triangle algorithms and the measures, on a dense signed matrix."""

from itertools import combinations

import networkx as nx
import numpy as np


def triangles(matrix, nodes=None):
    """Each triangle's corners and its number of negative edges."""
    for corners in combinations(range(len(matrix)) if nodes is None else sorted(nodes), 3):
        signs = [matrix[pair] for pair in combinations(corners, 2)]
        if all(signs):
            yield corners, signs.count(-1)


def edges_of(matrix):
    return [(int(u), int(v)) for u, v in zip(*np.nonzero(np.triu(matrix)), strict=True)]


def edge_supports(matrix):
    supports = {edge: [0, 0, 0, 0] for edge in edges_of(matrix)}
    for corners, kind in triangles(matrix):
        for edge in combinations(corners, 2):
            supports[edge][kind] += 1
    return supports


def node_supports(matrix, nodes=None):
    supports = np.zeros((len(matrix), 4), np.int64)
    for corners, kind in triangles(matrix, nodes):
        supports[list(corners), kind] += 1
    return supports


def atoms(matrix, counted):
    """For each k from 1, the edge sets of the (k, counted)-atoms, straight from the definition."""
    left = [set(combinations(corners, 2)) for corners, kind in triangles(matrix) if counted[kind]]
    levels = {}
    while left:
        k = len(levels) + 1
        while weak := {e for t in left for e in t if sum(e in other for other in left) < k}:
            left = [triangle for triangle in left if not triangle & weak]
        joined = nx.Graph(pair for triangle in left for pair in combinations(triangle, 2))
        levels[k] = [frozenset(edges) for edges in nx.connected_components(joined)]
    return levels


def friction_filter(matrix, threshold):
    nodes = set(range(len(matrix)))
    while len(nodes) >= 3:
        tension = node_supports(matrix, nodes) @ [0, -1, 1, -1]
        least = min(tension[node] for node in nodes)
        if least / ((len(nodes) - 1) * (len(nodes) - 2) / 2) >= threshold:
            return nodes
        nodes = {node for node in nodes if tension[node] > least}
    return set()


def measures(matrix, sides):
    """The measures of a two-sided group, from its own matrix."""

    def ratio(part, whole):
        return part / whole if whole else None

    sides = np.asarray(sides)
    spins, count = 1 - 2 * sides.astype(int), len(sides)
    inside = np.equal.outer(sides, sides)
    edges = np.abs(matrix).sum() / 2
    polarity = spins @ matrix @ spins / count
    edge_ratio = ratio(edges, count * (count - 1) / 2)
    sizes = sorted([(sides == 0).sum(), (sides == 1).sum()])
    cubed, unsigned = (np.trace(np.linalg.matrix_power(m * 1.0, 3)) for m in (matrix, abs(matrix)))
    return {
        "nodes": count,
        "edges": edges,
        "edges_across": np.count_nonzero(matrix[~inside]) / 2,
        "frustrated_edges": (matrix * np.outer(spins, spins) < 0).sum() / 2,
        "polarity": polarity,
        "agreement_ratio": ratio((matrix * np.outer(spins, spins) > 0).sum() / 2, edges),
        "cohesiveness": ratio((matrix[inside] > 0).sum(), (matrix[inside] != 0).sum()),
        "divisiveness": ratio((matrix[~inside] < 0).sum(), (matrix[~inside] != 0).sum()),
        "edge_ratio": edge_ratio,
        "dichotomy": polarity * (edge_ratio or 0) * sizes[0] / sizes[1],
        "relative_3_balance": ratio((cubed + unsigned) / 2, unsigned),
        "random_walk_controversy": controversy(matrix, sides),
    }


def controversy(matrix, sides):
    friends = (matrix > 0) * 1.0
    walks = friends.sum(axis=1) > 0
    if not all((walks & (sides == side)).any() for side in (0, 1)):
        return None
    step = friends / np.maximum(friends.sum(axis=1, keepdims=True), 1) / 2
    endings = np.linalg.solve(np.eye(len(step)) - step, step)
    (ll, lr), (rl, rr) = [
        [endings[sides == x][:, sides == y].sum() for y in (0, 1)] for x in (0, 1)
    ]
    return (ll * rr - lr * rl) / ((ll + rl) * (lr + rr))
