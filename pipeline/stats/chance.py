"""What chance would give, worked out from summary.json alone, for the rule in `verdict`."""

import math

from riftline.results.entries import signed_node_count
from riftline.results.records import GraphRecord, GroupRecord

SIGNIFICANT = 0.05
_STANDARD_ERRORS = 3
# A search picks the other side for its hostility, so the ties across overstate how disliked a side
# is. It is taken to be at least this friendly. A lower share would pass smaller sides, real or not.
_LEAST_FRIENDLY = 0.2


def triangle_excess(graph: GraphRecord, camps: int = 2) -> float:
    """Return how far the triangles with a hostile tie go from chance (0) towards camps (1).

    It is 0 unless they are beyond the noise. Three enemies fit only three or more camps.
    """
    found, shuffled = graph["triangles"], graph["expected_triangles"]
    hostile, hostile_shuffled = (t["ppn"] + t["pnn"] + t["nnn"] for t in (found, shuffled))
    fitting, fitting_shuffled = (t["pnn"] + t["nnn"] * (camps > 2) for t in (found, shuffled))
    if not hostile or not 0 < fitting_shuffled < hostile_shuffled:
        return 0.0
    share, expected = fitting / hostile, fitting_shuffled / hostile_shuffled
    # Triangles share their ties, so they count as no more draws than there are ties of one sign.
    draws = min(hostile, graph["negative_edges"], graph["edges"] - graph["negative_edges"])
    error = math.sqrt(expected * (1 - expected) / draws)
    return (share - expected) / (1 - expected) * (share - expected > _STANDARD_ERRORS * error)


def rules_out_chance(group: GroupRecord, graph: GraphRecord) -> bool:
    """Return whether random signs would hardly give such a group anywhere. False proves nothing.

    This is Hoeffding's bound for one choice of members and sides, times the number of such choices.
    """
    members, ties, agreement = group["nodes"], group["edges"], group["agreement_ratio"] or 0
    hostile = graph["negative_edges"] / graph["edges"]
    pairs_within = sum(math.comb(size, 2) for size in group["side_sizes"])
    # As many ties as there is room for are taken to lie where the commoner sign fits.
    room = pairs_within if hostile < 0.5 else math.comb(members, 2) - pairs_within
    favoured, commoner = min(room / ties, 1), max(hostile, 1 - hostile)
    expected = favoured * commoner + (1 - favoured) * (1 - commoner)
    if not 0 < expected < agreement:
        return False
    log_choices = (
        math.log(signed_node_count(graph))
        + _log_choices(signed_node_count(graph), members)
        + members * math.log(len(group["side_sizes"]))
    )
    return bool(log_choices - ties * _divergence(agreement, expected) < math.log(SIGNIFICANT))


def rules_out_dislike(group: GroupRecord, side: int, graph: GraphRecord) -> bool:
    """Return whether a side is too friendly within to be disliked accounts that happen to get on.

    Those are no kinder to each other than to the other sides. This is Chernoff's bound for one
    choice of the side's members, times the number of such choices.
    """
    (friendly, hostile), across = group["ties_within"][side], group["ties_across"][side]
    share = friendly / max(1, friendly + hostile)
    expected = max(across[0] / max(1, sum(across)), _LEAST_FRIENDLY)
    if share <= expected:
        return False
    choices = _log_choices(signed_node_count(graph), group["side_sizes"][side])
    return choices < (friendly + hostile) * _divergence(share, expected)


def _log_choices(accounts: int, members: int) -> float:
    others = accounts - members
    return math.lgamma(accounts + 1) - math.lgamma(members + 1) - math.lgamma(others + 1)


def _divergence(share: float, expected: float) -> float:
    outcomes = (share, expected), (1 - share, 1 - expected)
    return sum(found * math.log(found / chance) for found, chance in outcomes if found)
