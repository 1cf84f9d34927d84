"""What `riftline explain` prints, and the words that the map shares with it."""

from riftline.reporting.plain_text import joined, table, wrapped
from riftline.reporting.wording import percent, shortened
from riftline.results.explanations import Explanation, Reason, Standing

REASONS: dict[Reason, str] = {
    "shunned": "It is shunned: it has far more foes than is usual here, and no side likes it.",
    "no_conflict": "The run found no conflict, so no account has a side.",
    "neutral_only": "It has only neutral ties, which are too little to place it.",
    "untied": "None of its friendly or hostile ties reaches a side.",
    "torn": "Its ties point to different sides.",
    "weak": "Its ties say too little to tell it from a bystander.",
}
_NAME_LENGTH = 60


def kind_names(are_votes: bool) -> dict[str, str]:
    """Return what each kind of tie is called."""
    friendly, hostile = ("in favour", "against") if are_votes else ("friendly", "hostile")
    return {"friendly": friendly, "hostile": hostile, "neutral": "neutral"}


def explanation_text(explanation: Explanation) -> str:
    who = _named(explanation["node"], explanation["name"])
    blocks = []
    for standing in explanation["standings"]:
        opening = f"{who} is {_place(standing)}."
        reason = REASONS[standing["reason"]] if standing["reason"] else ""
        blocks += [[opening, *wrapped(reason)], *_tables(standing, explanation["votes"])]
    nights = [
        (night["out"], "; ".join(map(_place, night["standings"])) or "not in the graph")
        for night in explanation["earlier"]
    ]
    return joined([*blocks, table(("earlier night", "it was"), nights, left=(0, 1))])


def _named(node: str, name: str | None) -> str:
    node = shortened(node, _NAME_LENGTH)
    return f"{shortened(name, _NAME_LENGTH)} ({node})" if name else node


def _place(standing: Standing) -> str:
    conflict = f"conflict #{standing['rank']}"
    if standing["group_id"]:
        conflict += f" ({standing['group_id']})"
    if standing["confidence"] is None:
        return f"on no side of {conflict}" if standing["rank"] else "on no side"
    faction = "" if standing["faction"] is None else f", in faction {standing['faction']}"
    sure = percent(min(standing["confidence"], 0.9999))
    return f"on side {standing['side']} of {conflict}{faction}, with a confidence of {sure}"


def _tables(standing: Standing, are_votes: bool) -> list[list[str]]:
    kinds, ties = kind_names(are_votes), standing["ties"]
    heading = ["ties to", "kind", "count", "outgoing", "incoming"]
    rows = [
        [
            f"side {each['side']}" if each["side"] else "items" if are_votes else "no side",
            kinds[each["kind"]],
            *(
                f"{n:,}"
                for n in (each["count"], each.get("outgoing"), each.get("incoming"))
                if n is not None
            ),
        ]
        for each in ties
    ]
    partners = [
        (
            _named(each["node"], each["name"]),
            kinds["friendly" if each["sign"] > 0 else "hostile"],
            f"side {each['points_to']}",
        )
        for each in standing["partners"]
    ]
    what = ("items that weigh most", "vote") if are_votes else ("partners that weigh most", "tie")
    return [
        table(heading[: len(rows[0])], rows, left=(0, 1)),
        table((*what, "suggests this account is on"), partners, left=(0, 1, 2)),
    ]
