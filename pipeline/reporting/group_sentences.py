"""Sentences about the papers' groups, and the headline of a run without `conflicts`."""

import math

from riftline.reporting.selection import select
from riftline.reporting.wording import (
    counted,
    group_name,
    listed,
    little_contact_note,
    number,
    objective_name,
    percent,
    shuffles_in_words,
    sides_in_words,
)
from riftline.results.entries import request_of, signed_node_count
from riftline.results.records import GraphRecord, GroupRecord, Summary
from riftline.stats.chance import SIGNIFICANT, camp_triangles
from riftline.stats.verdict import (
    Decision,
    Standing,
    camp_sizes,
    is_one_crowd,
    loose_side,
    shuffle_test,
)

# Triangles nearer than this to chance are said to be about that. It chooses words only.
_SLIGHT_EXCESS = 0.02
# Camps with this share of all accounts polarize the graph, and not just a part of it.
_WHOLE = 0.5
_ASK_CONFLICTS = "--find conflicts tests the whole graph, and places every account that it can."

_HEADLINES = {
    Standing.ONE_SIDED: "No opposed camps were found, only one crowd.",
    Standing.NOT_HOSTILE: "No opposed camps were found, only sides that are not mostly hostile.",
    Standing.UNTESTED: "Not tested: {} were found by a release that gave no verdict.",
    Standing.LOOSE: "No clear polarization: {} were found, but one does not hold together.",
    Standing.FAILED: "No clear polarization: {} were found, but shuffled signs do as well.",
    Standing.MAY_BE_CHANCE: "No clear polarization: {} were found, but they may be chance.",
}


def headline(summary: Summary, decision: Decision) -> tuple[str, GroupRecord | None]:
    """With the group that it speaks of."""
    graph, group, standing = summary["graph"], decision.group, decision.standing
    if group and decision.polarized:
        camps, share = (
            sides_in_words(camp_sizes(group), "camps"),
            group["nodes"] / signed_node_count(graph),
        )
        stance = "keep apart" if little_contact_note(group) else "oppose each other"
        if share >= _WHOLE:
            return f"Polarized: {camps} {stance}.", group
        return f"Polarized in part: {camps}, {percent(share)} of all, {stance}.", group
    niche = _top(summary["results"], "niche")
    if niche and (standing is None or standing <= Standing.NOT_HOSTILE):
        return f"A niche of {counted(niche['nodes'], 'account')} was found.", niche
    if "items" in graph:
        return "Not tested: only --find conflicts reads votes on items.", None
    if "sign" not in summary["input"]["columns"]:
        cure = "Name their column with --sign."
        return f"No signs were read, so every tie counts as friendly. {cure}", None
    if not graph["negative_edges"]:
        return "No opposed camps were found: the graph has no hostile ties.", None
    if group and standing:
        return _HEADLINES[standing].format(sides_in_words(camp_sizes(group), "sides")), group
    if summary["analyses"]:
        return "No polarized group was found.", None
    return "Not tested: the triangles were counted, and no camps were looked for.", None


def evidence(summary: Summary, decision: Decision) -> list[str]:
    graph, group = summary["graph"], decision.group
    sentences = []
    if group and graph["negative_edges"]:
        sentences = [_about_standing(group, decision.standing), _about_shuffles(group, summary)]
    if "items" not in graph:
        sentences.append(about_triangles(graph, len(camp_sizes(group)) if group else 2))
    return [*filter(None, sentences), _ASK_CONFLICTS]


def details(summary: Summary) -> list[str]:
    selection, sentences = select(summary), []
    groups = selection.groups
    if top := _top(groups, "polarity"):
        larger, smaller = counted(top["side_sizes"][0], "account"), number(top["side_sizes"][1])
        one_sided = " (one-sided)" * is_one_crowd(top)
        sentences.append(f"The group of highest polarity is {larger} against {smaller}{one_sided}.")
    if top := _top(groups, "balanced"):
        larger, smaller = map(number, top["side_sizes"])
        sentences.append(
            f"The balanced subgraph holds {percent(top['nodes'] / summary['graph']['nodes'])} of "
            f"all accounts, {larger} against {smaller}{' (one-sided)' * is_one_crowd(top)}."
        )
    if top := _top(groups, "niche"):
        sentences.append(
            f"The niche has {counted(top['nodes'], 'account')} and {counted(top['edges'], 'tie')}."
        )
    if empty := [request_of(run) for run in selection.runs if not run["groups"]]:
        sentences.append(f"Nothing was found by {listed(empty)}.")
    return list(filter(None, [*sentences, _about_optimality(groups)]))


def about_triangles(graph: GraphRecord, camps: int) -> str | None:
    if not graph["negative_edges"]:
        return None
    if graph["negative_edges"] == graph["edges"]:
        return "Every tie is hostile, so shuffled signs would give the same graph."
    if not (triangles := camp_triangles(graph, camps)):
        return "Too few triangles have a hostile tie to compare the graph with chance."
    hostile, share, expected, _ = triangles
    if triangles.excess >= _SLIGHT_EXCESS:
        ratio = f"{share / expected:,.1f} times"
        comparison = "a little more than" if ratio == "1.0 times" else ratio
    elif share > expected + _SLIGHT_EXCESS:
        comparison = "too few cases to tell from"
    else:
        comparison = "about" if share > expected - _SLIGHT_EXCESS else "less than"
    pattern = "two friends with a common enemy" + (" or three enemies" if camps > 2 else "")
    return (
        f"Of the {counted(hostile, 'triangle')} with a hostile tie, {percent(share)} show "
        f"{pattern}, as camps or disliked accounts would cause. That is {comparison} the "
        f"{percent(expected)} that shuffled signs would give."
    )


def _about_standing(group: GroupRecord, standing: Standing | None) -> str | None:
    name, sizes = group_name(group), camp_sizes(group)
    if standing is Standing.ONE_SIDED:
        return f"{name} sets {counted(sizes[0], 'account')} against {number(sizes[1])}."
    if standing is Standing.NOT_HOSTILE:
        across = "no tie runs between them"
        if group["edges_across"]:
            ties = counted(group["edges_across"], "tie")
            across = (
                f"hostility makes up only {percent(group['divisiveness'])} of the {ties} across"
            )
        return f"{name} has {sides_in_words(sizes, 'sides')}, but {across}."
    if standing is Standing.LOOSE and (side := loose_side(group)) is not None:
        friendly, hostile = group["ties_within"][side]
        return (
            f"In {name}, the side of {counted(sizes[side], 'account')} has "
            f"{counted(friendly, 'friendly tie')} within it, and {number(hostile)} hostile."
        )
    fit = (
        f"Of the {counted(group['edges'], 'tie')} of {name}, {percent(group['agreement_ratio'])} "
        "fit the split: friendly within a side, hostile across."
    )
    return " ".join(filter(None, [fit, little_contact_note(group)]))


def _about_shuffles(group: GroupRecord, summary: Summary) -> str | None:
    if not (test := shuffle_test(group, summary)):
        return None
    too_few = 1 / (summary["significance"]["samples"] + 1) > SIGNIFICANT
    return (
        f"The top {objective_name(group)} is {number(test['observed'])}, against an average of "
        f"{number(test['expected'])} over {shuffles_in_words(summary)} "
        f"(p = {number(test['p_value'])}{'; a test needs 19 or more' * too_few})."
    )


def _about_optimality(results: list[GroupRecord]) -> str:
    tops = [entry for entry in results if entry["rank"] == 1]
    sentences = [
        f"The answer of {request_of(entry)} is proven optimal."
        if entry["optimal"]
        else f"No group can beat the answer of {request_of(entry)} by more than {_rounded_up(gap)}."
        for entry in tops
        if (gap := entry.get("gap")) is not None
    ]
    if unbounded := [request_of(entry) for entry in tops if entry.get("gap") is None]:
        sentences.append(f"For {listed(unbounded)} there is no bound: a better group may exist.")
    return " ".join(sentences)


def _rounded_up(gap: float) -> str:
    """So that the sentence stays true."""
    return percent(math.ceil(gap * 1000) / 1000)


def _top(results: list[GroupRecord], analysis: str) -> GroupRecord | None:
    return next((entry for entry in results if entry["analysis"] == analysis), None)
