"""Placing every account that the ties give evidence for, once a conflict has passed its test."""

from typing import NamedTuple

import numpy as np

from riftline.analyses.conflicts.signed.contrast import LEAST_ACROSS, Contrast, hostile_across
from riftline.analyses.conflicts.signed.model import Fit, Fitting, highest
from riftline.analyses.conflicts.signed.overlap import (
    Tested,
    belongs,
    distinct,
    in_order,
    is_most_of,
)
from riftline.analyses.conflicts.signed.view import Sides, View
from riftline.kernels.arrays import Bools, Float64s, Int64s
from riftline.kernels.conflicts.ties import HOSTILE, NO_SIDE, ties_to_sides

# Where members shade into bystanders a fit never quite settles, but sheds its rim. More sweeps
# would give smaller and sharper sides, further from those that were tested.
_SWEEPS = 10
# Conflicts of more like size than this ratio may share accounts freely.
_FAR_SMALLER = 4
# Outsiders are taken in as moderates if the conflict then has the first share of all hostile ties
# across it, and keeps the second of its sharpness; or, for a lesser conflict, the third and fourth.
# Lower shares would draw the friends of a large side into a small feud.
_DOMINANT, _HALF_AS_SHARP, _LARGE, _AS_SHARP = 0.55, 0.5, 0.25, 0.8
# Newcomers are in the same fight if their ties across to the first members are hostile this much
# above the floor, as a share of how hostile all ties across are. More would turn moderates away.
_SAME_FIGHT = 0.2
# Nor may more than this share of the hostile ties across run among the newcomers themselves.
_OWN_FIGHT = 0.6
# The first members must be this share of all, or it is they who were swallowed.
_LEAST_CORE = 0.25
# A conflict whose members have less than this share of all ties has no moderates to look for.
_IN_TOUCH = 0.15
# The log odds that it takes to join or to leave a conflict of the previous night. More would keep
# it steadier, and let it follow a real change more slowly.
_LOYALTY = 4.0
# Sides with this share of all accounts were fitted without bystanders.
_NEARLY_ALL = 0.9
# This share of a moderate's ties follow its side, and the rest are like a bystander's.
_MODERATION = 0.5
# Unless more than this share of the outsiders lean, they are bystanders. If more do, one account
# is left out only where its own chance of leaning is below the second figure.
_MOST_LEAN, _HARDLY_LEANS = 0.5, 0.05
# Outsiders whom the tested sides included have the benefit of the doubt, down to this share.
_FEW_LEAN = 0.25


class Placed(NamedTuple):
    fit: Fit
    p_value: float


def place_all(whole: View, conflicts: list[Tested]) -> list[Placed]:
    """Each on the ties that those before it leave unexplained."""
    placed = _place_in_turn(whole, in_order(whole, conflicts))
    if not any(each.is_held for each in conflicts):
        # Fits on all ties are cleaner, and may show that two conflicts are one.
        joined = distinct(whole, [Tested(each.fit.members, each.p_value) for each in placed])
        if len(joined) < len(placed):
            placed = _place_in_turn(whole, joined)
    fits = [each.fit for each in placed]
    placed = [each._replace(fit=_less_drawn_away(each.fit, fits)) for each in placed]
    return [each for each in placed if _has_all_sides(each.fit)]


def _place_in_turn(whole: View, conflicts: list[Tested]) -> list[Placed]:
    placed: list[Placed] = []
    view, last, waiting = whole, None, list(conflicts)
    for turn, (start, p_value, is_held) in enumerate(waiting):
        view, last = view.without_ties_across([last]) if last else view, None
        if placed and not is_held and _is_explained(whole.ties(start), view.ties(start)):
            continue
        fit = _hold(view, start) if is_held else place(view, start, _SWEEPS)
        later = (other.members for other in conflicts[turn + 1 :])
        if not is_held and any(_has_become(start, fit.members, other) for other in later):
            waiting.append(Tested(start, p_value, is_held))
            continue
        if not is_held and any(_are_alike(fit.members, other.fit.members) for other in placed):
            continue
        if _are_sides(view, fit) and (
            is_held or not placed or _holds_on_all_ties(whole, view, fit.members)
        ):
            placed.append(Placed(fit, p_value))
            last = fit.members
    return placed


def _is_explained(ties: Int64s, left: Int64s) -> bool:
    """Whether earlier conflicts took most of its hostile ties, or what made them stand out."""
    has_faded = Contrast.of(left).gap < _AS_SHARP * Contrast.of(ties).gap
    return has_faded or 2 * hostile_across(left) < hostile_across(ties)


def _holds_on_all_ties(whole: View, view: View, members: Sides) -> bool:
    """With the ties across an earlier conflict hidden, its foes could end up on one side."""
    on_all, on_rest = (Contrast.of(each.ties(members)).gap for each in (whole, view))
    return on_all >= _AS_SHARP * on_rest


def _has_become(start: Sides, fitted: Sides, other: Sides) -> bool:
    """A feud at the edge of a large conflict may grow into that one, unless it is fitted last."""
    return len(other.nodes) > 2 * len(start.nodes) and is_most_of(other, fitted)


def _are_alike(one: Sides, other: Sides) -> bool:
    return is_most_of(one, other) or is_most_of(other, one)


def _has_all_sides(fit: Fit) -> bool:
    return fit.members.side_count == fit.odds.shape[1] and bool(fit.members.sizes.all())


def _are_sides(view: View, fit: Fit) -> bool:
    usual = view.hostile_share
    return _has_all_sides(fit) and bool(Contrast.of(view.ties(fit.members)).are_sides(usual).all())


def _less_drawn_away(fit: Fit, fits: list[Fit]) -> Fit:
    """Less those with more ties in a far smaller conflict, whose friends drew them in together."""
    nodes, ties = fit.members.nodes, np.einsum("usk->u", fit.tallies)
    kept = np.ones(len(nodes), np.bool_)
    for other in fits:
        if _FAR_SMALLER * len(other.members.nodes) < len(nodes):
            places = np.minimum(np.searchsorted(nodes, other.members.nodes), len(nodes) - 1)
            busier = np.einsum("usk->u", other.tallies) > ties[places]
            kept[places[busier & (nodes[places] == other.members.nodes)]] = False
    if kept.all():
        return fit
    members = Sides(nodes[kept], fit.members.sides[kept])
    return Fit(members, fit.odds[kept], fit.tallies[kept], fit.model)


def place(view: View, start: Sides, sweeps: int) -> Fit:
    """With bystanders, unless those that it leaves out prove to be moderates."""
    core = _with_bystanders(view, start, sweeps)
    were_placed = len(start.nodes) > _NEARLY_ALL * view.nodes
    if were_placed and not (_has_all_sides(core) and _is_better(view, core.members, start)):
        return Fitting(view, start, np.ones(view.nodes, np.bool_)).advance(sweeps)
    may_join = _moderates(view, core, were_placed) if _has_all_sides(core) else None
    if may_join is None:
        return core
    larger = max(start, core.members, key=lambda each: len(each.nodes))
    wide = Fitting(view, larger, may_join).advance(sweeps)
    if len(larger.nodes) < _LEAST_CORE * len(wide.members.nodes):
        return core
    is_wider = _are_sides(view, wide) and _is_worth_widening(view, core.members, wide.members)
    return wide if is_wider and _is_same_fight(view, core.members, wide.members) else core


def _is_better(view: View, core: Sides, everyone: Sides) -> bool:
    """Whether leaving accounts out made the sides sharper, or lost few of their hostile ties."""
    few, many = view.ties(core), view.ties(everyone)
    is_sharper = _AS_SHARP * Contrast.of(few).gap > Contrast.of(many).gap
    return is_sharper or hostile_across(few) >= _AS_SHARP * hostile_across(many)


def _is_worth_widening(view: View, core: Sides, wide: Sides) -> bool:
    few, many = view.ties(core), view.ties(wide)
    sharpness = Contrast.of(many).gap / max(Contrast.of(few).gap, 1e-9)
    share = 2 * hostile_across(many) / view.all_foes
    has_grown = _AS_SHARP * hostile_across(many) > hostile_across(few)
    is_own = share >= _DOMINANT and sharpness >= _HALF_AS_SHARP
    return is_own or (share >= _LARGE and sharpness >= _AS_SHARP and has_grown)


def _is_same_fight(view: View, core: Sides, wide: Sides) -> bool:
    """Whether the newcomers who fight are in this fight, and not in one of their own."""
    side = _fighters(view, wide).by_node(view.nodes)
    side[core.nodes] = core.sides
    ties = view.ties(wide)
    least = LEAST_ACROSS + _SAME_FIGHT * float(Contrast.of(ties).across.min())
    if not belongs(view, core, Sides.of(side), least):
        return False
    side[core.nodes] = NO_SIDE
    newcomers = Sides.of(side)
    own = hostile_across(view.ties(newcomers)) if newcomers.side_count else 0
    return own <= _OWN_FIGHT * hostile_across(ties)


def _fighters(view: View, members: Sides) -> Sides:
    """The members who have a foe across."""
    side = members.by_node(view.nodes)
    foes = ties_to_sides(view.graph, members.nodes, side, members.side_count)[:, HOSTILE]
    fights = np.einsum("uk->u", foes) > foes[np.arange(len(foes)), members.sides]
    return Sides(members.nodes[fights], members.sides[fights])


def _with_bystanders(view: View, start: Sides, sweeps: int) -> Fit:
    """The fit after all sweeps; or after the first, if it drifts from the tested sides."""
    fitting = Fitting(view, start)
    early = fitting.advance(1)
    if fitting.is_over or not _has_all_sides(early):
        return early
    late = fitting.advance(sweeps - 1)
    if not _are_sides(view, late):
        return early
    before, after = view.ties(early.members), view.ties(late.members)
    is_as_sharp = Contrast.of(after).gap >= _AS_SHARP * Contrast.of(before).gap
    return late if is_as_sharp and 2 * hostile_across(after) >= hostile_across(before) else early


def _hold(view: View, earlier: Sides) -> Fit:
    """An earlier conflict, which accounts join or leave on clear evidence only."""
    side, voters = earlier.by_node(view.nodes), _fighters(view, earlier)
    if len(earlier.nodes) > _NEARLY_ALL * view.nodes:
        core = Fitting(view, earlier, voters=voters).advance(_SWEEPS)
        if _has_all_sides(core) and (moderates := _moderates(view, core, True)) is not None:
            return Fitting(view, earlier, moderates, voters).advance(_SWEEPS)
    first = Fitting(view, earlier, voters=voters).advance(1, -_LOYALTY)
    nodes, belonging = first.members.nodes, np.zeros(view.nodes, np.float32)
    belonging[nodes] = np.logaddexp.reduce(first.odds, axis=1)
    may_join = np.zeros(view.nodes, np.bool_)
    # A newcomer must be as plainly in it as the typical member, or the sides would creep outward.
    odds, was_member = highest(first.odds), side[nodes] >= 0
    bar = max(_LOYALTY, float(np.median(odds[was_member]))) if was_member.any() else _LOYALTY
    may_join[nodes[was_member | (odds > bar)]] = True
    fit = Fitting(view, earlier, may_join, voters).advance(_SWEEPS)
    chances = fit.odds - np.logaddexp.reduce(fit.odds, axis=1, keepdims=True)
    return fit._replace(odds=chances + belonging[fit.members.nodes, None])


def is_dominant(view: View, members: Sides) -> bool:
    return bool(2 * hostile_across(view.ties(members)) >= _DOMINANT * view.all_foes)


def _moderates(view: View, fit: Fit, were_placed: bool) -> Bools | None:
    """Who may be placed, if the outsiders are mostly moderates rather than bystanders."""
    if view.ends_of(fit.members) < _IN_TOUCH * view.ends.sum():
        return None
    side = fit.members.by_node(view.nodes)
    outsiders = np.flatnonzero(side < 0).astype(np.int32)
    ties = ties_to_sides(view.graph, outsiders, side, fit.members.side_count)
    in_touch = np.einsum("usk->u", ties) > 0
    if not in_touch.any():
        return None
    choice = np.log(_MODERATION * np.exp(fit.model.choice) + 1 - _MODERATION)
    odds = np.einsum("usk,skj->uj", ties[in_touch], choice)
    ratio: Float64s = np.exp(np.minimum(odds, 50)).mean(axis=1)
    share = 0.5
    for _ in range(30):  # expectation maximization of the share that leans
        leans = share * ratio / (share * ratio + 1 - share + 1e-12)
        share = float(leans.mean())
    if share <= (_FEW_LEAN if were_placed else _MOST_LEAN):
        return None
    may_join = np.ones(view.nodes, np.bool_)
    may_join[outsiders[in_touch][ratio / (ratio + 1) < _HARDLY_LEANS]] = False
    return may_join
