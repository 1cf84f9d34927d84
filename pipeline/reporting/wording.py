"""The words, colours and number formats that the page, the terminal and the notebook share."""

import re
from collections.abc import Iterable
from typing import Final, NamedTuple

import numpy as np

from riftline.analyses.registry import ANALYSES
from riftline.declarations.analysis import Sides
from riftline.results.entries import request_of
from riftline.results.records import (
    Figure,
    GroupRecord,
    Significance,
    Summary,
)
from riftline.stats.verdict import is_one_crowd


class Measure(NamedTuple):
    title: str
    is_share: bool
    meaning: str


# Blue and vermilion of Okabe and Ito, which stay apart under each kind of colour blindness.
FRIENDLY, HOSTILE = (0, 114, 178), (213, 94, 0)

GROUP_COLUMNS = ("group", "sides", "objective", "agreement", "gap", "")

MEASURES: dict[Figure, Measure] = {
    "agreement_ratio": Measure(
        "Agreement", True, "Ties that fit the split: friendly within a side, hostile across."
    ),
    "cohesiveness": Measure("Cohesiveness", True, "Ties within a side that are friendly."),
    "divisiveness": Measure("Divisiveness", True, "Ties across sides that are hostile."),
    "edge_ratio": Measure("Edge ratio", True, "Pairs of members that have a tie."),
    "relative_3_balance": Measure(
        "Triangle balance", True, "Triangles in the group with no or two hostile ties."
    ),
    "polarity": Measure("Polarity", False, "An average member's fitting ties minus its others."),
    "dichotomy": Measure(
        "Dichotomy", False, "Polarity, scaled down if the group is sparse or its sides unequal."
    ),
    "random_walk_controversy": Measure(
        "Controversy", False, "1 if walks along friendly ties never change side, 0 if they mix."
    ),
    "frustrated_edges": Measure("Frustrated ties", False, "Ties that do not fit the split."),
    "atom_number": Measure(
        "Atom number", False, "Each tie of the group's core lies in this many counted triangles."
    ),
    "tolerance": Measure("Tolerance", True, "The share of ties that was allowed not to fit."),
    "score": Measure("Score", False, "Ties, minus frustrated ties divided by the tolerance."),
    "average_degree": Measure("Average degree", False, "Friendly ties a member has in the niche."),
    "proximity": Measure("Proximity", False, "How near members are to the attractors."),
    "distance": Measure("Distance", False, "How far members are from the repulsers."),
    "lambda1": Measure("λ1", False, "The weight that the objective gives to proximity."),
    "lambda2": Measure("λ2", False, "The weight that the objective gives to distance."),
    "upper_bound": Measure("Upper bound", False, "No group in this graph has a higher objective."),
}

# A niche has no sides, so these say nothing about it.
_OF_SIDES = ("agreement_ratio", "polarity", "dichotomy", "frustrated_edges")

TRIANGLES = {
    "ppp": "three friends",
    "ppn": "two enemies with a common friend",
    "pnn": "two friends with a common enemy",
    "nnn": "three enemies",
}

DROP_REASONS = {
    "outside_window": "outside --since and --until",
    "null": "a value is missing",
    "loop": "an account tied to itself",
    "zero_sign": "the sign is zero",
    "excluded": "an account that --exclude names",
    "ended": "the tie or vote was undone",
    "cancelled": "the signs of the pair sum to zero",
}

MERGE_RULES = {
    "negative": "any hostile row makes the tie hostile",
    "sum": "the sum of their signs decides",
    "latest": "the latest row decides",
}

# Control characters, line separators, lone surrogates, and the marks that reorder text.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_SIDES_LISTED, _SIDES_IN_WORDS = 6, 4
_SMALL_P_VALUE = 1e-6  # further digits would tell a reader nothing; summary.json has them
# With a smaller share of a group's ties across, its sides are said to keep apart. A higher share
# would say so of real fights, in which most ties still lie within the sides.
_FEW_ACROSS = 0.03


def printable(text: str) -> str:
    """Users' text with each character that a terminal or a page would obey spelled out."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def shortened(text: str, length: int) -> str:
    """The middle goes, as ids often differ only at the end."""
    tail = length // 3
    return text if len(text) <= length else f"{text[: length - tail - 1]}…{text[-tail:]}"


def number(value: float | None) -> str:
    if value is None:
        return "-"
    if value == int(value) or abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{value:,.2f}" if abs(value) >= 0.1 else f"{value:.2g}"


def percent(share: float | None) -> str:
    """Rounding never turns "nearly all" into 100%, or "a few" into 0%."""
    if share is None:
        return "-"
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    return f"{100 * share:,.1f}".removesuffix(".0") + "%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def p_value(value: float) -> str:
    if value < _SMALL_P_VALUE:
        return f"p < {_SMALL_P_VALUE:f}"
    return f"p = {np.format_float_positional(value, 2, fractional=False, trim='-')}"


def sides_in_words(sizes: list[int], noun: str) -> str:
    """Such as "camps of 9 and 7 accounts". The largest comes first."""
    if len(sizes) > _SIDES_IN_WORDS or sizes[0] == 1:
        smallest = f"{number(sizes[-1])} to " if sizes[-1] < sizes[0] else ""
        return f"{len(sizes)} {noun} of {smallest}{counted(sizes[0], 'account')}"
    if sizes[-1] == 1:
        return f"{noun} of {listed(counted(size, 'account') for size in sizes)}"
    return f"{noun} of {listed(map(number, sizes))} accounts"


def shuffles_in_words(summary: Summary) -> str:
    kind = "hostility-keeping" if summary["options"].get("null_model") == "hostility" else "sign"
    return counted(summary["significance"]["samples"], f"{kind} shuffle")


def signed_number(value: float | None) -> str:
    return "-" if value is None else f"{value:+.2f}"


def group_name(entry: GroupRecord) -> str:
    return f"{request_of(entry)} #{entry['rank']}"


def side_sizes(entry: GroupRecord) -> str:
    sizes = entry["side_sizes"]
    more = " / …" if len(sizes) > _SIDES_LISTED else ""
    return " / ".join(map(number, sizes[:_SIDES_LISTED])) + more


def objective_name(entry: GroupRecord) -> str:
    """A balanced subgraph has a `score`, which is not its objective under --maximize."""
    is_score = entry.get("score", entry["objective"]) == entry["objective"]
    return ANALYSES[entry["analysis"]].objective if is_score else "size"


def setting(entry: GroupRecord) -> str:
    """What tells apart the groups of a tolerance curve or of a sweep."""
    if "lambda1" in entry:
        return f"lambdas {entry['lambda1']:.3g}, {entry['lambda2']:.3g}"
    if "tolerance" in entry:
        return f"tolerance {entry['tolerance']:g}" if entry["tolerance"] else "strict"
    return ""


def gap(entry: GroupRecord) -> str:
    if entry.get("optimal"):
        return "optimal"
    return percent(entry.get("gap"))


def group_row(entry: GroupRecord) -> tuple[str, ...]:
    """Under GROUP_COLUMNS."""
    remarks = filter(None, ["one-sided" if is_one_crowd(entry) else "", setting(entry)])
    figures = number(entry["objective"]), percent(entry["agreement_ratio"]), gap(entry)
    return group_name(entry), side_sizes(entry), *figures, ", ".join(remarks)


def little_contact_note(entry: GroupRecord) -> str | None:
    """Two friendly crowds score well without much of a quarrel, and a reader should be told."""
    share = entry["edges_across"] / max(1, entry["edges"])
    if entry["one_sided"] or len(entry["side_sizes"]) < 2 or share >= _FEW_ACROSS:
        return None
    return (
        f"Ties between the sides are rare ({percent(share)} of all): "
        "they keep apart more than they fight."
    )


def measures(entry: GroupRecord) -> list[tuple[str, str, str]]:
    """Title, value and meaning of each measure that is defined for this group."""
    has_sides = ANALYSES[entry["analysis"]].sides is not Sides.ONE
    return [
        (measure.title, (percent if measure.is_share else number)(entry[name]), measure.meaning)
        for name, measure in MEASURES.items()
        if entry.get(name) is not None and (has_sides or name not in _OF_SIDES)
    ]


def null_model_rows(significance: Significance) -> list[tuple[str, ...]]:
    """What was measured, observed, expected, deviation and p-value."""
    kinds = {
        "top objective of {}": significance["top_objective"],
        "{} triangles": significance["triangles"],
        "highest {} atom number": significance["max_atom_number"],
    }
    columns: Final = ("observed", "expected", "deviation", "p_value")
    return [
        (pattern.format(name), *(number(figures[column]) for column in columns))
        for pattern, tested in kinds.items()
        for name, figures in tested.items()
    ]
