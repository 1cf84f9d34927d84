"""One fold's search: sides are sought without a part of the observations, and judged on that part.

The search goes in rounds. Each hides the conflicts that passed, so that the next can see fainter
ones. A round is only reached through a test that passed, so a graph without a conflict is at risk
in the first alone.
"""

from collections.abc import Sequence
from dataclasses import replace

from riftline.analyses.conflicts.judging import (
    CLOSED,
    WORTH_TRYING,
    Candidate,
    against_halves,
    judge,
    with_best_sides,
)
from riftline.analyses.conflicts.layers import Fold, Layers
from riftline.analyses.conflicts.membership import Membership
from riftline.analyses.conflicts.model import fit
from riftline.analyses.conflicts.records import FURTHER_LEVEL, LEVEL, NEAR_MISS
from riftline.stats.mixing import evenness

_ROUNDS = 8


def search(fold: Fold, effort: float) -> list[Candidate]:
    """Return distinct candidates, passed or not, with p-values that count the tries."""
    found: list[Candidate] = []
    passed: list[Membership] = []
    whole = fold.seen
    for _ in range(_ROUNDS):
        tried, tries = first_fits(fold, effort, again=bool(found))
        tried = [
            each for each in tried if not any(whole.follows(each.members, old) for old in passed)
        ]
        corrected = [each.among_tries(tries) for each in tried]
        new: list[Candidate] = []
        for leader, *_ in alike(fold.seen, corrected):
            if found and corrected[leader].hostile_p > FURTHER_LEVEL:
                continue
            if any(_covers(fold.seen, each, tried[leader]) for each in new):
                continue
            best = refined(fold, tried[leader])
            new.append(best.among_tries(tries))
        found += (new := [new[leader] for leader, *_ in alike(fold.seen, new)])
        if not any(each.hostile_p <= LEVEL for each in new):
            break
        for members in (each.members for each in new if each.hostile_p <= LEVEL):
            passed.append(members)
            fold = Fold(fold.seen.without(members), fold.unseen.without(members), fold.rng)
    return found


def first_fits(fold: Fold, effort: float, again: bool = False) -> tuple[list[Candidate], int]:
    """Return the distinct fits of two sides that the starts lead to, and the number of tries."""
    fitted: list[Candidate] = []
    passed_over = 0
    for start in fold.seen.starts(fold.rng, effort, again):
        if not start.sizes.all() or any(
            _is_part_of(fold.seen, start, each.members) for each in fitted
        ):
            continue
        if start.has_bystanders and fold.unseen.contrasts(start)[0].heat().value < WORTH_TRYING:
            passed_over += 1
            continue
        members = fit(fold.seen, start)
        if not any(
            members.lies_in(each.members) and each.members.lies_in(members) for each in fitted
        ):
            candidate = judge(fold, members)
            # Among stars and chains, beliefs fade although the start's communities hold.
            if not start.has_bystanders and candidate.reach * evenness(members.sizes) < 0.1:
                candidate, passed_over = (
                    max(candidate, judge(fold, start), key=lambda each: each.standing),
                    passed_over + 1,
                )
            fitted.append(candidate)
    return [each for each in fitted if each.members.sizes.all()], len(fitted) + passed_over


def _covers(data: Layers, better: Candidate, candidate: Candidate) -> bool:
    """Return whether a candidate has nothing to add to a better one, and is not worth refining."""
    if better.hostile_p <= LEVEL and candidate.hostile_p > NEAR_MISS:
        return candidate.members.overlaps(better.members)
    return better.grade > 0 and _is_part_of(data, candidate.members, better.members)


def _is_part_of(data: Layers, start: Membership, fitted: Membership) -> bool:
    return start.lies_in(fitted) and not data.adds_strangers(fitted, start)


def alike(data: Layers, candidates: Sequence[Candidate]) -> list[list[int]]:
    """Return the candidates' places, grouped by the conflict that they show, the best first.

    A candidate is left out if it only joins a smaller conflict to accounts that have no part in it.
    """
    sure = [each.members for each in candidates if each.hostile_p <= FURTHER_LEVEL]
    groups: list[list[int]] = []
    for place in sorted(
        range(len(candidates)), key=lambda at: candidates[at].standing, reverse=True
    ):
        members = candidates[place].members
        if any(members.repeats(core) and data.adds_strangers(members, core) for core in sure):
            continue
        same = (group for group in groups if members.repeats(candidates[group[0]].members))
        if group := next(same, None):
            group.append(place)
        else:
            groups.append([place])
    return groups


def refined(fold: Fold, candidate: Candidate) -> Candidate:
    while candidate.hostile_p <= LEVEL and (
        part := fold.seen.separate_fight(candidate.members, fold.rng)
    ):
        smaller = judge(fold, part)
        if smaller.hostile_p > LEVEL:
            break
        candidate = smaller
    return with_best_sides(fold, against_halves(fold, _widened(fold, candidate)))


def _widened(fold: Fold, candidate: Candidate) -> Candidate:
    """Return the sides without bystanders, if those around them are their own periphery."""
    core = candidate.members
    if not core.has_bystanders or (
        candidate.hostile_p > NEAR_MISS and candidate.heat.value < WORTH_TRYING
    ):
        return candidate
    wide = fit(fold.seen, replace(core, has_bystanders=False, is_feud=False), sweeps=3)
    inside = fold.seen.volumes(wide).sum()
    ends = fold.seen.degrees[wide.nodes].sum() / fold.seen.degrees.sum()
    if len(wide.nodes) < len(core.nodes) or inside < CLOSED * ends:
        return candidate
    # Further accounts cannot undo the evidence of the core.
    widened = judge(fold, wide)
    widened = replace(widened, hostile_p=min(candidate.hostile_p, 2 * widened.hostile_p))
    is_indifferent = fold.unseen.leaning(wide, core).heat().p_value(WORTH_TRYING) > 1 - NEAR_MISS
    is_periphery = len(wide.nodes) <= 3 * len(core.nodes) and not is_indifferent
    return widened if is_periphery or widened.standing > candidate.standing else candidate
