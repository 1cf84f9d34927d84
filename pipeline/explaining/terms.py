"""--describe: the terms that tell sides and factions apart, and those that the sides share."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse, special

from riftline.analyses.workspace import Workspace
from riftline.explaining.membership import Conflict
from riftline.kernels.arrays import Float64s, Int64s
from riftline.partitioning.runtime.stages import Tasks
from riftline.partitioning.stages.encoding import positions_in, union
from riftline.partitioning.stages.terms import count_terms
from riftline.results.explanations import FEWEST_ACCOUNTS
from riftline.results.records import Term, TermsRecord
from riftline.storage.conversions import to_numpy
from riftline.storage.exports.rows import Export
from riftline.storage.exports.values import arrays
from riftline.storage.store.parcels import read_sections

_LISTED = 10
# The prior is the pooled counts times this. A much lighter one would pass over the terms that only
# one side uses, as their variance is one over the prior's count.
_PRIOR_WEIGHT = 0.1
_FALSE_NAMING = 0.05  # the chance that a side gets any term although terms ignore the sides
# A term is shared if no side uses it less than this times as widely as another.
_EVENNESS = 0.5


def describe_sides(
    tasks: Tasks, export: Export, workspace: Workspace, conflicts: Sequence[Conflict]
) -> list[TermsRecord]:
    """Return the terms of each conflict."""
    # Terms are counted by faction. Those of all conflicts are numbered in one series.
    groups, shapes, first = [], [], 0
    for conflict in conflicts:
        width = int(conflict.factions.max()) + 1
        groups.append(first + conflict.sides.astype(np.int32) * width + conflict.factions)
        shapes.append((first, conflict.side_count, width))
        first += conflict.side_count * width
    group = np.concatenate(groups)
    nodes, accounts = np.unique(np.concatenate([c.nodes for c in conflicts]), return_inverse=True)
    ids = workspace.account_ids(nodes)
    buckets = count_terms(tasks, export, ids, accounts.astype(np.int32), group, FEWEST_ACCOUNTS)

    cells = pa.concat_tables(read_sections(tasks.scratch, [each["counts"] for each in buckets]))
    terms = union(cells["term"].chunks, pa.large_string(), ascending=True)
    places = positions_in(terms, *cells["term"].chunks), to_numpy(cells["group"])
    counts = sparse.csc_array((to_numpy(cells["accounts"]), places), (len(terms), first))
    totals = np.zeros(first, np.int64)
    totals[: group.max() + 1] = np.sum([each["totals"] for each in buckets], axis=0)
    sizes = np.bincount(group, minlength=first)

    records, is_wanted = [], ~_are_stop_words(terms)
    for start, *shape in shapes:
        own = slice(start, start + shape[0] * shape[1])
        used = np.flatnonzero(is_wanted & (counts[:, own].sum(axis=1) >= FEWEST_ACCOUNTS))
        table = counts[:, own][used].toarray().reshape(len(used), *shape)
        figures = totals[own].reshape(shape), sizes[own].reshape(shape)
        records.append(_record(terms.take(used), table, *figures))
    return records


def log_odds_z(counts: Int64s, totals: Int64s) -> Float64s:
    """Return the z-score of each term (row) in each group (column) against all other groups.

    It is the log odds ratio with an informative Dirichlet prior, of Monroe, Colaresi and Quinn.
    """
    pooled, total = counts.sum(axis=1, keepdims=True), totals.sum()
    prior, prior_total = _PRIOR_WEIGHT * pooled, _PRIOR_WEIGHT * total
    own, others = counts + prior, pooled - counts + prior
    with np.errstate(divide="ignore", invalid="ignore"):
        odds = own / (totals + prior_total - own)
        other_odds = others / (total - totals + prior_total - others)
        z: Float64s = np.log(odds / other_odds) / np.sqrt(1 / own + 1 / others)
    return np.where(np.isfinite(z), z, 0)


def _record(terms: pa.Array, counts: Int64s, totals: Int64s, sizes: Int64s) -> TermsRecord:
    """`counts` goes by term, side and faction, and the other two by side and faction."""
    by_side, side_sizes = counts.sum(axis=2), sizes.sum(axis=1)
    sides = _telling(terms, by_side, totals.sum(axis=1), side_sizes)
    factions = []
    for side, row in enumerate(sizes):
        own = slice(np.flatnonzero(row).max(initial=0) + 1)
        is_split = np.count_nonzero(row) > 1
        figures = counts[:, side, own], totals[side, own], row[own]
        factions.append(_telling(terms, *figures) if is_split else [])
    shares = by_side / side_sizes.clip(1)
    least = shares.min(axis=1)
    is_shared = (least >= _EVENNESS * shares.max(axis=1)) & (by_side.min(axis=1) >= FEWEST_ACCOUNTS)
    named = {term["term"] for side in sides for term in side}
    rows = _highest(least * is_shared, len(named) + _LISTED)
    shared = [_term(terms, row, shares) for row in rows if terms[row].as_py() not in named]
    return TermsRecord(sides=sides, factions=factions, shared=shared[:_LISTED])


def _telling(terms: pa.Array, counts: Int64s, totals: Int64s, sizes: Int64s) -> list[list[Term]]:
    """Return the most telling terms of each group, if they are beyond chance."""
    z, shares = log_odds_z(counts, totals), counts / sizes.clip(1)
    bar = -special.ndtri(_FALSE_NAMING / max(1, len(terms)))
    # A group that says little would else be named by terms that the others use more widely.
    elsewhere = (counts.sum(axis=1, keepdims=True) - counts) / (sizes.sum() - sizes).clip(1)
    scores = z * ((z > bar) & (counts >= FEWEST_ACCOUNTS) & (shares > elsewhere))
    return [
        [_term(terms, row, shares) | {"z": round(float(own[row]), 2)} for row in _highest(own)]
        for own in scores.T
    ]


def _highest(scores: Float64s, count: int = _LISTED) -> list[int]:
    rows = np.flatnonzero(scores > 0)
    return [int(row) for row in rows[np.argsort(-scores[rows], kind="stable")[:count]]]


def _term(terms: pa.Array, row: int, shares: Float64s) -> Term:
    return Term(term=terms[row].as_py(), shares=shares[row].round(6).tolist())


def _are_stop_words(terms: pa.Array) -> arrays.Mask:
    if not arrays.matches(terms, "^[a-z]+$").any():
        return np.zeros(len(terms), np.bool_)
    from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS  # which takes a second to load

    words = arrays.strings(["rt", *ENGLISH_STOP_WORDS]).cast(terms.type)
    return arrays.to_numpy(pc.is_in(terms, words))
