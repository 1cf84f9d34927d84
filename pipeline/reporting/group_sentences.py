"""Sentences about the papers' groups, and the headline of a run without `conflicts`."""

import math

from riftline.reporting.selection import select
from riftline.reporting.wording import (
    counted,
    group_name,
    listed,
    little_contact_note,
    number,
    percent,
    sides_in_words,
)
from riftline.results.entries import request_of, signed_node_count
from riftline.results.records import GroupRecord, Summary
from riftline.stats.verdict import Standing, camp_sizes, is_one_crowd, standing

# Camps with this share of all accounts polarize the graph, and not just a part of it.
_WHOLE = 0.5
_ASK_CONFLICTS = "--find conflicts tests the whole graph, and places every account that it can."
_HEADLINES = {
    Standing.ONE_CROWD: "No opposed camps were found, only one crowd.",
    Standing.NOT_HOSTILE: "No opposed camps were found, only sides that are not mostly hostile.",
    Standing.UNTESTED: "Not tested: {} were found by a release that gave no verdict.",
    Standing.LOOSE: "No clear polarization: {} were found, but one does not hold together.",
    Standing.FAILED: "No clear polarization: {} were found, but shuffled signs do as well.",
    Standing.MAY_BE_CHANCE: "No clear polarization: {} were found, but they may be chance.",
}


def headline(summary: Summary, group: GroupRecord | None) -> tuple[str, GroupRecord | None]:
    """Return the headline for the run's leading group, and the group that it speaks of."""
    graph, reached = summary["graph"], standing(group, summary) if group else Standing.ONE_CROWD
    if group and reached is Standing.CAMPS:
        camps = sides_in_words(camp_sizes(group), "camps")
        share = group["nodes"] / signed_node_count(graph)
        stance = "keep apart" if little_contact_note(group) else "oppose each other"
        if share >= _WHOLE:
            return f"Polarized: {camps} {stance}.", group
        return f"Polarized in part: {camps}, {percent(share)} of all, {stance}.", group
    if reached <= Standing.NOT_HOSTILE and (niche := _top(summary["results"], "niche")):
        return f"A niche of {counted(niche['nodes'], 'account')} was found.", niche
    if "topics" in summary and not summary["analyses"]:
        return "The whole graph was not tested, only its topics.", None
    if "items" in graph:
        return "Not tested: only --find conflicts reads votes on items.", None
    if "sign" not in summary["input"]["columns"]:
        cure = "Name their column with --sign."
        return f"No signs were read, so every tie counts as friendly. {cure}", None
    if not graph["negative_edges"]:
        return "No opposed camps were found: the graph has no hostile ties.", None
    if group:
        return _HEADLINES[reached].format(sides_in_words(camp_sizes(group), "sides")), group
    if summary["analyses"]:
        return "No polarized group was found.", None
    return "Not tested: the triangles were counted, and no camps were looked for.", None


def evidence(summary: Summary, group: GroupRecord | None) -> list[str]:
    """Return the sentences that back the headline about `group`."""
    if not group or len(group["side_sizes"]) < 2:
        return [_ASK_CONFLICTS]
    if standing(group, summary) <= Standing.NOT_HOSTILE:  # Its fit would read as a find.
        return [_ASK_CONFLICTS]
    fit = (
        f"Of the {counted(group['edges'], 'tie')} of {group_name(group)}, "
        f"{percent(group['agreement_ratio'])} fit the split: friendly within, hostile across."
    )
    return [" ".join(filter(None, [fit, little_contact_note(group)])), _ASK_CONFLICTS]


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
