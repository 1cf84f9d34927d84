"""The headline and its evidence where `conflicts` ran."""

from typing import NamedTuple

import numpy as np

from riftline.explaining.attributes import dividing_attribute
from riftline.reporting.direction_sentences import (
    direction_sentence,
    one_way_in_words,
    shunned_in_words,
)
from riftline.reporting.wording import (
    counted,
    little_contact_note,
    number,
    p_value,
    percent,
    printable,
    shortened,
    side_sizes,
    sides_in_words,
)
from riftline.results.entries import account_count, conflicts_of, conflicts_run, evidence_of
from riftline.results.records import AnalysisRecord, GroupRecord, Reading, Summary


class Terms(NamedTuple):
    sides: str
    stance: str
    allowance: str  # what the p-value allows for


_OF_VOTES = "how generous each voter and how popular each item is"
TERMS: dict[Reading, Terms] = {
    "signed": Terms("camps", "oppose each other", "how many foes each account has"),
    "unsigned": Terms("sides", "keep apart", "how many ties each account has"),
    "votes": Terms("sides", "vote against each other", _OF_VOTES),
    "likes": Terms("sides", "like different items", _OF_VOTES),
}

# The share of all accounts from which the graph as a whole is called polarized, and that from
# which a part is not called small. They choose words only; the headline also gives the share.
_WHOLE, _PART = 0.5, 0.05
_CONFLICTS_NAMED, _COLUMN_LENGTH = 3, 40
_CANNOT_SHOW = (
    "Such ties cannot show whether the sides are at odds: two languages or regions keep apart too."
)


def reading_of(run: AnalysisRecord | None) -> Reading:
    return run.get("reading", "signed") if run else "signed"


def terms_of(summary: Summary, conflict: GroupRecord | None = None) -> Terms:
    """Return the words for a conflict, or for the graph as a whole."""
    reading = reading_of(conflicts_run(summary))
    if conflict and reading == "signed" and evidence_of(summary, conflict) != "hostile":
        reading = "unsigned"
    return TERMS[reading]


def headline(summary: Summary, run: AnalysisRecord) -> str:
    conflicts = conflicts_of(summary)
    if not conflicts:
        return _without_conflict(summary, run)
    # A headline claims no more for any account than the evidence of its own conflict.
    main, is_divided = conflicts[0], evidence_of(summary, conflicts[0]) == "separate"
    alike = [each for each in conflicts if (evidence_of(summary, each) == "separate") == is_divided]
    placed = min(run["placed"], sum(each["nodes"] for each in alike))
    share, word = placed / account_count(summary["graph"]), "Divided" if is_divided else "Polarized"
    extent = "" if share >= _WHOLE else " in part" if share >= _PART else " in a small part"
    if is_divided and (column := dividing_attribute(main)):
        extent += f", by {shortened(printable(column), _COLUMN_LENGTH)}"
    if len(alike) == 1:
        sides = sides_in_words(main["side_sizes"], terms_of(summary, main).sides)
        of_all = f", {percent(share)} of all," if share < _WHOLE else ""
        return f"{word}{extent}: {sides}{of_all} {_stance(summary, main)}."
    *others, last = (_against(each["side_sizes"]) for each in alike[:_CONFLICTS_NAMED])
    one_way = one_way_in_words(main)
    return (
        f"{word}{extent}: {len(alike):,} {'divides' if is_divided else 'conflicts'} involve "
        f"{counted(placed, 'account')}, {percent(share)} of all. "
        f"{'They' if len(alike) <= _CONFLICTS_NAMED else 'The main ones'} are "
        f"{', '.join(others)}, and {last}." + (f" In the first, {one_way}." if one_way else "")
    )


def evidence(summary: Summary, run: AnalysisRecord) -> list[str]:
    conflicts, divides = conflicts_of(summary), summary.get("divides", [])
    sentences: list[str | None]
    if not conflicts:
        allowance, p = terms_of(summary).allowance, p_value(run["p_value"])
        sentences = [
            f"No conflict stands out from chance, allowing for {allowance} ({p}).",
            "One that is small or faint may have too little evidence to pass the test.",
        ]
    else:
        main = conflicts[0]
        sentences = [
            *_about_ties(summary, main),
            f"That is unlikely to be chance, even allowing for {terms_of(summary, main).allowance} "
            f"({p_value(main['p_value'])}).",
            _CANNOT_SHOW if evidence_of(summary, main) == "separate" else None,
            direction_sentence(main),
            f"The polarization index is {index_in_words(run)}, where 0 is chance and 1 the most.",
        ]
        if shunned := run.get("shunned"):
            sentences.append(f"All sides shun {counted(shunned, 'further account')}.")
    if apart := [each for each in divides if each["evidence"] == "separate"]:
        sides = sides_in_words(apart[0]["side_sizes"], "groups")
        sentences.append(f"In a part of the graph, {sides} keep apart, which is no conflict.")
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


def _without_conflict(summary: Summary, run: AnalysisRecord) -> str:
    if unclear := [each for each in summary.get("divides", []) if each["evidence"] == "unclear"]:
        sides, p = sides_in_words(unclear[0]["side_sizes"], "sides"), p_value(unclear[0]["p_value"])
        return f"Unclear: there may be {sides}, but the evidence falls short ({p})."
    graph, disliked = summary["graph"], shunned_in_words(run)
    searched = counted(graph["edges"], "vote" if "items" in graph else "tie")
    return f"No polarization was found in {searched}{f', but {disliked}' if disliked else ''}."


def _stance(summary: Summary, conflict: GroupRecord) -> str:
    if evidence_of(summary, conflict) == "contested":
        return "talk to each other, but endorse only their own"
    if one_way := one_way_in_words(conflict):
        return f"are at odds, and {one_way}"
    return terms_of(summary, conflict).stance


def _against(sizes: list[int]) -> str:
    if len(sizes) > 2:
        return f"{len(sizes)} camps with {number(sum(sizes))} in all"
    return " against ".join(map(number, sizes))


def _about_ties(summary: Summary, conflict: GroupRecord) -> list[str | None]:
    reading = reading_of(conflicts_run(summary))
    if reading in ("votes", "likes"):
        return [f"An account's side predicts its {reading}."]
    opening = "Of" if len(conflicts_of(summary)) == 1 else "In the main conflict, of"
    ties, across = conflict["edges"], conflict["edges_across"]
    if evidence_of(summary, conflict) == "hostile":
        hostile_within, hostile_across = map(percent, hostile_shares(conflict))
        return [
            f"{opening} the {counted(across, 'tie')} between the camps {hostile_across} are "
            f"hostile, against {hostile_within} of the {number(ties - across)} within them.",
            little_contact_note(conflict),
        ]
    sentence = (
        f"{opening} the {counted(ties, 'tie')} among the members, only {percent(across / ties)} "
        "run between the sides"
    )
    if (neutral := np.triu(conflict.get("neutral_ties", [[0]]))).any():
        share = percent(1 - neutral.trace() / neutral.sum())
        sentence += f"; of their {counted(int(neutral.sum()), 'neutral tie')}, {share} do"
    return [f"{sentence}."]
