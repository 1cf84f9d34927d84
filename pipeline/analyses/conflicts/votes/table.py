"""The votes as a table with a row for each account."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from riftline.analyses.conflicts.matrices import shared_matrix
from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Float32s, Int8s, Int32s
from riftline.kernels.conflicts.ballots import Ballots
from riftline.kernels.graph.csr import keep_entries, symmetrize


class Table(NamedTuple):
    accounts: Int32s  # the node of each row
    items: Int32s  # the node of each column
    ballots: Ballots


def table_of(workspace: Workspace) -> Table:
    is_item = workspace.is_item
    assert is_item is not None
    accounts, items = (np.flatnonzero(role).astype(np.int32) for role in (~is_item, is_item))
    graph = symmetrize(workspace.edges)
    offsets, neighbors, votes = keep_entries(graph, np.repeat(~is_item, np.diff(graph.offsets)))
    del graph
    column = np.cumsum(is_item, dtype=np.int32) - 1
    offsets = np.r_[offsets[accounts], offsets[-1]]
    return Table(accounts, items, Ballots(offsets, column[neighbors], votes, len(items)))


def completed(likes: Ballots) -> Ballots:
    """With a vote against wherever there is no like."""
    votes = np.where(matrix_of(likes, likes.votes).toarray() > 0, np.int8(1), np.int8(-1))
    rows, columns = votes.shape
    items = np.tile(np.arange(columns, dtype=np.int32), rows)
    return Ballots(np.arange(rows + 1) * columns, items, votes.ravel(), columns)


def matrix_of(ballots: Ballots, values: Float32s | Int8s) -> csr_array:
    return shared_matrix(ballots.offsets, ballots.items, values, ballots.item_count)
