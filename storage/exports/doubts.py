"""What the ids of a whole graph show about the way that it was read."""

import shlex
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from riftline.errors import InputError
from riftline.storage.conversions import to_arrow
from riftline.storage.exports.failures import listed, shown
from riftline.storage.exports.ledger import Ledger
from riftline.storage.exports.values import arrays, lists
from riftline.storage.exports.values.accounts import folded

# The bits of an id's roles.
SOURCE, TARGET = 1, 2
# Below this share of the ids or ties, an oddity is a note and no warning.
_NOTABLE = 0.01
# Ids from two namespaces meet by chance. In graphs of accounts far more play both roles.
MOST_IN_BOTH_ROLES = 0.02
# Fewer ids in a role are a few hubs, and fewer rows prove nothing.
_FEWEST_IN_A_ROLE, _FEWEST_ROWS = 5, 30
_GONE = "deleted|removed|suspended|deactivated|banned|redacted|hidden|unavailable"
_PLACEHOLDER = (
    rf"(?i)^[\[<(_]*(({_GONE}|unknown|anonymous)([ _-]?(user|account))?"
    r"|null|none|nan|n/?a|undefined|missing|(grand )?totals?|-1|-|\?|0{8}-[0-]{27})[\]>)_]*$"
)


class Ends(NamedTuple):
    """The accounts of a graph."""

    ids: pa.Array  # distinct
    roles: NDArray[np.uint8] | None  # by id; None where many are known to play both, or with items
    rows: int
    degrees: Callable[[], NDArray[Any]]  # by id, its hostile and its friendly ties


def check_accounts(ends: Ends, ledger: Ledger) -> None:
    check_lists(ends.ids, ledger)
    _check_placeholders(ends, ledger)
    if ends.ids.type in arrays.STRINGS and len(ends.ids):
        _check_spellings(ends.ids, ledger)
    if ends.roles is not None:
        _check_roles(ends.ids, ends.roles, ends.rows, ledger)


def check_lists(ids: pa.Array, ledger: Ledger) -> None:
    """Refuse ids that are lists: in brackets, or made of other ids. `Lee, Ann` is neither."""
    if ids.type not in arrays.STRINGS or not lists.could_be_lists(ids):
        return
    doubtful = ids.filter(to_arrow(arrays.matches(ids, rf"{lists.SEPARATOR}| @|{lists.BRACKETED}")))
    are_lists = arrays.matches(doubtful, lists.BRACKETED)
    plain = doubtful.filter(to_arrow(~are_lists))
    parts, rows = lists.split_plain(plain)
    if rows is not None:
        is_id = arrays.to_numpy(pc.is_in(parts, ids))
        known, every = (np.bincount(r, minlength=len(plain)) for r in (rows[is_id], rows))
        are_lists = are_lists.copy()
        are_lists[~are_lists] = (known > 1) & (2 * known > every)
    if not (count := np.count_nonzero(are_lists)):
        return
    finding = (
        f"{count:,} of the input's {len(ids):,} ids are lists, such as "
        f"{shown(arrays.first(doubtful, are_lists))}. To make a tie of each entry, name their "
        "column with --targets in place of --target."
    )
    if count > max(1, _NOTABLE * len(ids)):
        raise InputError(f"{finding} If they are names, give them others with --aliases FILE.")
    ledger.warn(finding)


def _check_placeholders(ends: Ends, ledger: Ledger) -> None:
    ids = ends.ids
    if ids.type in arrays.STRINGS:
        found = np.flatnonzero(arrays.matches(ids, _PLACEHOLDER))
    elif pa.types.is_signed_integer(ids.type):
        numbers = arrays.to_numpy(ids)
        found = np.flatnonzero(numbers < 0)
        found = found[numbers[found] == -1] if len(found) == 1 else found[:0]
    else:
        return
    if not len(found):
        return
    degrees = ends.degrees()
    own, every = degrees[found].sum(axis=0), degrees.sum(axis=0) / 2
    names = sorted(map(str, ids.take(to_arrow(found)).to_pylist()))
    (ledger.warn if (own > _NOTABLE * every).any() else ledger.note)(
        f"{listed(names)} looks like a placeholder for many accounts, and has {own.sum():,} ties, "
        f"{own[0]:,} of them hostile. To leave it out, give "
        f"--exclude={shlex.quote(','.join(names))}."
    )


def _check_spellings(ids: pa.Array, ledger: Ledger) -> None:
    plain = folded(ids)
    if plain.equals(ids):
        return
    encoded = pc.dictionary_encode(plain)
    if surplus := len(ids) - len(encoded.dictionary):
        codes = arrays.to_numpy(encoded.indices)
        shared = np.bincount(codes)[codes] > 1
        first = pc.min(plain.filter(to_arrow(shared)))
        example = ids.filter(pc.equal(plain, first)).sort()[:2].to_pylist()
        (ledger.warn if surplus > _NOTABLE * len(ids) else ledger.note)(
            f"{surplus:,} of {len(ids):,} ids differ from another only by letter case, a leading "
            f"@, outer spaces or Unicode form, as {' and '.join(map(shown, example))} do. If such "
            "ids are one account, add --fold-ids."
        )


def _check_roles(ids: pa.Array, roles: NDArray[np.uint8], rows: int, ledger: Ledger) -> None:
    sources, targets = (roles & SOURCE) > 0, (roles & TARGET) > 0
    sizes = int(sources.sum()), int(targets.sum())
    both = int((sources & targets).sum())
    if min(sizes) < _FEWEST_IN_A_ROLE or both > MOST_IN_BOTH_ROLES * min(sizes):
        return
    share = "Hardly any id" if both else "No id"
    if ids.type in arrays.STRINGS:
        are_numbers = arrays.matches(ids, r"^\d+$")
        numeric = [are_numbers[role].mean() for role in (sources, targets)]
        if abs(numeric[0] - numeric[1]) > 0.5:
            first, second = (
                ("numbers", "names") if numeric[0] > numeric[1] else ("names", "numbers")
            )
            ledger.warn(
                f"{share} is both a source and a target: the sources are {first} and the targets "
                f"{second}. If both are accounts, join them with a table, --aliases FILE. If the "
                "targets are items, add --items."
            )
            return
    # In a graph as sparse as a forest, most ids have one row and so one role.
    if rows >= max(_FEWEST_ROWS, sum(sizes)):
        ledger.warn(
            f"{share} is both a source and a target, as with votes on items: there are "
            f"{sizes[0]:,} sources and {sizes[1]:,} targets. If the targets are items, add "
            "--items; if they are posts, name the posts' own ids with --post-id. If they are "
            "accounts under other ids, join them with a table, --aliases FILE."
        )
