"""The finding in plain words. docs/report.md gives the rules."""

import math
from typing import NamedTuple

from riftline.reporting.wording import (
    counted,
    group_name,
    listed,
    little_contact_note,
    number,
    objective_name,
    percent,
)
from riftline.results.entries import request_of
from riftline.results.records import (
    AgainstChance,
    GraphRecord,
    GroupRecord,
    Summary,
)
from riftline.stats.chance import SIGNIFICANT, CampTriangles, camp_triangles, rules_out_chance

# Whose group best shows a conflict. A balanced subgraph comes last: even noise has a large one.
_HEADLINE_ORDER = ("conflicts", "cohesive", "polarity", "camps", "balanced")
_FEW_MEMBERS = 10  # such a clique tops a sparse graph's dichotomy, yet says little about it
# How far the triangles must go from chance towards perfect camps for "weakly polarized" and for
# "polarized". Lower values would notice fainter conflicts, and raise more false alarms.
_WEAK_EXCESS, _CLEAR_EXCESS = 0.02, 0.15
_CAMPS_LISTED = 4
# A further camp below this share of the second one's size goes unmentioned. A lower share would
# name smaller camps, and count leftovers as camps.
_STRAY_SHARE = 0.1
_FEW_OF_ALL = 0.25  # a group with this share of a small graph is not called tiny


class Verdict(NamedTuple):
    headline: str
    evidence: list[str]  # the sentences that back the headline
    details: list[str]
    group: GroupRecord | None  # the one that the headline speaks of


def judge(summary: Summary) -> Verdict:
    graph, results = summary["graph"], summary["results"]
    subject = group = _headline_group(summary, _excess(camp_triangles(graph)))
    camps = len(_camp_sizes(group)) if group else 2
    triangles = camp_triangles(graph, camps)
    excess = _excess(triangles)
    evidence = [_about_triangles(graph, triangles, camps)]
    if group:
        headline = _conflict_headline(summary, group, excess)
        evidence += [_about_chance_of(group, summary, excess), little_contact_note(group)]
    elif subject := _top(results, "niche"):
        headline = f"A niche of {counted(subject['nodes'], 'account')} was found."
    elif graph["negative_edges"] and (subject := _group_without_hostility(results)):
        headline = "No opposed camps were found, only sides that are not mostly hostile."
        evidence.insert(0, _about_lack_of_hostility(subject))
    else:
        headline = _headline_without_group(summary, excess)
    details = [*_about_groups(summary, group), _about_optimality(results)]
    return Verdict(headline, list(filter(None, evidence)), list(filter(None, details)), subject)


def _excess(triangles: CampTriangles | None) -> float:
    return triangles.excess if triangles else 0.0


def _camp_sizes(group: GroupRecord) -> list[int]:
    """Asked for too many camps, a method fills the spare ones with a few stray accounts."""
    first, second, *others = group["side_sizes"]
    stray = max(1, _STRAY_SHARE * second)
    return [first, second, *(size for size in others if size > stray or size == second)]


def _sizes_in_words(sizes: list[int]) -> str:
    if sizes[-1] == 1:
        return listed(counted(size, "account") for size in sizes)
    return f"{listed(map(number, sizes))} accounts"


def _camps_in_words(group: GroupRecord) -> str:
    sizes = _camp_sizes(group)
    if len(sizes) <= _CAMPS_LISTED and sizes[0] > 1:
        return f"camps of {_sizes_in_words(sizes)}"
    smallest = f"{number(sizes[-1])} to " if sizes[-1] < sizes[0] else ""
    return f"{len(sizes)} camps of {smallest}{counted(sizes[0], 'account')}"


def _headline_group(summary: Summary, excess: float) -> GroupRecord | None:
    def order(entry: GroupRecord) -> tuple[bool, bool, int, int]:
        analysis, is_small = entry["analysis"], entry["nodes"] < _FEW_MEMBERS
        return analysis == "balanced", is_small, entry["rank"], _HEADLINE_ORDER.index(analysis)

    conflicts = [
        entry
        for entry in summary["results"]
        if not entry["one_sided"] and (entry["divisiveness"] or 0) > 0.5
    ]
    if excess < _CLEAR_EXCESS:  # the triangles do not make the case, so a group has to
        conflicts = [e for e in conflicts if rules_out_chance(e, summary["graph"])] or conflicts
    return min(conflicts, key=order, default=None)


def _group_without_hostility(results: list[GroupRecord]) -> GroupRecord | None:
    """Where no group is a conflict: one that has real sides all the same."""
    return next((e for e in results if len(e["side_sizes"]) > 1 and not e["one_sided"]), None)


def _about_lack_of_hostility(group: GroupRecord) -> str:
    across = "no tie runs between them"
    if group["edges_across"]:
        ties = counted(group["edges_across"], "tie")
        across = f"hostility makes up only {percent(group['divisiveness'])} of the {ties} across"
    sizes = _sizes_in_words(_camp_sizes(group))
    return f"{group_name(group)} has sides of {sizes}, but {across}."


def _conflict_headline(summary: Summary, group: GroupRecord, excess: float) -> str:
    camps, graph = _camps_in_words(group), summary["graph"]
    stance = "stand apart" if little_contact_note(group) else "oppose each other"
    score = _shuffled_score(summary, group)
    beyond_chance = (score and score["p_value"] <= SIGNIFICANT) or rules_out_chance(group, graph)
    is_tiny = group["nodes"] < min(_FEW_MEMBERS, _FEW_OF_ALL * graph["nodes"])
    if excess >= _WEAK_EXCESS and is_tiny and not beyond_chance:
        return f"Common enemies abound, but the top group is tiny: {camps}."
    if excess >= _CLEAR_EXCESS:
        return f"Polarized: {camps} {stance}."
    if beyond_chance:
        return f"Polarized in part: {camps} {stance}."
    if excess >= _WEAK_EXCESS:
        return f"Weakly polarized: {camps} {stance}."
    return f"No clear polarization: {camps} were found, but they may be chance."


def _headline_without_group(summary: Summary, excess: float) -> str:
    if not summary["graph"]["edges"]:
        return f"Nothing to judge: {_why_no_ties(summary)}, so the graph has no ties."
    if "sign" not in summary["input"]["columns"]:
        return "No signs were read, so every tie counts as friendly. Name their column with --sign."
    if not summary["graph"]["negative_edges"]:
        return "No polarization: the graph has no hostile ties."
    if crowds := sum(entry["one_sided"] for entry in summary["results"]):
        found = "a one-sided group" if crowds == 1 else "one-sided groups"
        return f"No opposed camps were found, only {found}."
    if summary["analyses"]:
        return "No polarized group was found."
    if excess >= _WEAK_EXCESS:
        degree = "more" if excess >= _CLEAR_EXCESS else "a little more"
        return f"The graph's triangles are {degree} polarized than by chance."
    return "The graph's triangles show no polarization beyond chance."


def _why_no_ties(summary: Summary) -> str:
    account, options = summary["input"], summary["options"]
    if account["rows_read"] > account["rows_dropped"]["outside_window"]:
        return "every row was dropped"
    has_window = account["rows_read"] or options["since"] or options["until"]
    return "no row lies between --since and --until" if has_window else "the input has no rows"


def _about_triangles(graph: GraphRecord, triangles: CampTriangles | None, camps: int) -> str | None:
    if not graph["negative_edges"]:
        return None
    if graph["negative_edges"] == graph["edges"]:
        return "Every tie is hostile, so shuffled signs would give the same graph."
    if not triangles:
        return "Too few triangles have a hostile tie to compare the graph with chance."
    hostile, share, expected, _ = triangles
    if triangles.excess >= _WEAK_EXCESS:
        ratio = f"{share / expected:,.1f} times"
        comparison = "a little more than" if ratio == "1.0 times" else ratio
    elif share > expected + _WEAK_EXCESS:
        comparison = "too few cases to tell from"
    else:
        comparison = "about" if share > expected - _WEAK_EXCESS else "less than"
    pattern = "two friends with a common enemy" + (" or three enemies" if camps > 2 else "")
    return (
        f"Of the {counted(hostile, 'triangle')} with a hostile tie, {percent(share)} show "
        f"{pattern}, the mark of camps. That is {comparison} the "
        f"{percent(expected)} that shuffled signs would give."
    )


def _about_chance_of(group: GroupRecord, summary: Summary, excess: float) -> str | None:
    if score := _shuffled_score(summary, group):
        shuffles = counted(summary["significance"]["samples"], "sign shuffle")
        return (
            f"The camps' {objective_name(group)} is {number(score['observed'])}, against an average"
            f" of {number(score['expected'])} over {shuffles} (p = {number(score['p_value'])})."
        )
    if rules_out_chance(group, summary["graph"]):
        return "Random signs would hardly ever give camps this large and this clean."
    if excess < _CLEAR_EXCESS and "significance" not in summary:
        return "To test the camps themselves against chance, run with --null-samples 19."
    return None


def _shuffled_score(summary: Summary, group: GroupRecord) -> AgainstChance | None:
    if "significance" not in summary or group["rank"] > 1:
        return None
    return summary["significance"]["top_objective"].get(request_of(group))


def _about_groups(summary: Summary, featured: GroupRecord | None) -> list[str]:
    results, sentences = summary["results"], []
    if featured:
        share, ties = featured["nodes"] / summary["graph"]["nodes"], featured["edges"]
        sentences.append(
            f"The camps hold {percent(share)} of all accounts. "
            f"Of their {counted(ties, 'tie')}, {percent(featured['agreement_ratio'])} fit the "
            "split: friendly within a side, hostile across."
        )
    top = _top(results, "polarity")
    if top and not (featured and featured["side_sizes"] == top["side_sizes"]):
        crowd, smaller = counted(top["side_sizes"][0], "account"), number(top["side_sizes"][1])
        sentences.append(
            f"The group of highest polarity is one-sided, {crowd} against {smaller}: "
            "one crowd, not a conflict of two camps."
            if top["one_sided"]
            else f"The camps of highest polarity have {_sizes_in_words(top['side_sizes'])}."
        )
    if (top := _top(results, "balanced")) and top is not featured:
        larger, smaller = map(number, top["side_sizes"])
        sentences.append(
            f"The balanced subgraph holds {percent(top['nodes'] / summary['graph']['nodes'])} of "
            f"all accounts, {larger} against {smaller}{' (one-sided)' if top['one_sided'] else ''}."
        )
    if top := _top(results, "niche"):
        sentences.append(
            f"The niche has {counted(top['nodes'], 'account')} and {counted(top['edges'], 'tie')}."
        )
    if empty := [request_of(each) for each in summary["analyses"] if not each["groups"]]:
        sentences.append(f"Nothing was found by {listed(empty)}.")
    return sentences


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
