"""Whether a graph is polarized, from summary.json alone. docs/report.md gives the rules."""

import enum
from dataclasses import dataclass

from riftline.results.entries import (
    conflicts_of,
    conflicts_run,
    evidence_of,
    request_of,
    signed_node_count,
)
from riftline.results.records import AgainstChance, Evidence, GraphRecord, GroupRecord, Summary
from riftline.stats.chance import SIGNIFICANT, camp_triangles, rules_out_chance, rules_out_dislike

# How far the triangles must go from chance towards perfect camps to speak for a group. A lower
# value would notice fainter conflicts, and raise more false alarms.
CLEAR_EXCESS = 0.15
# A further camp below this share of the second one's size is not counted. A lower share would
# name smaller camps, and count leftovers as camps.
_STRAY_SHARE = 0.1
# A side holds together if its members have this many friends in it on average, as one connected
# web needs. In a side too small for that, half of the others will do.
_FRIENDS_WITHIN = 2
# Such a clique tops a sparse graph's dichotomy, yet says little, unless the graph is as small.
_FEW_MEMBERS, _FEW_OF_ALL = 10, 0.25


class Standing(enum.IntEnum):
    """How far a group of a paper's analysis gets towards being camps."""

    ONE_SIDED = enum.auto()
    NOT_HOSTILE = enum.auto()  # at most half of the ties across are
    UNTESTED = enum.auto()  # the first release did not count each side's ties
    LOOSE = enum.auto()  # a side does not hold together
    FAILED = enum.auto()  # shuffled signs did as well
    MAY_BE_CHANCE = enum.auto()
    CAMPS = enum.auto()


@dataclass(frozen=True)
class Decision:
    polarized: bool
    group: GroupRecord | None  # the main conflict; without `conflicts`, the group that got furthest
    standing: Standing | None  # of that group, without `conflicts`
    p_value: float | None
    index: float | None
    index_error: float | None


def decide(summary: Summary) -> Decision:
    if run := conflicts_run(summary):
        main = next(iter(conflicts_of(summary)), None)
        # A graph without ties is not searched, and is at chance.
        figures = run.get("p_value", 1.0), run.get("index", 0.0), run.get("index_error", 0.0)
        return Decision(main is not None, main, None, *figures)
    # These analyses take items for accounts, so their sides mean nothing on votes.
    groups = [] if "items" in summary["graph"] else summary["results"]
    judged = [(group, standing(group, summary)) for group in groups if len(group["side_sizes"]) > 1]
    if not judged:
        return Decision(False, None, None, None, None, None)

    def order(pair: tuple[GroupRecord, Standing]) -> tuple[int, bool, bool, int]:
        group, reached = pair
        # Even noise has a large balanced subgraph.
        is_balanced = group["analysis"] == "balanced"
        return -reached, is_tiny(group, summary["graph"]), is_balanced, group["rank"]

    group, reached = min(judged, key=order)
    test = shuffle_test(group, summary)
    p_value = test["p_value"] if test else None
    return Decision(reached is Standing.CAMPS, group, reached, p_value, None, None)


def strongest_evidence(summary: Summary) -> Evidence:
    """Return the evidence of the main conflict, or else `unclear` or `none`."""
    if conflicts := conflicts_of(summary):
        return evidence_of(summary, conflicts[0])
    if any(each["evidence"] == "unclear" for each in summary.get("divides", [])):
        return "unclear"
    return "hostile" if decide(summary).polarized else "none"


def standing(group: GroupRecord, summary: Summary) -> Standing:
    graph, test = summary["graph"], shuffle_test(group, summary)
    if is_one_crowd(group):
        return Standing.ONE_SIDED
    if (group["divisiveness"] or 0) <= 0.5:
        return Standing.NOT_HOSTILE
    if "ties_within" not in group:
        return Standing.UNTESTED
    if loose_side(group) is not None:
        return Standing.LOOSE
    # With few shuffles even the least p-value is above the level. That is no failure.
    if test and test["p_value"] > max(SIGNIFICANT, 1 / (summary["significance"]["samples"] + 1)):
        return Standing.FAILED
    camps = len(camp_sizes(group))
    triangles = camp_triangles(graph, camps)
    beyond_shuffles = (
        (test and group["rank"] == 1 and test["p_value"] <= SIGNIFICANT)
        or (triangles and triangles.excess >= CLEAR_EXCESS)
        or rules_out_chance(group, graph)
    )
    if beyond_shuffles and all(rules_out_dislike(group, side, graph) for side in range(camps)):
        return Standing.CAMPS
    return Standing.MAY_BE_CHANCE


def camp_sizes(group: GroupRecord) -> list[int]:
    """Asked for too many camps, a method fills the spare ones with a few stray accounts."""
    first, second, *others = group["side_sizes"]
    stray = max(1, _STRAY_SHARE * second)
    return [first, second, *(size for size in others if size > stray or size == second)]


def loose_side(group: GroupRecord) -> int | None:
    """The first of the camps that does not hold together."""
    for side, size in enumerate(camp_sizes(group)):
        friendly, hostile = group["ties_within"][side]
        if friendly <= hostile or 2 * friendly / size < min(_FRIENDS_WITHIN, (size - 1) / 2):
            return side
    return None


def is_one_crowd(group: GroupRecord) -> bool:
    """One-sided, unless the minority holds together and is more than a handful."""
    if not group["one_sided"]:
        return False
    is_handful = group["side_sizes"][1] < _FEW_MEMBERS
    return is_handful or "ties_within" not in group or loose_side(group) is not None


def is_tiny(group: GroupRecord, graph: GraphRecord) -> bool:
    return group["nodes"] < min(_FEW_MEMBERS, _FEW_OF_ALL * signed_node_count(graph))


def shuffle_test(group: GroupRecord, summary: Summary) -> AgainstChance | None:
    """That of the top group of the same method."""
    if "significance" not in summary:
        return None
    return summary["significance"]["top_objective"].get(request_of(group))
