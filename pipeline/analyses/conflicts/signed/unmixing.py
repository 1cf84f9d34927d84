"""Taking apart a fit that has put several separate conflicts on the same sides.

The block model fits two conflicts that hardly touch about as well as it fits either, and in a
large graph their sides may even share communities.
"""

import numpy as np

from riftline.analyses.conflicts.signed.overlap import ATTACHED, FEW_TIES
from riftline.analyses.conflicts.signed.view import Sides, View
from riftline.kernels.conflicts.louvain import community_levels
from riftline.kernels.graph.csr import (
    Graph,
    components,
    from_edges,
    induce,
    keep_entries,
    row_of_each_entry,
)

# Larger fits are left whole, to save time. Their conflicts are large enough to have communities,
# and so starts, of their own.
_MOST_TIES = 100_000
_MOST_PIECES = 1000


def unmixed(view: View, members: Sides, rng: np.random.Generator) -> list[Sides]:
    """The parts between which the ties do not follow the sides; or `members`, if it is one."""
    if view.ends_of(members) > _MOST_TIES:
        return [members]
    graph = induce(view.graph, members.nodes)
    graph = keep_entries(graph, graph.signs != 0)
    first, second = row_of_each_entry(graph), graph.neighbors
    across, hostile = members.sides[first] != members.sides[second], graph.signs < 0
    agreeing = keep_entries(graph, across == hostile)
    piece = community_levels(Graph(*agreeing[:2], np.ones_like(agreeing.signs)), rng)[-1]
    count = int(piece.max()) + 1
    if not 2 <= count <= _MOST_PIECES:
        return [members]
    cells = 4 * (piece[first] * count + piece[second]) + 2 * across + hostile
    ties = np.bincount(cells, minlength=4 * count**2).reshape(count, count, 4)
    friends, friends_across, foes = ties[:, :, 0], ties[:, :, 2], ties[:, :, 3]
    own = friends.diagonal() // 2
    are_linked = (foes >= FEW_TIES) | (friends > ATTACHED * np.minimum.outer(own, own))
    one, other = np.nonzero(np.triu(are_linked & (foes >= friends_across), 1))
    links = from_edges(
        count, one.astype(np.int32), other.astype(np.int32), np.ones(len(one), np.int8)
    )
    part = components(links, np.ones(count, np.bool_))[piece]
    feuds = np.bincount(part[first][across & hostile & (part[first] == part[second])])
    parts = [part == each for each in np.flatnonzero(feuds >= 4 * FEW_TIES)]
    if len(parts) < 2:
        return [members]
    return [Sides(members.nodes[each], members.sides[each]).without_empty_sides() for each in parts]
