"""The map: a point for every node, from the ties alone.

The forces are those of ForceAtlas2: a tie is a spring, and all accounts repel each other. As in the
signed Laplacian (Kunegis et al.), a hostile tie pulls towards the point opposite the other end.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse

from riftline.analyses.rows import Rows
from riftline.analyses.workspace import Workspace
from riftline.explaining.membership import Conflict
from riftline.kernels.arrays import Bools, Float32s, Int32s
from riftline.kernels.graph.csr import row_of_each_entry, symmetrize
from riftline.kernels.graph.neighbours import mean_of_placed

SHOWN = 20_000  # accounts, and as many items, that the forces place
_OF_SIDES = 0.25  # the share of those that is kept for the sides, so that small ones show too
_MOST_SPRINGS = 400_000
_STEPS = 200
_REPELLERS = 8  # a node is pushed by a sample of so many others at each step
_SOFTENING = 0.01  # the squared distance below which the push grows no more
_GRAVITY, _LOOSE_GRAVITY = 0.03, 0.15  # for each tie, and for each node
_VOTES_PULL, _POWER_STEPS = 0.9, 25  # the share that `_round_trip` is raised to, and its steps
_NEIGHBOURS, _ROUNDS = 32, 12  # that place one of the rest, and the steps out from the core
_INSIDE = 0.98  # the share of the points that lie within the unit circle


def core_nodes(workspace: Workspace, conflicts: Sequence[Conflict]) -> Int32s:
    """Return the best connected accounts and items in ascending order, with some of each side."""
    is_item = _is_item(workspace)
    sides = [
        each.nodes[each.sides == side] for each in conflicts for side in range(each.side_count)
    ]
    quota = max(1, int(_OF_SIDES * SHOWN) // max(1, len(sides)))
    # Nodes are numbered by ascending degree.
    is_chosen = np.zeros(len(is_item), np.bool_)
    for nodes in sides:
        is_chosen[np.sort(nodes)[-quota:]] = True
    room = max(0, SHOWN - np.count_nonzero(is_chosen))
    is_chosen[np.flatnonzero(~is_chosen & ~is_item)[::-1][:room]] = True
    is_chosen[np.flatnonzero(is_item)[-SHOWN:]] = True
    return np.flatnonzero(is_chosen).astype(np.int32)


def lay_out(
    workspace: Workspace, conflicts: Sequence[Conflict], core: Int32s, earlier: Float32s | None
) -> Float32s:
    """Return x and y by node. `earlier` has last night's points, and NaN for new nodes.

    The forces place the `core`. The conflicts decide only that the main one's side 0 is left.
    """
    rng, is_item = workspace.rng("map"), _is_item(workspace)
    springs = _springs(workspace, core, rng)
    is_tied = np.diff(springs.indptr) > 0
    core, springs = core[is_tied], springs[is_tied][:, is_tied]
    start = 0.1 * rng.standard_normal((len(core), 2), np.float32)
    if earlier is not None:
        start = np.where(np.isnan(earlier[core]), start, earlier[core])
    points = np.full((len(is_item), 2), np.nan, np.float32)
    if len(core):
        points[core] = _settle(springs, ~is_item[core], start, rng)
    _place_rest(workspace.rows, points, rng)
    if workspace.neutral is not None:
        _place_rest(Rows(symmetrize(workspace.neutral)), points, rng)
    accounts = core[~is_item[core]]
    if len(accounts):
        points = _fitted(points, accounts)
    # What no path joins to the core lies in a ring around it.
    apart = np.flatnonzero(np.isnan(points[:, 0]))
    angle, radius = rng.uniform(0, 2 * np.pi, len(apart)), rng.uniform(1.1, 1.2, len(apart))
    points[apart] = np.c_[radius * np.cos(angle), radius * np.sin(angle)]
    turn = _turn(points, accounts, conflicts, earlier)
    return np.asarray(points[:, :1] * turn[0] + points[:, 1:] * turn[1], np.float32)


def _is_item(workspace: Workspace) -> Bools:
    is_item = workspace.is_item
    return np.zeros(len(workspace.ids), np.bool_) if is_item is None else is_item


def _springs(workspace: Workspace, core: Int32s, rng: np.random.Generator) -> sparse.csr_array:
    """Return the signed matrix of the core's ties, or of a sample that spares its sparse parts."""
    edges = workspace.edges_among(core)
    low, high, signs = row_of_each_entry(edges), edges.targets, edges.signs
    if len(signs) > _MOST_SPRINGS:
        degrees = np.diff(edges.offsets) + np.bincount(high, minlength=len(core))
        scarcity = (1 / degrees.clip(1)).astype(np.float32)
        chances = (scarcity[low] + scarcity[high]) * (_MOST_SPRINGS / np.count_nonzero(degrees))
        kept = rng.random(len(signs), np.float32) < chances
        low, high, signs = low[kept], high[kept], signs[kept]
    upper = sparse.csr_array((signs.astype(np.float32), (low, high)), (len(core), len(core)))
    return upper + upper.T


def _settle(
    springs: sparse.csr_array, is_account: Bools, points: Float32s, rng: np.random.Generator
) -> Float32s:
    """Move each point towards the balance of its forces, in ever smaller steps."""
    degrees = np.diff(springs.indptr).astype(np.float32)
    stiffness = (1 + _GRAVITY) * degrees + _LOOSE_GRAVITY
    has_items = not is_account.all()
    if has_items:
        stiffness[~is_account] *= _round_trip(springs, is_account, stiffness, rng) / _VOTES_PULL
    # A hub takes more room than a leaf, but not so much that it clears a hole around itself.
    pool = np.repeat(np.arange(len(degrees)), np.sqrt(degrees * is_account).round().astype(int))
    strength = is_account * degrees / _REPELLERS
    x, y = points.T.copy()
    for step in range(_STEPS):
        others = pool[rng.integers(len(pool), size=len(x) + _REPELLERS - 1)]
        dx, dy = (own - sliding_window_view(own[others], len(x)) for own in (x, y))
        push = 1 / (dx * dx + dy * dy + _SOFTENING)
        rate = 0.8 * min(1, 3 * (1 - step / _STEPS)) ** 2
        for own, gaps in ((x, dx), (y, dy)):
            own += rate * ((springs @ own + strength * (gaps * push).sum(axis=0)) / stiffness - own)
            if has_items:
                _centre(own, is_account, stiffness)
    return np.stack([x, y], axis=1)


def _round_trip(
    springs: sparse.csr_array, is_account: Bools, stiffness: Float32s, rng: np.random.Generator
) -> float:
    """Return the share of the voters' widest spread that is left after a pull to items and back.

    All vote on the same items, so it is small. Items move out by as much, or no party would show.
    """
    spread, share = rng.standard_normal(len(stiffness), np.float32) * is_account, 1.0
    for _ in range(_POWER_STEPS):
        spread = springs @ (springs @ spread / stiffness) / stiffness
        _centre(spread, is_account, stiffness)
        share = max(float(np.sqrt(np.sum(stiffness * spread**2))), 1e-3)
        spread /= share
    return share


def _centre(values: Float32s, is_account: Bools, weights: Float32s) -> None:
    """Move the voters' mean to 0, so that what all agree on takes up no axis."""
    values[is_account] -= np.average(values[is_account], weights=weights[is_account])


def _fitted(points: Float32s, core: Int32s) -> Float32s:
    """Scale to the unit circle, and draw the few points beyond it in to its rim."""
    radii = np.hypot(*points.T)[:, None].clip(1e-9)
    scaled = radii / float(np.quantile(radii[core], _INSIDE))
    fitted: Float32s = points / radii * np.minimum(scaled, 1 + 0.2 * np.tanh(abs(scaled - 1) / 0.2))
    return fitted


def _place_rest(rows: Rows, points: Float32s, rng: np.random.Generator) -> None:
    """Give each node without a point one near its placed neighbours, from the core outwards."""
    waiting = np.flatnonzero(np.isnan(points[:, 0])).astype(np.int32)
    for _ in range(_ROUNDS):
        means = rows.by_node(mean_of_placed, waiting, points, _NEIGHBOURS)
        points[waiting] = means + 0.03 * rng.standard_normal(means.shape, np.float32)
        waiting = waiting[np.isnan(means[:, 0])]
        if len(waiting) in (0, len(means)):
            break


def _turn(
    points: Float32s, core: Int32s, conflicts: Sequence[Conflict], earlier: Float32s | None
) -> Float32s:
    """Return the rotation or reflection that fits last night best, or else puts side 0 left."""
    if earlier is not None and len(known := core[~np.isnan(earlier[core, 0])]) > 2:
        now, then = (each[known] - each[known].mean(axis=0) for each in (points, earlier))
        left, _, right = np.linalg.svd(np.einsum("ij,ik->jk", now, then))
        return np.asarray(left @ right)
    if not conflicts:
        return np.eye(2, dtype=np.float32)
    nodes, is_first = conflicts[0].nodes, conflicts[0].sides == 0
    x, y = points[nodes[~is_first]].mean(axis=0) - points[nodes[is_first]].mean(axis=0)
    angle = np.arctan2(y, x)
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]], np.float32)
