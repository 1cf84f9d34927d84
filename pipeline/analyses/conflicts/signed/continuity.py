"""Keeping the previous night's conflicts for as long as they hold.

Their sides were fitted to ties that tonight's trials hold out, so a test of them tonight proves
little. Such a conflict keeps the p-value that it earned, unless tonight's own search finds it too.
"""

from riftline.analyses.conflicts.records import LEVEL
from riftline.analyses.conflicts.signed.contrast import Contrast, hostile_across
from riftline.analyses.conflicts.signed.model import Fitting
from riftline.analyses.conflicts.signed.overlap import Tested, as_one, shared_members
from riftline.analyses.conflicts.signed.placing import Placed, place_all
from riftline.analyses.conflicts.signed.trial import held_out, held_out_test, training_view
from riftline.analyses.conflicts.signed.view import Sides, View
from riftline.analyses.earlier import EarlierGroup
from riftline.stats.hostility import side_scores, upper_tail

# Enough for a fit to forget most of what it learnt from the held-out ties. More would let it drift.
_SWEEPS = 3
# A find is new if this share of its hostile ties lies across no earlier conflict; or the second
# share, if it has the gap that follows. Lower values would report old conflicts as new.
_NEW, _NEW_IF_SHARP, _SHARP = 0.85, 0.4, 0.85
# No fit to noise reaches this gap. A lower one could keep a conflict after it has ended.
_PLAIN_GAP = 0.7


def still_holding(whole: View, earlier: list[EarlierGroup], salt: int) -> list[Tested]:
    if not earlier:
        return []
    view, holding = training_view(whole.graph, salt, 0), []
    for group in earlier:
        members = Sides(group.nodes, group.sides).without_empty_sides()
        if members.side_count < 2:
            continue
        earned = group.record.get("p_value", LEVEL)
        if tested := _retested(whole, view, members):
            is_whole = tested.members.side_count == members.side_count
            p_value = max(tested.p_value, earned)
            holding.append(Tested(members if is_whole else tested.members, p_value, is_whole))
        elif _is_plainly_there(whole, members):
            holding.append(Tested(members, earned, is_held=True))
    return holding


def _retested(whole: View, view: View, members: Sides) -> Tested | None:
    refitted = Fitting(view, members).advance(_SWEEPS).members
    if refitted.side_count < 2 or not refitted.sizes.all():
        return None
    tested = held_out_test(whole.graph, view, refitted, [], whole.hostile_share, share=0)
    return tested if tested.p_value <= LEVEL and _is_still(tested.members, members) else None


def _is_plainly_there(whole: View, members: Sides) -> bool:
    """A third of a small conflict's ties may be too few for a test, so all of them are heard."""
    ties = held_out(whole.graph, whole, members, False, [])
    is_sharp = Contrast.of(ties.by_sides()).gap >= _PLAIN_GAP
    return is_sharp and upper_tail(float(side_scores(ties).min())) <= LEVEL


def _is_still(refitted: Sides, members: Sides) -> bool:
    """Whether each side has kept its own accounts, rather than become part of another conflict."""
    shared = shared_members(refitted, members)
    return bool((shared.max(axis=1) >= 0.5 * refitted.sizes).all())


def place_with_earlier(whole: View, holding: list[Tested], found: list[Tested]) -> list[Placed]:
    """The earlier conflicts, untouched by tonight's finds, and those finds that are new."""
    if not holding:
        return place_all(whole, found)
    kept, new = list(holding), []
    for each in found:
        for place, old in enumerate(kept):
            if joint := as_one(whole, old.members, each.members):
                best = min(old.p_value, each.p_value)
                has_grown = joint.side_count > old.members.side_count
                is_sharp = has_grown and Contrast.of(whole.ties(joint)).gap >= _PLAIN_GAP
                kept[place] = Tested(joint, best) if is_sharp else old._replace(p_value=best)
                break
        else:
            new.append(each)
    placed = place_all(whole, kept)
    rest = whole.without_ties_across([each.fit.members for each in placed]) if new else whole
    new = [each for each in new if _is_new(whole, rest, each.members)]
    return placed + [e for e in place_all(whole, new) if _is_new(whole, rest, e.fit.members)]


def _is_new(whole: View, rest: View, members: Sides) -> bool:
    ties = whole.ties(members)
    left = hostile_across(rest.ties(members)) / max(1, hostile_across(ties))
    return left >= _NEW or (left >= _NEW_IF_SHARP and Contrast.of(ties).gap >= _SHARP)
