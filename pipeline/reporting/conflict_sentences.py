"""The headline and its evidence where `conflicts` ran."""

from typing import NamedTuple

import numpy as np

from riftline.reporting.wording import (
    counted,
    little_contact_note,
    number,
    p_value,
    percent,
    side_sizes,
    sides_in_words,
)
from riftline.results.entries import account_count, conflicts_of
from riftline.results.records import AnalysisRecord, GroupRecord, Reading, Summary


class Terms(NamedTuple):
    sides: str
    stance: str
    absence: str  # what was not found
    chance: str  # what the p-value is against


_VOTES_CHANCE = "each voter's and each item's own rate"
TERMS: dict[Reading, Terms] = {
    "signed": Terms(
        "camps", "oppose each other", "no camps oppose each other", "each account's own hostility"
    ),
    "unsigned": Terms(
        "sides", "keep apart", "no large sides keep apart", "each account's number of ties"
    ),
    "votes": Terms(
        "sides", "vote against each other", "the votes show no opposed sides", _VOTES_CHANCE
    ),
    "likes": Terms("sides", "like different items", "the likes show no sides", _VOTES_CHANCE),
}

# The share of all accounts from which the graph as a whole is called polarized, and that from
# which a part is not called small. They choose words only; the headline also gives the share.
_WHOLE, _PART = 0.5, 0.05
_CONFLICTS_NAMED = 3


def reading_of(run: AnalysisRecord | None) -> Reading:
    return run.get("reading", "signed") if run else "signed"


def headline(summary: Summary, run: AnalysisRecord) -> str:
    conflicts, terms = conflicts_of(summary), TERMS[reading_of(run)]
    if not conflicts:
        if shunned := run.get("shunned"):
            verb = "is" if shunned == 1 else "are"
            disliked = f"{counted(shunned, 'account')} {verb} widely shunned"
            return f"No polarization: {disliked}, but {terms.absence}."
        return f"No polarization: {terms.absence}."
    share = run["placed"] / account_count(summary["graph"])
    extent = "" if share >= _WHOLE else " in part" if share >= _PART else " in a small part"
    if len(conflicts) == 1:
        sides = sides_in_words(conflicts[0]["side_sizes"], terms.sides)
        of_all = f", {percent(share)} of all," if extent else ""
        stance = "keep apart" if _barely_touch(conflicts[0], run) else terms.stance
        return f"Polarized{extent}: {sides}{of_all} {stance}."
    *others, last = (_against(each["side_sizes"]) for each in conflicts[:_CONFLICTS_NAMED])
    named = f"{', '.join(others)}, and {last}"
    return (
        f"Polarized{extent}: {len(conflicts):,} conflicts involve "
        f"{counted(run['placed'], 'account')}, {percent(share)} of all. "
        f"{'They' if len(conflicts) <= _CONFLICTS_NAMED else 'The main ones'} are {named}."
    )


def evidence(summary: Summary, run: AnalysisRecord) -> list[str]:
    conflicts, reading = conflicts_of(summary), reading_of(run)
    chance, p = TERMS[reading].chance, p_value(run["p_value"])
    sentences: list[str | None]
    if not conflicts:
        sentences = [f"No division passed the test against {chance} ({p})."]
    else:
        main = conflicts[0]
        sentences = [
            _about_ties(main, reading, is_alone=len(conflicts) == 1),
            _barely_touch(main, run),
            f"That is more than {chance} explains ({p_value(main['p_value'])}).",
            f"The polarization index is {index_in_words(run)}, where 0 is chance and 1 the most.",
        ]
        if shunned := run.get("shunned"):
            sentences.append(f"All sides shun {counted(shunned, 'further account')}.")
    if reading == "unsigned" and (hostile := summary["graph"]["negative_edges"]):
        share = percent(hostile / summary["graph"]["edges"])
        sentences.append(f"Few ties are hostile ({share}), so only the friendly ones were read.")
    return [sentence for sentence in sentences if sentence]


def index_in_words(run: AnalysisRecord) -> str:
    """To as many places as its error warrants, and as a small index needs."""
    index, error = run["index"], run["index_error"]
    if not index:
        return "0"
    places = max(2, 1 - int(np.floor(np.log10(index))))
    return f"{index:.{places}f} ± {max(error, 10.0**-places):.{places}f}"


def hostile_shares(conflict: GroupRecord) -> tuple[float, float]:
    """Of the ties within the sides, and of those across."""
    within, across = (np.sum(conflict[ties], axis=0) for ties in ("ties_within", "ties_across"))
    return float(within[1] / max(1, within.sum())), float(across[1] / max(1, across.sum()))


def conflict_rows(conflicts: list[GroupRecord], reading: Reading) -> list[tuple[str, ...]]:
    """The first is the heading."""
    rows = [("conflict", "sides", "hostile across", "hostile within", "heat", "p")]
    for conflict in conflicts:
        within, across = map(percent, hostile_shares(conflict))
        figures = number(conflict["heat"]), p_value(conflict["p_value"]).lstrip("p =")
        rows.append((f"#{conflict['rank']}", side_sizes(conflict), across, within, *figures))
    return [row if reading == "signed" else (*row[:2], *row[4:]) for row in rows]


def cited_scores(run: AnalysisRecord) -> list[tuple[str, ...]]:
    """Name, raw and normalized value, for a graph without signs."""
    if not (scores := run.get("scores")):
        return []
    named = {
        "random-walk controversy": scores["random_walk_controversy"],
        "adaptive E-I index": scores["adaptive_ei_index"],
        "modularity": scores["modularity"],
    }
    return [(name, f"{s['raw']:.2f}", f"{s['normalized']:.2f}") for name, s in named.items()]


def _barely_touch(conflict: GroupRecord, run: AnalysisRecord) -> str | None:
    return little_contact_note(conflict) if reading_of(run) == "signed" else None


def _against(sizes: list[int]) -> str:
    if len(sizes) > 2:
        return f"{len(sizes)} camps with {number(sum(sizes))} in all"
    return " against ".join(map(number, sizes))


def _about_ties(conflict: GroupRecord, reading: Reading, is_alone: bool) -> str:
    if reading in ("votes", "likes"):
        return f"An account's side predicts its {reading}."
    ties, across = conflict["edges"], conflict["edges_across"]
    if reading == "unsigned":
        share = percent(across / ties)
        return f"Of the {counted(ties, 'tie')} among the members, {share} run between the sides."
    hostile_within, hostile_across = map(percent, hostile_shares(conflict))
    return (
        f"{'Of' if is_alone else 'In the main conflict, of'} the {counted(across, 'tie')} between "
        f"the camps {hostile_across} are hostile, against {hostile_within} of the "
        f"{number(ties - across)} within them."
    )
