"""Whether a bloc of a conflict's accounts has changed sides.

An account's home is the side on which it was first placed with confidence. Tonight is held against
the homes and not against last night, because a bloc may cross over many nights, in doubt on each.
"""

from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.changes.night import Snapshot
from riftline.changes.noise import firm_members
from riftline.kernels.arrays import Bools, Float64s, Int8s
from riftline.results.entries import SIDE_LABELS, ids_as_text, side_labels
from riftline.results.records import AlarmReason
from riftline.storage.conversions import repeat_text, table_of, to_arrow, to_numpy

_LEVEL = 0.01  # for one conflict on one night, shared among its pairs of sides
# A bloc has this many accounts, and this share of the smaller of the two sides. In a large
# conflict, a trickle would be significant too.
_LEAST_BLOC, _BLOC_SHARE = 3, 0.1


class Homes(NamedTuple):
    """Accounts of one conflict, each with a side."""

    nodes: pa.ChunkedArray  # as text, since ids may change their type between nights
    letters: Int8s  # places in `SIDE_LABELS`
    confidence: Float64s

    def where(self, keep: Bools) -> "Homes":
        return Homes(self.nodes.filter(to_arrow(keep)), self.letters[keep], self.confidence[keep])


def first_homes(conflict: Snapshot) -> Homes:
    """Return the confident members on the sides that they have now."""
    return _sides_of(conflict).where(firm_members(conflict))


def realign(homes: Homes, conflict: Snapshot) -> tuple[Homes, list[AlarmReason]]:
    """Return tonight's homes, and a reason for each bloc that has left its home."""
    now, is_firm = _sides_of(conflict), firm_members(conflict)
    # A side that merged is nobody's home any more, and nor is the parent of one that split off.
    homes = homes.where(np.isin(homes.letters, now.letters))
    is_split_off = ~np.isin(now.letters, homes.letters)
    places = pc.index_in(now.nodes, homes.nodes)
    has_home = to_numpy(places.is_valid().cast(pa.uint8())).view(np.bool_) & ~is_split_off
    rows = to_numpy(places.filter(to_arrow(has_home)))
    home = Homes(now.nodes, now.letters.copy(), now.confidence.copy())
    home.letters[has_home], home.confidence[has_home] = homes.letters[rows], homes.confidence[rows]
    compared = has_home & is_firm
    reasons = list(_blocs(home.where(compared), now.where(compared), conflict))
    return (now.where(is_firm) if reasons else home.where(has_home | is_firm)), reasons


def _blocs(home: Homes, now: Homes, conflict: Snapshot) -> Iterator[AlarmReason]:
    """Yield each flow that is too large to consist of misplaced accounts, by a Poisson test.

    An account only seems to cross if its home or its side tonight is wrong, and the confidences
    say how many of those there are.
    """
    from scipy.special import pdtrc

    sizes = dict(zip(side_labels(conflict.entry), conflict.entry["side_sizes"], strict=True))
    pairs = list(permutations(sizes, 2))
    for source, target in pairs:
        was_there, is_here = home.letters == _letter(source), now.letters == _letter(target)
        moved = int(np.count_nonzero(was_there & is_here))
        misplaced = np.sum(1 - home.confidence[was_there]) + np.sum(1 - now.confidence[is_here])
        is_bloc = moved >= max(_LEAST_BLOC, _BLOC_SHARE * min(sizes[source], sizes[target]))
        if is_bloc and pdtrc(moved - 1, misplaced) <= _LEVEL / len(pairs):
            yield AlarmReason(
                kind="realignment",
                group_id=conflict.entry["group_id"],
                previous=int(np.count_nonzero(was_there)),
                current=moved,
                sides=[source, target],
            )


def homes_table(homes: Mapping[str, Homes]) -> pa.Table:
    """Return the homes of one or more conflicts, by `group_id`, as one table."""
    return pa.concat_tables(
        table_of({"group_id": repeat_text(name, len(each.letters)), **each._asdict()})
        for name, each in homes.items()
    )


def homes_in(table: pa.Table) -> dict[str, Homes]:
    """Return what `homes_table` was given."""
    names = table["group_id"]
    parts = {name.as_py(): table.filter(pc.equal(names, name)) for name in names.unique()}
    return {
        name: Homes(rows["nodes"], to_numpy(rows["letters"]), to_numpy(rows["confidence"]))
        for name, rows in parts.items()
    }


def _sides_of(conflict: Snapshot) -> Homes:
    members, letters = conflict.members, list(map(_letter, side_labels(conflict.entry)))
    by_member = np.array(letters, np.int8)[to_numpy(members["side"])]
    return Homes(ids_as_text(members["node"]), by_member, to_numpy(members["confidence"]))


def _letter(label: str) -> int:
    return SIDE_LABELS.index(label)
