"""The reading of votes on items."""

import numpy as np

from riftline.analyses.conflicts.apart import sides as apart
from riftline.analyses.conflicts.apart.ties import friendly_edges
from riftline.analyses.conflicts.placing import place
from riftline.analyses.conflicts.records import Conflict
from riftline.analyses.conflicts.signs import is_almost_unsigned
from riftline.analyses.conflicts.votes.boundaries import positions
from riftline.analyses.conflicts.votes.items import describe_items, vote_grid
from riftline.analyses.conflicts.votes.records import VoteDivision
from riftline.analyses.conflicts.votes.sides import sides_by_votes
from riftline.analyses.conflicts.votes.table import completed, table_of
from riftline.analyses.workspace import Workspace

# Where likes fill this share of the table, accounts have seen most items, and a missing like counts
# as a vote against. In a sparser table it says little, and the likes are read as a graph.
_DENSE, _MOST_CELLS = 0.25, 40_000_000


def find_votes(workspace: Workspace) -> VoteDivision:
    signs, is_item = workspace.edges.signs, workspace.is_item
    assert is_item is not None
    likes_only = is_almost_unsigned(workspace)
    cells = np.count_nonzero(is_item) * np.count_nonzero(~is_item)
    as_graph = likes_only and (cells > _MOST_CELLS or len(signs) < _DENSE * cells)
    if as_graph:
        edges = friendly_edges(workspace)
        estimate, chances = apart.sides_apart(workspace, edges)
        table = table_of(workspace)
    else:
        table = table_of(workspace)
        ballots = completed(table.ballots) if likes_only else table.ballots
        estimate, chances = sides_by_votes(workspace, ballots)
    p_value, heat, index, error = estimate
    if chances is None:
        return VoteDivision([], p_value, index, error, likes_only, None, None)

    rows, sides, by_size = place(chances[table.accounts] if as_graph else chances)
    nodes, chances = table.accounts[rows], chances[:, by_size]
    members = np.zeros((len(table.accounts), len(by_size)))
    members[rows, sides] = 1
    if as_graph:
        confidence, position = chances[nodes, sides], apart.positions(edges, chances)[nodes]
    else:
        confidence, position = chances[rows, sides], positions(ballots, members)[rows]
    conflict = Conflict(nodes, sides, confidence, position, p_value, heat)
    items = describe_items(table, members, likes_only)
    grid = vote_grid(table, rows, sides, position, items)
    return VoteDivision([conflict], p_value, index, error, likes_only, items, grid)
