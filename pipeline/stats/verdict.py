"""Whether a group of a paper's analysis is two or more camps, from summary.json alone.

This decides `polarized` only in a run without `conflicts`. docs/papers.md gives the rule.
"""

import enum

from riftline.results.entries import request_of, signed_node_count
from riftline.results.records import AgainstChance, GraphRecord, GroupRecord, Summary
from riftline.stats.chance import SIGNIFICANT, rules_out_chance, rules_out_dislike, triangle_excess

# How far the triangles must go from chance towards perfect camps to speak for a group. A lower
# value would notice fainter conflicts, and raise more false alarms.
_CLEAR_EXCESS = 0.15
# A further camp below this share of the second one's size is not counted. A lower share would
# name smaller camps, and count leftovers as camps.
_STRAY_SHARE = 0.1
# A side holds together if its members have this many friends in it on average, as one connected
# web needs. In a side too small for that, half of the others will do.
_FRIENDS_WITHIN = 2
# Such a clique tops a sparse graph's dichotomy, yet says little, unless the graph is as small.
_FEW_MEMBERS, _FEW_OF_ALL = 10, 0.25


class Standing(enum.IntEnum):
    """The first test for camps that a group fails, or else CAMPS."""

    ONE_CROWD = enum.auto()
    NOT_HOSTILE = enum.auto()  # at most half of the ties across are
    UNTESTED = enum.auto()  # the first release did not count each side's ties
    LOOSE = enum.auto()  # a side does not hold together
    FAILED = enum.auto()  # shuffled signs did as well
    MAY_BE_CHANCE = enum.auto()
    CAMPS = enum.auto()


def leading_group(summary: Summary) -> GroupRecord | None:
    """Return the group that comes nearest to being camps, or None if no group has sides."""
    if "items" in summary["graph"]:  # these analyses take items for accounts
        return None

    def order(group: GroupRecord) -> tuple[int, ...]:
        # Even noise has a large balanced subgraph.
        is_minor = is_tiny(group, summary["graph"]), group["analysis"] == "balanced"
        return -standing(group, summary), *is_minor, group["rank"]

    groups = (group for group in summary["results"] if len(group["side_sizes"]) > 1)
    return min(groups, key=order, default=None)


def standing(group: GroupRecord, summary: Summary) -> Standing:
    """Return how far a group gets towards being camps."""
    graph, test = summary["graph"], shuffle_test(group, summary)
    if is_one_crowd(group):
        return Standing.ONE_CROWD
    if (group["divisiveness"] or 0) <= 0.5:
        return Standing.NOT_HOSTILE
    if not _holds_together(group):
        return Standing.LOOSE if "ties_within" in group else Standing.UNTESTED
    # With few shuffles even the least p-value is above the level. That is no failure.
    if test and test["p_value"] > max(SIGNIFICANT, 1 / (summary["significance"]["samples"] + 1)):
        return Standing.FAILED
    camps = len(camp_sizes(group))
    is_beyond_chance = (
        (test is not None and group["rank"] == 1 and test["p_value"] <= SIGNIFICANT)
        or triangle_excess(graph, camps) >= _CLEAR_EXCESS
        or rules_out_chance(group, graph)
    )
    if is_beyond_chance and all(rules_out_dislike(group, side, graph) for side in range(camps)):
        return Standing.CAMPS
    return Standing.MAY_BE_CHANCE


def camp_sizes(group: GroupRecord) -> list[int]:
    """Return the sizes of the sides, without the few strays that fill a method's spare camps."""
    first, second, *others = group["side_sizes"]
    stray = max(1, _STRAY_SHARE * second)
    return [first, second, *(size for size in others if size > stray or size == second)]


def is_one_crowd(group: GroupRecord) -> bool:
    """Return `one_sided`, unless the minority holds together and is more than a handful."""
    if not group["one_sided"]:
        return False
    return group["side_sizes"][1] < _FEW_MEMBERS or not _holds_together(group)


def is_tiny(group: GroupRecord, graph: GraphRecord) -> bool:
    return group["nodes"] < min(_FEW_MEMBERS, _FEW_OF_ALL * signed_node_count(graph))


def shuffle_test(group: GroupRecord, summary: Summary) -> AgainstChance | None:
    """Return the test of --null-samples on the top group of the same method."""
    if "significance" not in summary:
        return None
    return summary["significance"]["top_objective"].get(request_of(group))


def _holds_together(group: GroupRecord) -> bool:
    """Return whether each camp does. The first release did not count each side's ties."""
    return "ties_within" in group and all(
        friendly > hostile and 2 * friendly / size >= min(_FRIENDS_WITHIN, (size - 1) / 2)
        for size, (friendly, hostile) in zip(camp_sizes(group), group["ties_within"], strict=False)
    )
