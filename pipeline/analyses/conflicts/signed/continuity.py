"""Keeping the previous night's conflicts for as long as they hold.

Their sides were fitted to ties that tonight's trials hold out, so a test of them tonight proves
little. Such a conflict keeps the p-value that it earned, unless tonight's own search finds it too.
"""

import numpy as np

from riftline.analyses.conflicts.records import LEVEL
from riftline.analyses.conflicts.signed.contrast import hostile_across
from riftline.analyses.conflicts.signed.model import Fitting
from riftline.analyses.conflicts.signed.overlap import Tested, as_one, merit, shared_members
from riftline.analyses.conflicts.signed.trial import held_out_test, training_view
from riftline.analyses.conflicts.signed.view import Sides, View
from riftline.analyses.earlier import EarlierGroup

# Enough for a fit to forget most of what it learnt from the held-out ties. More would let it drift.
_SWEEPS = 3
# A find with this share of its hostile ties across earlier conflicts is another view of them,
# unless it is sharper by the margin. A higher share would report old conflicts as new.
_EXPLAINED, _SHARPER = 1 / 3, 0.1


def still_holding(whole: View, earlier: list[EarlierGroup], salt: int) -> list[Tested]:
    if not earlier:
        return []
    view, holding = training_view(whole.graph, salt, 0), []
    for group in earlier:
        members = Sides(group.nodes, group.sides).without_empty_sides()
        if members.side_count < 2:
            continue
        refitted = Fitting(view, members).advance(_SWEEPS).members
        if refitted.side_count < 2 or not refitted.sizes.all():
            continue
        tested = held_out_test(whole.graph, view, refitted, [], whole.hostile_share, share=0)
        if tested.p_value <= LEVEL and _is_still(tested.members, members):
            is_whole = tested.members.side_count == members.side_count
            p_value = max(tested.p_value, group.record.get("p_value", LEVEL))
            holding.append(Tested(members if is_whole else tested.members, p_value, is_whole))
    return holding


def _is_still(refitted: Sides, members: Sides) -> bool:
    """Whether each side has kept its own accounts, rather than become part of another conflict."""
    shared = shared_members(refitted, members)
    return bool((shared.max(axis=1) >= 0.5 * refitted.sizes).all())


def with_new(whole: View, holding: list[Tested], found: list[Tested]) -> list[Tested]:
    """The earlier conflicts, and those of tonight's that are not among them."""
    if not holding:
        return found
    kept, new = list(holding), []
    rest = whole.without_ties_across([each.members for each in holding])
    for members, p_value, _ in found:
        for place, old in enumerate(kept):
            if joint := as_one(whole, old.members, members):
                best = min(old.p_value, p_value)
                has_grown = joint.side_count > old.members.side_count
                kept[place] = Tested(joint, best) if has_grown else old._replace(p_value=best)
                break
        else:
            if _is_new(whole, rest, members, holding):
                new.append(Tested(members, p_value))
    return kept + new


def _is_new(whole: View, rest: View, members: Sides, holding: list[Tested]) -> bool:
    if hostile_across(rest.ties(members)) > (1 - _EXPLAINED) * hostile_across(whole.ties(members)):
        return True
    near = [
        old.members for old in holding if np.isin(members.nodes, old.members.nodes).mean() > 0.2
    ]
    return all(merit(whole, members) > merit(whole, old) + _SHARPER for old in near)
