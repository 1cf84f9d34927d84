"""The alarm's one sentence. It holds no user's text, which a chat might take for a command."""

from collections.abc import Sequence

from riftline.reporting.wording import counted, listed, number
from riftline.results.records import AlarmReason, Summary

_REASONS_NAMED = 3  # beside the index's
_VERBS = {"index": ("dropped", "jumped"), "drift": ("has drifted down", "has drifted up")}


def alarm_sentence(reasons: Sequence[AlarmReason], summary: Summary) -> str:
    """Return the reasons in one sentence, those that concern the most accounts first."""
    of_conflicts = sorted((r for r in reasons if r["group_id"]), key=accounts_in, reverse=True)
    clauses = [reason_clause(each, summary) for each in of_conflicts[:_REASONS_NAMED]]
    if more := len(of_conflicts) - len(clauses):
        clauses.append(f"the conflicts show {counted(more, 'more change')}")
    clauses += [reason_clause(each, summary) for each in reasons if not each["group_id"]]
    sentence = listed(clauses)
    return f"{sentence[0].upper()}{sentence[1:]}."


def accounts_in(reason: AlarmReason) -> float:
    """Return how many accounts came to a conflict or changed sides; none for the index."""
    if reason["kind"] == "grown":
        return reason["current"] - (reason["previous"] or 0)
    return reason["current"] if reason["group_id"] else 0


def quiet_sentence(ran_tonight: bool, ran_before: bool | None, other_flags: Sequence[str]) -> str:
    """Whether `conflicts` ran; `ran_before` is None if there is no earlier run."""
    if not ran_tonight:
        return "No alarm: it needs the analysis conflicts, which did not run."
    if ran_before is None:
        return "No alarm: there is no earlier night to compare with."
    if not ran_before:
        return "No alarm: the previous run did not look for conflicts."
    if other_flags:
        return f"No alarm: the previous run differs in {listed(other_flags)}."
    return "No alarm: no conflict is new, has grown or has realigned, and the index holds."


def reason_clause(reason: AlarmReason, summary: Summary) -> str:
    """Return what happened, without a capital or a full stop."""
    name, size = reason["group_id"], number(reason["current"])
    if reason["kind"] in _VERBS:
        before, after = reason["previous"] or 0, reason["current"]
        verb = _VERBS[reason["kind"]][after > before]
        return f"the polarization index {verb} from {before:.2f} to {after:.2f}"
    if reason["kind"] == "realignment":
        (source, target), among = reason["sides"], number(reason["previous"])
        return f"{size} of {among} accounts have moved from side {source} to side {target} ({name})"
    if reason["kind"] == "grown":
        return f"a conflict has grown from {number(reason['previous'])} to {size} accounts ({name})"
    entry = next(each for each in summary["results"] if each.get("group_id") == name)
    sides = entry["side_sizes"]
    who = (
        " against ".join(map(number, sides))
        if len(sides) == 2
        else f"{len(sides)} sides and {size}"
    )
    is_back = name in {g["group_id"] for g in summary["changes"]["groups"] if g.get("missed")}
    if is_back:
        return f"a conflict of {who} accounts has flared up again ({name})"
    return f"a new conflict of {who} accounts has appeared ({name})"
